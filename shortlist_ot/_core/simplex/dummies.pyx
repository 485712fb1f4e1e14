"""How much of a partial problem's mass stays unmoved.

A dummy origin and a dummy destination make the problem balanced. Each weighs the other side's total less the mass that
moves. That difference is computed without rounding, since it may be far smaller than the totals.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.fixed_point cimport add_across, add_double, add_number, carry, finest_in, lowest_bit, set_number, value
from ..base.weights cimport Weights

cdef enum:
    SPARE = MOVED + 1


@cython.final
cdef class Dummies:
    def __cinit__(self):
        self.numbers = FixedPoint()

    cdef int weigh(self, Weights a, Weights b, double unit) except -1 nogil:
        """For weights times `unit`. No more moves than either side has."""
        cdef double largest = a.total * unit + b.total * unit, mass = min(self.mass * unit, largest)
        cdef int side
        self.finest = min(finest_of(a, unit), finest_of(b, unit), lowest_bit(mass) if mass else INFINITY)
        self.numbers.clear(SPARE + 1, 2 * largest, self.finest)
        add_all(self.numbers, LEFT, a, unit)
        add_all(self.numbers, LACKING, b, unit)
        add_double(self.numbers, MOVED, mass)
        for side in range(MOVED):
            set_number(self.numbers, SPARE, side)
            add_number(self.numbers, SPARE, MOVED, -1)
            if value(self.numbers, SPARE) < 0:
                set_number(self.numbers, MOVED, side)
        for side in range(MOVED):
            add_number(self.numbers, side, MOVED, -1)
        return 0

    cdef int add_to(self, FixedPoint numbers, int x, int which) except -1 nogil:
        """Add one of the three to a number of another table."""
        add_across(numbers, x, self.numbers, which, 1)
        return 0

    cdef bint move_less(self, FixedPoint numbers, int x) except -1:
        """Leave this number more unmoved, unless less than that moves. A sum of capacities may need more digits."""
        cdef FixedPoint old = self.numbers
        cdef int which
        self.finest, self.numbers = finest_in(numbers, x, self.finest), FixedPoint()
        self.numbers.clear(SPARE + 1, 4 * (value(old, LEFT) + value(old, LACKING) + value(old, MOVED)), self.finest)
        for which in range(SPARE):
            add_across(self.numbers, which, old, which, 1)
        add_across(self.numbers, SPARE, numbers, x, 1)
        add_number(self.numbers, MOVED, SPARE, -1)
        if value(self.numbers, MOVED) < 0:
            add_number(self.numbers, MOVED, SPARE, 1)
            return False
        add_number(self.numbers, LEFT, SPARE, 1)
        add_number(self.numbers, LACKING, SPARE, 1)
        return True


cdef double finest_of(Weights side, double unit) noexcept nogil:
    cdef double finest = INFINITY
    cdef int k
    for k in range(side.count):
        if side.mass[k] * unit > 0:
            finest = min(finest, lowest_bit(side.mass[k] * unit))
    return finest


cdef void add_all(FixedPoint numbers, int x, Weights side, double unit) noexcept nogil:
    cdef int k
    for k in range(side.count):
        add_double(numbers, x, side.mass[k] * unit)
        carry(numbers, x)
