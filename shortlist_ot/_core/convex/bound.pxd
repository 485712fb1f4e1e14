cimport cython
from libc.math cimport fabs

from ..base.common cimport pow2
from ..simplex.problem cimport BalancedProblem
from .objective cimport Objective
from .settling cimport Settling


@cython.final
cdef class DualBound:
    cdef BalancedProblem problem
    cdef Settling settling
    cdef Objective best          # the highest dual objective so far
    cdef double[::1] potential   # by node, those that prove it
    cdef double[::1] trial       # those that were tried last

    cdef int try_zeros(self) except -1 nogil
    cdef int try_destinations(self, const double* v) except -1 nogil
    cdef int closes_gap(self) except -1 nogil

    cdef int _search_near_settled(self) except -1 nogil
    cdef int _lower_light_destinations(self) except -1 nogil
    cdef int _keep_if_better(self) except -1 nogil


cdef inline bint was_lowered(DualBound bound, int node) noexcept nogil:
    """Whether the last trial had to take more than rounding off the node's settled potential."""
    cdef double settled = bound.settling.potential[node]
    return settled - bound.trial[node] > pow2(-48) * fabs(settled)


cdef inline double share_of_gap(DualBound bound, int node) noexcept nogil:
    """About what that lowering has cost the bound."""
    if not was_lowered(bound, node):
        return 0
    return bound.settling.asked[node] * (bound.settling.potential[node] - bound.trial[node])
