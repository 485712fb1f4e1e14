cimport cython

from ..pricing.row_pricing cimport RowPricing
from .start cimport Start


@cython.final
cdef class RowStart(Start):
    cdef RowPricing rows  # whose copy of the costs it reads

    cdef int _from_estimate(self, double* v, double ceiling) except -1 nogil
    cdef int _estimate(self, double* v) except -1 nogil
    cdef int _reduce_columns(self, double* v) except -1 nogil
    cdef int _fill(self, const double* v, double ceiling) except -1 nogil
