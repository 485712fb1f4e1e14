from ..base.fixed_point cimport FixedPoint
from ..simplex.arcs cimport Arcs
from .flows cimport BoundedFlows
from .network cimport Network


# Arcs with capacities. As it stands, all must be listed in the network. A subclass may keep most of them elsewhere,
# and then overrides list_candidates(), list_into_deficit() and unlisted_arcs_hold().
cdef class BoundedArcs(Arcs):
    cdef Network network
    cdef BoundedFlows flows
    cdef double first_raise       # of the artificial costs; the start sets it, to a small difference between costs
    cdef double pass_work         # roughly the nanoseconds that list_candidates() takes
    cdef double work_since_pass   # and those that pivots have taken since it was called
    cdef int raises_since_pass

    # Now and then, a look at what the pivots have cost decides whether cost scaling takes over.
    cdef double patience          # the work that they may take until the next
    cdef int looks
    cdef long long pivots_at_start, pivots_at_look
    cdef bint is_cold             # the start was no earlier optimum, from which few pivots are needed

    cdef int watch_pivots(self, bint is_cold) except -1 nogil
    cdef double most_flow(self) except -1 nogil
    cdef int list_into_deficit(self) except -1 nogil
    cdef int unlisted_arcs_hold(self) except -1 nogil

    cdef double _pivot_from_list(self) except -1 nogil
    cdef int _look(self) except -1 nogil
    cdef int _scale_costs(self, double pivot_work) except -1
    cdef double _cheapest_listed(self) except? -1 nogil
    cdef double _exact_reduced_cost(self, FixedPoint potentials, int arc) noexcept nogil
