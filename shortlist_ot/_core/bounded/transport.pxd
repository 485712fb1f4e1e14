cimport cython

from ..simplex.flows cimport ExactFlows
from ..simplex.problem cimport BalancedProblem
from .pairs cimport UnlistedPairs
from .simplex cimport BoundedSimplex


@cython.final
cdef class BoundedTransport(BoundedSimplex):
    cdef BalancedProblem problem
    cdef ExactFlows flows
    cdef UnlistedPairs pairs
    cdef bint started         # the network has a whole basis
    cdef int filled           # pairs that the last origin of the start has filled, which the next is likely to as well
    cdef int added, dropped_at  # pairs that a pass lists for an origin; and the length at which the list is thinned
    cdef int[::1] doubtful    # by origin, whether the last pass saw an unlisted pair with a reduced cost near zero

    cdef int start(self, const double* v) except -1 nogil

    cdef int _take_supplies(self) except -1 nogil
    cdef double _fill_origin(self, int i, double* surplus) except? -1 nogil
    cdef int _list_found(self, int i, int found) except -1 nogil
    cdef int _thin_list(self) except -1 nogil
