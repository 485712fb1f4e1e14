from ..scans.shortlists cimport Shortlists
from ..simplex.tableau cimport Tableau


cdef class Matching:
    cdef Tableau tableau
    cdef Shortlists lists
    cdef double* v                 # the estimate that ranked the lists, which matching improves
    cdef double spread             # of the prices in a typical list
    cdef int[::1] origin_of        # by destination, its origin or -1
    cdef double[::1] matched_cost  # and that pair's cost
    cdef int capacity

    cdef int replace_plan(self, double* v, double spread) except -1 nogil
    cdef int reserve(self, int n) except -1
    cdef int match(self) except -1 nogil


cdef bint is_assignment(Tableau tableau) noexcept nogil
