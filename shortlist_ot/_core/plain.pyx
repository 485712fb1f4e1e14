"""A short cut past the Python layer, which would take most of a small solve's time.

It only ever accepts. Whatever it is unsure of, and every error, goes the one ordinary way.
"""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs

import numpy as np

from .common cimport pow2
from .engine cimport run_weights
from .masses cimport Weights, add_up
from .outcome cimport Outcome

from .costs import InvalidCost
from .dense import DenseCost
from .outcome import ResultOverflow

cdef object dense_cost = DenseCost, ndarray = np.ndarray, float64 = np.dtype(np.float64)

cdef enum:
    MOST_NODES = 2000  # beyond this the short cut saves under a percent, and a refusal would solve twice

cdef double EPSILON = pow2(-52)


def solve_plain(a, b, M, bint centre):
    """The optimal outcome of a small problem in clean float64 arrays, and for anything else None."""
    cdef Py_buffer[3] views
    cdef int held = 0
    cdef Weights supply, demand
    cdef Outcome outcome
    try:
        while held < 3:
            given = a if held == 0 else b if held == 1 else M
            if type(given) is not ndarray or given.dtype is not float64:
                return None
            PyObject_GetBuffer(given, &views[held], PyBUF_STRIDES)
            held += 1
        if not (views[2].ndim == 2 and views[2].shape[0] + views[2].shape[1] <= MOST_NODES and aligned(&views[2])):
            return None
        if not (read(&views[0], views[2].shape[0], &supply) and read(&views[1], views[2].shape[1], &demand)):
            return None
        if fabs(supply.total - demand.total) > 8 * EPSILON * supply.total:
            return None
        outcome = run_weights(
            supply, demand, dense_cost(M), None, 4 * EPSILON, centre, None, None, None, 1, None
        )
        return outcome if outcome.status == "optimal" else None
    except (InvalidCost, ResultOverflow):
        return None
    finally:
        while held:
            held -= 1
            PyBuffer_Release(&views[held])


cdef bint aligned(Py_buffer* view) noexcept:
    return (<size_t>view.buf | <size_t>view.strides[0] | <size_t>view.strides[view.ndim - 1]) % sizeof(double) == 0


cdef bint read(Py_buffer* view, Py_ssize_t size, Weights* weights) noexcept:
    if not (view.ndim == 1 and view.shape[0] == size and view.strides[0] == sizeof(double) and aligned(view)):
        return False
    weights[0] = add_up(<const double*>view.buf, NULL, <int>size)
    return weights.minimum >= 0 and 0 < weights.total < INFINITY
