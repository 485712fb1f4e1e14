"""One side's weights, with what validation asks about them.

A single pass finds their least value, whether all are whole numbers, and their sum to twice the precision of a double.
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY

from .common cimport pow2
from .two_sum cimport Wide, plus, two_sum


cdef Weights add_up(const double* mass, const int* index, int count) noexcept nogil:
    cdef double two_52 = pow2(52)
    cdef double minimum = INFINITY
    cdef Wide total = Wide(0, 0)
    cdef bint whole = True
    cdef int k
    for k in range(count):
        total = plus(total, mass[k])
        minimum = min(minimum, mass[k])
        whole = whole and (mass[k] >= two_52 or (mass[k] + two_52) - two_52 == mass[k])  # that sum rounds to a whole
    total = two_sum(total.high, total.low)
    return Weights(mass, index, count, total.high, total.low, minimum, whole)


cdef void balance(double* mass, int n, int nodes) noexcept nogil:
    """The first n nodes are one side. The lighter side's heaviest node makes up the difference of the totals."""
    cdef double[2] sums = [0, 0]
    cdef int[2] heaviest = [0, n]
    cdef int node, side
    for node in range(nodes):
        side = 0 if node < n else 1
        sums[side] += mass[node]
        if mass[node] > mass[heaviest[side]]:
            heaviest[side] = node
    side = 1 if sums[1] < sums[0] else 0
    mass[heaviest[side]] += sums[1 - side] - sums[side]


@cython.final
cdef class Histogram:
    """Wraps a contiguous float64 vector. `total` is not finite if a weight is not, or the sum overflows."""

    def __cinit__(self, array):
        PyObject_GetBuffer(array, &self.view, PyBUF_C_CONTIGUOUS)
        self.array = array
        self.weights = add_up(<const double*>self.view.buf, NULL, <int>(self.view.len // sizeof(double)))
        self.total = self.weights.total
        self.minimum = self.weights.minimum

    def __reduce__(self):
        return Histogram, (self.array,)

    def __dealloc__(self):
        PyBuffer_Release(&self.view)
