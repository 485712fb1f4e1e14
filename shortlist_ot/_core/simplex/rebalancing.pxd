cimport cython

from .flows cimport ExactFlows
from .problem cimport BalancedProblem


# Splits the nodes into groups that forbidden pairs make self-sufficient. The weights of every group balance exactly.
@cython.final
cdef class Rebalancer:
    cdef ExactFlows flows
    cdef BalancedProblem problem
    cdef object rounding    # as shortlist_ot._input.rounding.Rounding; None is float64's
    cdef int n, nodes
    cdef int groups         # 0 until a solve meets a shortage
    cdef int[::1] group     # by node
    cdef double[::1] error  # by node, how far rounding may have moved its weight
    cdef double[::1] used   # by group, the signed share of their errors that its weights have been moved by
    cdef double share       # of the total, which one weight may be off by if it was found by subtraction

    cdef int absorb(self) except -1

    cdef int _begin(self) except -1
    cdef int _limit_errors(self) except -1
    cdef int _split_groups(self) except -1
    cdef bint _choose_steps(self, double[::1] step) except -1
    cdef bint _move_weights(self, const double[::1] step) except -1
    cdef int _add_up(self, bint deficit_only) except -1
