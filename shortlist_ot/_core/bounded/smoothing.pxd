cimport cython

from ..simplex.problem cimport BalancedProblem
from .pairs cimport UnlistedPairs


# Sums over the pairs that are neither empty nor full.
cdef struct Ramp:
    double pairs, flow, capacity


# A pair's price is its cost less its destination's potential.
@cython.final
cdef class SmoothedDual:
    cdef BalancedProblem problem
    cdef UnlistedPairs pairs
    cdef double* v
    cdef double[::1] foot            # by origin, the price below which a pair has flow
    cdef double width                # of the ramp: a pair is full if its price is so far below that
    cdef double reach                # the longest step of a potential, beyond which the slope would not hold
    cdef Ramp ramp                   # as of the last sweep
    cdef double[::1] taken, slope    # by destination: its flow in this sweep, and the capacity of its pairs on the ramp

    # The pairs of one origin that its next step could give flow.
    cdef int count
    cdef int[::1] column
    cdef double[::1] price, capacity

    cdef int estimate(self) except -1 nogil

    cdef int _begin(self) except -1 nogil
    cdef double _penalties(self, int i, int j) noexcept nogil
    cdef int _halve(self) noexcept nogil
    cdef double _mean_height(self) noexcept nogil
    cdef int _sweep(self) except -1 nogil
    cdef inline double _newton_step(self, double lacking, double capacity) noexcept nogil
    cdef int _gather(self, int i) except -1 nogil
    cdef int _step_origin(self, int i) noexcept nogil
    cdef int _ship(self, int i) noexcept nogil
