cimport cython

from .longlists cimport Longlists
from .matching cimport Matching


@cython.final
cdef class Auction(Matching):
    cdef Longlists longlists
    # By origin, the price at which its list is stale. Potentials only fall here, so a pair that was left
    # out of the list stays dearer than the last one that was put in.
    cdef double[::1] stale_at
    cdef int[::1] queue           # the origins without a destination
    cdef int waiting
    cdef double epsilon, renewals_left

    cdef int _note_list(self, int i) except -1 nogil
    cdef int _renew_list(self, int i) except -1 nogil
    cdef int _unassign(self) except -1 nogil
    cdef int _bid(self, int i) except -2 nogil
