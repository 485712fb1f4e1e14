from .problem cimport Problem
from .shortlists cimport Shortlists


cdef class Matching:
    cdef Problem problem
    cdef Shortlists lists
    cdef double* v                # the estimate that ranked the lists, which matching improves
    cdef double spread            # of the prices in a typical list
    cdef int[::1] holder          # by destination, its origin or -1
    cdef double[::1] held_at      # and that pair's cost
    cdef int capacity

    cdef int replace_plan(self, double* v, double spread) except -1 nogil
    cdef int reserve(self, int n) except -1
    cdef int match(self) except -1 nogil


cdef bint is_assignment(Problem problem) noexcept nogil
