cimport cython

from ..simplex.problem cimport BalancedProblem


# What an earlier solve left, in the caller's numbering.
@cython.final
cdef class WarmStart:
    cdef const double[::1] u, v
    cdef const int[::1] origins, destinations  # of its plan, leaves first; empty if only potentials are known
    cdef bint has_plan

    cdef int estimate(self, BalancedProblem problem, bint transposed, double* v) except -1 nogil
    cdef int refill(self, BalancedProblem problem, const double* v, double limit) except -1 nogil
