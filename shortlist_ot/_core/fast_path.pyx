"""A short cut past the Python layer, which would take most of a small solve's time.

It only ever accepts. Whatever it is unsure of, and every error, goes the one ordinary way.
"""

cimport numpy as cnp
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from .base.weights cimport Weights, add_up
from .engine cimport run_weights
from .options cimport Options
from .outcome cimport Outcome

from .costs.dense import DenseReader
from .costs.reader import InvalidCost
from .outcome import ResultOverflow

cnp.import_array()

cdef object dense_reader = DenseReader
cdef Options CENTRED = Options(centre=True, timed=False), UNCENTRED = Options(timed=False)

cdef enum:
    MOST_NODES = 2000  # beyond this the short cut saves under a percent, and a refusal would solve twice


def solve_small(a, b, M, bint centre):
    """The optimal outcome of a small problem in clean float64 arrays, and for anything else None."""
    cdef Weights supply, demand
    cdef Outcome outcome
    if not (is_clean(a, 1) and is_clean(b, 1) and is_clean(M, 2)):
        return None
    cdef const cnp.npy_intp* shape = cnp.PyArray_DIMS(<cnp.ndarray>M)
    if shape[0] + shape[1] > MOST_NODES or not (read(a, shape[0], &supply) and read(b, shape[1], &demand)):
        return None
    # Both figures are stricter than validation's, so it would accept whatever is accepted here.
    if fabs(supply.total - demand.total) > 8 * DBL_EPSILON * supply.total:
        return None
    try:
        outcome = run_weights(supply, demand, dense_reader(M), None, CENTRED if centre else UNCENTRED)
    except (InvalidCost, ResultOverflow):
        return None
    return outcome if outcome.status == "optimal" else None


cdef bint is_clean(object given, int dimensions) noexcept:
    return (
        cnp.PyArray_CheckExact(given)
        and cnp.PyArray_NDIM(<cnp.ndarray>given) == dimensions
        and cnp.PyArray_TYPE(<cnp.ndarray>given) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISBEHAVED_RO(<cnp.ndarray>given)  # aligned, and of native byte order
    )


cdef bint read(cnp.ndarray array, Py_ssize_t size, Weights* weights) noexcept:
    if array.shape[0] != size or not cnp.PyArray_IS_C_CONTIGUOUS(array):
        return False
    weights[0] = add_up(<const double*>cnp.PyArray_DATA(array), NULL, <int>size)
    return weights.minimum >= 0 and 0 < weights.total < INFINITY
