cimport cython

from ..simplex.flows cimport ExactFlows
from ..simplex.problem cimport BalancedProblem
from ..starts.warm cimport WarmStart
from .bounded_arcs cimport BoundedArcs
from .pairs cimport UnlistedPairs


@cython.final
cdef class BoundedTransport(BoundedArcs):
    cdef BalancedProblem problem
    cdef ExactFlows weights
    cdef WarmStart warm       # or None
    cdef bint smooths         # the estimate comes from the smoothed dual
    cdef double[::1] estimate  # of v, which the first basis was made under
    cdef UnlistedPairs pairs
    cdef int filled           # pairs that the last origin of the start has filled, which the next is likely to as well
    cdef int added            # pairs that a pass lists for an origin
    cdef int dropped_at       # the length at which the list is thinned
    cdef int[::1] doubtful    # by origin, whether the last pass saw an unlisted pair with a reduced cost near zero

    cdef int start_from(self, const double* v) except -1 nogil

    cdef int _estimate(self) except -1
    cdef int _take_supplies(self) except -1 nogil
    cdef double _fill_origin(self, int i, double* surplus) except? -1 nogil
    cdef int _spare_pairs(self, int i) noexcept nogil
    cdef int _list_found(self, int i, int found) except -1 nogil
    cdef int _thin_list(self) except -1 nogil
