cimport cython

from ..base.fixed_point cimport FixedPoint
from ..base.weights cimport Weights

cdef enum:
    LEFT, LACKING, MOVED


# The weights of a partial problem's dummies, without rounding.
@cython.final
cdef class Dummies:
    cdef double mass              # as in CostReader
    cdef FixedPoint numbers       # LEFT at the origins, LACKING at the destinations, and MOVED; then one spare
    cdef double finest            # divides them all
    cdef object cover             # by row, then column: nodes that touch every allowed pair and weigh MOVED; or None

    cdef int weigh(self, Weights a, Weights b, double unit) except -1 nogil
    cdef int add_to(self, FixedPoint numbers, int x, int which) except -1 nogil
    cdef bint move_less(self, FixedPoint numbers, int x) except -1
