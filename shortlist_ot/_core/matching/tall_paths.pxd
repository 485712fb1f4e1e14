cimport cython

from ..base.heap cimport Keyed
from ..base.storage cimport Block, Storage
from ..pricing.list_pricing cimport ListPricing
from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem


# The moves from one destination to another, in a binary heap. Those of origins that have left stay until they come to
# the top, and a heap that is full drops one from its dearer half.
cdef struct Border:
    Keyed* moves  # by how much an origin's price would rise, and the slot of its list
    int size, room


# Each origin ships all its mass to the destination that comes first in its list.
@cython.final
cdef class TallPaths(Storage):
    cdef BalancedProblem problem
    cdef ListPricing pricing
    cdef Shortlists lists
    cdef const double* v        # the estimate that has ranked the lists
    cdef Block of_borders, of_moves
    cdef Border* borders        # from j to k at j * n + k
    cdef double[::1] cheapest   # likewise, the extra price at the top of each; inf if it is empty
    cdef double[::1] excess     # by destination, what it receives beyond its demand, in origins of the mean mass
    cdef double[::1] shift      # and what the searches have added to its potential
    cdef long long moves        # that were no ties

    # One search.
    cdef double[::1] distance   # once it is final, and inf before
    cdef double[::1] to_beat    # the distance so far, and -inf once it is final
    cdef int[::1] previous

    cdef int mend(self, double* v) except -1 nogil

    cdef int _make_borders(self) except -1 nogil
    cdef int _balance(self) except -1 nogil
    cdef int _search(self, int source, double lacking) except -2 nogil
    cdef int _move(self, int j, int k) except -1 nogil
    cdef int _offer(self, int slot, int depth) except -1 nogil
    cdef int _centre(self) except -1 nogil
