"""One side's weights, with what validation asks about them from a single pass."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer

from .masses cimport add_up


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
