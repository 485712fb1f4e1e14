cimport cython

from ..base.budget cimport PHASES, Budget
from ..base.route cimport Routes


cdef struct Entries:
    double* flow
    int* origin
    int* destination


@cython.final
cdef class Outcome:
    cdef readonly str status
    cdef readonly double cost
    cdef public double lower_bound
    cdef readonly long long pivots, cells, passes
    cdef Routes routes
    cdef readonly object u, v
    cdef public object cover    # as in ExactFlows
    cdef double[PHASES] phase_seconds
    cdef int height, width, arcs
    cdef bytes plan             # flows, then origins, then destinations

    cdef Entries new_plan(self, int arcs) except *
    cdef int take_work(self, Budget budget) except -1


cdef Entries entries_of(Outcome outcome) noexcept
cdef object zeros(Py_ssize_t length)
cdef double* data_of(object array) noexcept
