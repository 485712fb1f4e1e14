cimport cython

from .matching cimport Matching


@cython.final
cdef class AugmentingPaths(Matching):
    cdef double steps_left

    # One search. By destination: how far it is, from which destination's origin (-1: the start), and at what cost.
    cdef double[::1] distance, reached_at
    cdef int[::1] reached_from
    cdef int[::1] heap, place     # the destinations to visit, nearest first; and each one's place in that, or -1
    cdef int[::1] seen            # those whose distance is finite
    cdef int waiting, seen_count

    cdef int _reduce_columns(self) except -1 nogil
    cdef int _take_free(self, int slot) except -1 nogil
    cdef int _augment(self, int i) except -1 nogil
    cdef int _search(self, int i) except -2 nogil
    cdef int _sift_up(self, int j, int place) except -1 nogil
    cdef int _pop(self) except -1 nogil
    cdef int _break_ties(self) except -1 nogil
