cimport cython


cdef struct Weights:
    const double* mass
    const int* index          # the row or column of each mass, ascending; NULL if all have one
    int count
    double total, total_low   # the sum, in two doubles
    double minimum
    bint whole                # all are whole numbers


cdef Weights add_up(const double* mass, const int* index, int count) noexcept nogil
cdef void balance(double* mass, int n, int nodes) noexcept nogil


@cython.final
cdef class Histogram:
    cdef readonly object array
    cdef readonly double total
    cdef readonly double minimum
    cdef Py_buffer view
    cdef Weights weights
