cimport cython

from .longlists cimport Longlists
from .problem cimport Problem
from .shortlists cimport Shortlists


@cython.final
cdef class Auction:
    cdef Problem problem
    cdef Shortlists lists
    cdef Longlists longlists
    cdef double* v
    # By origin, the price at which its list is stale. Potentials only fall here, so a pair that was left
    # out of the list stays dearer than the last one that was put in.
    cdef double[::1] stale_at
    cdef int[::1] holder          # by destination, its origin or -1
    cdef double[::1] held_at      # and that pair's cost
    cdef int[::1] queue           # the origins without a destination
    cdef int waiting, capacity
    cdef double spread, step, renewals_left

    cdef int replace_plan(self, double* v, double spread) except -1 nogil
    cdef int _begin(self) except -1 nogil
    cdef int _note_list(self, int i) except -1 nogil
    cdef int _renew_list(self, int i) except -1 nogil
    cdef int _evict(self) except -1 nogil
    cdef int _bid(self, int i) except -2 nogil
    cdef int _fill_forest(self) except -1 nogil


cdef bint is_assignment(Problem problem) noexcept nogil
