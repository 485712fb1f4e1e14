cimport cython

from .longlists cimport Longlists
from .method cimport Method
from .shortlists cimport Shortlists


@cython.final
cdef class Adaptive(Method):
    cdef Shortlists lists
    cdef Longlists longlists
    cdef int first_length, added, most_length, block
    cdef int cursor               # the slot that is priced next
    cdef double penalty           # the next raise of the penalty on unplaced mass
    cdef int raises
    cdef double[::1] estimate     # of v, which ranks the first lists
    cdef int capacity
    cdef Adaptive coarse          # solves the sample

    cdef int _start(self, bint sampled) except -1 nogil
    cdef int _start_warm(self) except -1 nogil
    cdef int _size_up(self) except -1 nogil
    cdef int _estimate_from_sample(self) except -1 nogil
    cdef int _first_lists(self) except -1 nogil
    cdef double _first_plan(self) except -1 nogil
    cdef int _descend(self, int enough) except -1 nogil
    cdef int _press(self) except -1 nogil
    cdef int _exhaust(self) except -1 nogil
    cdef int _pass(self) except -1 nogil
    cdef int _first_place(self, int i, int count) noexcept nogil
