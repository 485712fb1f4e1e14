cimport cython

from .pricing cimport Pricing


@cython.final
cdef class RowPricing(Pricing):
    cdef double[::1] cost     # the working costs; rows are `pitch` apart, and padded with +inf
    cdef double* lowest       # the least cost in each column
    cdef Py_ssize_t pitch
    cdef int cursor, step     # the row that is priced next, and from one to the next

    cdef int estimate_from_columns(self, double* v) except -1 nogil
