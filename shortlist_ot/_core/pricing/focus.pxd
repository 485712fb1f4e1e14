cimport cython

from ..base.storage cimport Storage
from ..scans.shortlists cimport Shortlists
from ..simplex.basis cimport Basis

cdef enum:
    MOST_DEPTH = 32


@cython.final
cdef class Focus(Storage):
    cdef int[::1] slot          # of the lists; the first `count` are priced
    cdef int count, depth
    cdef int[MOST_DEPTH] wider  # the counts before each narrowing

    cdef int reset(self, int m) except -1 nogil
    cdef int narrow(self, Shortlists lists, Basis basis) except -1 nogil
    cdef bint widen(self) noexcept nogil
