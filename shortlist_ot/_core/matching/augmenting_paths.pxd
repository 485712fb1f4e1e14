cimport cython

from ..base.budget cimport Budget
from ..base.storage cimport Storage
from ..costs.reader cimport CostReader


# Gives each of m origins its own of n >= m destinations. An origin's potential is that pair's cost less its
# destination's potential. Those only fall, and where n > m, they are 0 at the free destinations.
@cython.final
cdef class AugmentingPaths(Storage):
    cdef CostReader cost
    cdef Budget budget
    cdef int m, n, width            # rows are padded to `width`
    cdef bint whole                 # all costs are small whole numbers, so nothing is rounded
    cdef double scans_left

    cdef int[::1] destination_of, origin_of  # or -1
    cdef double[::1] matched_cost            # by origin
    cdef double[::1] v
    cdef double[::1] open_v                  # v at the free destinations, and -inf at the others
    cdef int[::1] free, place                # those destinations, and each one's place in that list
    cdef int free_count
    cdef int[::1] waiting, identity
    cdef double[::1] padded, zeros

    # One search. `unreached_v` is v, but -inf where the distance is final. By step: the origin that was scanned,
    # what was added to its prices, and the destination that was reached then, with its distance.
    cdef double[::1] distance, unreached_v, shift, reached_at
    cdef int[::1] scanned, reached

    # The proof. By origin: its pairs that are nearly tight, and their number, or -1 if they are not kept.
    cdef int[:, ::1] near
    cdef double[:, ::1] near_cost
    cdef int[::1] near_count, suspect

    cdef int solve(self) except -1 nogil

    cdef inline const double* _row(self, int i) except NULL nogil
    cdef int _is_tied(self) except -1 nogil
    cdef int _rounding_breaks_ties(self, int count) except -1 nogil
    cdef int _reduce_columns(self) except -1 nogil
    cdef int _reduce_rows(self, int count, bint first_read, bint may_displace) except -2 nogil
    cdef inline void _match(self, int i, int j, double cost) noexcept nogil
    cdef int _free_at(self, const double* c, double price) noexcept nogil
    cdef int _augment(self, int i) except -1 nogil
    cdef int _prove(self) except -1 nogil
    cdef int _list_near(self, int i, double margin) except -1 nogil
