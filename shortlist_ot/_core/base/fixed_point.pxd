cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .storage cimport Storage


# A table of fixed-point numbers, wide enough that sums of given doubles are exact. Each digit is a
# double: a multiple of its own power of two and, below the top digit, at most half the unit above.
@cython.final
cdef class FixedPoint(Storage):
    cdef int digits
    cdef Py_ssize_t count
    cdef double[::1] data     # digit k of number x is at k * count + x
    cdef double[48] rounders  # (y + rounders[k]) - rounders[k] rounds y to a multiple of unit k

    cdef int clear(self, int count, double largest, double finest) except -1 nogil
    cdef int copy(self, FixedPoint other) except -1 nogil


cdef inline double lowest_bit(double y) noexcept nogil:
    """The largest power of two that divides y, which is finite and not zero."""
    cdef uint64_t bits
    cdef double rest
    y = fabs(y)
    memcpy(&bits, &y, 8)
    if bits << 12 == 0:
        return y
    bits &= bits - 1
    memcpy(&rest, &bits, 8)
    return y - rest


cdef inline double value(FixedPoint numbers, int x) noexcept nogil:
    """Number x, rounded. Its sign is exact."""
    cdef double total = 0
    cdef int k
    for k in range(numbers.digits - 1, -1, -1):
        total += numbers.data[k * numbers.count + x]
    return total


cdef inline void carry(FixedPoint numbers, int x) noexcept nogil:
    cdef double excess
    cdef int k
    for k in range(numbers.digits - 1, 0, -1):
        excess = (numbers.data[k * numbers.count + x] + numbers.rounders[k - 1]) - numbers.rounders[k - 1]
        numbers.data[k * numbers.count + x] -= excess
        numbers.data[(k - 1) * numbers.count + x] += excess


cdef inline void add_double(FixedPoint numbers, int x, double y) noexcept nogil:
    """Add y to number x, less any bits finer than the table. Call carry() after at most three."""
    cdef double digit
    cdef int k
    for k in range(numbers.digits):
        digit = (y + numbers.rounders[k]) - numbers.rounders[k]
        numbers.data[k * numbers.count + x] += digit
        y -= digit


cdef inline void add_number(FixedPoint numbers, int x, int y, double sign) noexcept nogil:
    """Add number y times 1 or -1 to number x."""
    cdef Py_ssize_t count = numbers.count
    cdef Py_ssize_t k
    cdef double excess = 0
    cdef double digit
    for k in range(numbers.digits - 1, 0, -1):
        digit = numbers.data[k * count + x] + sign * numbers.data[k * count + y] + excess
        excess = (digit + numbers.rounders[k - 1]) - numbers.rounders[k - 1]
        numbers.data[k * count + x] = digit - excess
    numbers.data[x] += sign * numbers.data[y] + excess


cdef inline void add_across(FixedPoint numbers, int x, FixedPoint other, int y, double sign) noexcept nogil:
    """Add number y of another table, times 1 or -1, to number x."""
    cdef int k
    for k in range(other.digits):
        add_double(numbers, x, sign * other.data[k * other.count + y])
        carry(numbers, x)


cdef inline double finer(double finest, double number) noexcept nogil:
    """The largest power of two that divides both, of which the first is such a power, or inf."""
    return finest if number == 0 else min(finest, lowest_bit(number))


cdef inline double finest_in(FixedPoint numbers, int x, double finest) noexcept nogil:
    """As finer(), for number x."""
    cdef int k
    for k in range(numbers.digits):
        finest = finer(finest, numbers.data[k * numbers.count + x])
    return finest


cdef inline void set_zero(FixedPoint numbers, int x) noexcept nogil:
    cdef int k
    for k in range(numbers.digits):
        numbers.data[k * numbers.count + x] = 0


cdef inline void set_number(FixedPoint numbers, int x, int y) noexcept nogil:
    cdef int k
    for k in range(numbers.digits):
        numbers.data[k * numbers.count + x] = numbers.data[k * numbers.count + y]
