cimport cython

from .auction cimport Auction
from .descent cimport Descent
from .method cimport Method
from .opening cimport Opening
from .paths cimport Paths
from .sampling cimport Sampler
from .table cimport Table


@cython.final
cdef class Adaptive(Method):
    cdef bint small               # the table prices, and not the lists
    cdef Table table
    cdef Descent descent
    cdef Opening opening
    cdef Auction auction
    cdef Paths paths
    cdef Sampler sampler
    cdef Adaptive coarse          # solves the sample
    cdef double[::1] estimate     # of v
    cdef int capacity

    cdef int _start(self, bint is_sample) except -1 nogil
    cdef int _start_table(self, double* v) except -1 nogil
    cdef int _start_warm(self, double* v) except -1 nogil
    cdef int _start_lists(self, double* v, bint is_sample) except -1 nogil
    cdef int _match(self, double* v, bint seeded) except -1 nogil
    cdef int _estimate_from_sample(self, double* v) except -1 nogil
    cdef int _solve_sample(self) except -1 nogil
