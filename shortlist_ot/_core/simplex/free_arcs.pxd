cimport cython

from .arcs cimport Arcs
from .flows cimport ExactFlows
from .forest cimport Forest
from .method cimport Method
from .problem cimport BalancedProblem
from .proof cimport Proof
from .rebalancing cimport Rebalancer


cdef enum Cure:
    NO_CURE
    MOVE_LESS   # the caller asked for the most mass that can move
    REBALANCE   # the rounding of the weights explains the shortage


# The pairs of a transport problem without bounds. compute_flows() leaves the plan in the problem's forest.
@cython.final
cdef class FreeArcs(Arcs):
    cdef BalancedProblem problem
    cdef Forest forest
    cdef ExactFlows flows
    cdef Method method
    cdef Proof proof            # `exact`, under the type that the method needs
    cdef Rebalancer rebalancer

    cdef Cure _cure(self) except? NO_CURE
    cdef bint _move_less(self) except -1
