cimport cython

from .masses cimport Weights


@cython.final
cdef class Histogram:
    cdef readonly object array
    cdef readonly double total
    cdef readonly double minimum
    cdef Py_buffer view
    cdef Weights weights
