# NumPy aligns an array to 16 bytes only. Every other vector that a scan loads from it may then span two cache lines.

from ..base.common cimport reals

cdef enum:
    LINE_REALS = 8  # in a cache line


cdef inline double[::1] aligned_reals(Py_ssize_t count):
    """As reals(), from the beginning of a cache line."""
    cdef double[::1] memory = reals(count + LINE_REALS)
    cdef Py_ssize_t first = (-<size_t>&memory[0] // sizeof(double)) % LINE_REALS
    return memory[first:first + count]
