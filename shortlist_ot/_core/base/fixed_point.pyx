"""Sums without rounding, for the potentials of the proof and the flows of the result.

A number is a few doubles, each a multiple of its own power of two, so that adding them digit by digit rounds nothing. A
table has only as many digits as the range of its data needs, usually two. A double is cut into digits by adding and
subtracting a large constant, as in Rump, Ogita and Oishi, "Accurate floating-point summation" (2008).
"""

cimport cython
from libc.math cimport frexp, ldexp
from libc.string cimport memcpy, memset

from .budget cimport heed_ctrl_c
from .common cimport reals
from .storage cimport Storage, reserve

cdef enum:
    # Five spare bits let a few digits be added before a carry. 45 digits span all doubles.
    DIGIT_BITS = 48
    SMALLEST_EXPONENT = -1074


@cython.final
cdef class FixedPoint(Storage):
    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.data = reals(size)
        return 0

    cdef int clear(self, int count, double largest, double finest) except -1 nogil:
        """Hold `count` zeros, with room for magnitudes to `largest` in multiples of `finest`."""
        cdef int unit, bottom, digit
        frexp(largest, &unit)
        frexp(finest, &bottom)
        bottom = bottom - 1 if finest > 0 else SMALLEST_EXPONENT
        self.count = count
        self.digits = 0
        while self.digits == 0 or unit > bottom:
            unit = max(unit - DIGIT_BITS, <int>SMALLEST_EXPONENT)
            self.rounders[self.digits] = ldexp(1.5, unit + 52)
            self.digits += 1
        reserve(self, self.digits * self.count)
        for digit in range(self.digits):
            heed_ctrl_c(count)
            memset(&self.data[digit * self.count], 0, count * sizeof(double))
        return 0

    cdef int copy(self, FixedPoint other) except -1 nogil:
        self.count = other.count
        self.digits = other.digits
        memcpy(self.rounders, other.rounders, self.digits * sizeof(double))
        reserve(self, self.digits * self.count)
        memcpy(&self.data[0], &other.data[0], self.digits * self.count * sizeof(double))
        return 0
