"""One side's weights, with what validation asks about them from a single pass."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY

from .common cimport pow2


cdef Weights add_up(const double* mass, const int* index, int count) noexcept nogil:
    cdef double high = 0, low = 0, total, part, two_52 = pow2(52), minimum = INFINITY
    cdef bint whole = True
    cdef int k
    for k in range(count):
        total = high + mass[k]
        part = total - high
        low += (high - (total - part)) + (mass[k] - part)
        high, minimum = total, min(minimum, mass[k])
        whole &= mass[k] >= two_52 or (mass[k] + two_52) - two_52 == mass[k]
    total = high + low
    return Weights(mass, index, count, total, low - (total - high), minimum, whole)


@cython.final
cdef class Histogram:
    """Wraps a contiguous float64 vector. `total` is not finite if a weight is not, or the sum overflows."""

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_C_CONTIGUOUS)
        self.array = array
        self.weights = add_up(<const double*>self.view.buf, NULL, <int>(self.view.len // sizeof(double)))
        self.total, self.minimum = self.weights.total, self.weights.minimum

    def __reduce__(self):
        return Histogram, (self.array,)

    def __dealloc__(self):
        PyBuffer_Release(&self.view)
