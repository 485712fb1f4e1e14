cimport cython

from .basis cimport Basis
from .exact cimport Exact
from .forest cimport Forest
from .problem cimport Problem


cdef struct Weights:
    const double* mass
    const int* index          # the row or column of each mass, ascending; NULL if all have one
    int count
    double total, total_low   # the sum, in two doubles
    double minimum
    bint whole                # all are whole numbers


cdef struct Rescaling:
    int shift                 # a power of two
    double ratio, ratio_low


cdef Weights add_up(const double* mass, const int* index, int count) noexcept nogil


# The weights of a problem without rounding, and the flows that follow from them on a basis.
@cython.final
cdef class Masses:
    cdef Problem problem
    cdef Basis basis
    cdef Forest forest
    cdef double unit          # the problem's masses are the caller's times this power of two
    cdef double dust          # mass that the rounding of the weights can explain; 0 for whole numbers
    cdef Exact numbers        # each node's weight, then each node's rest, then one spare
    cdef double[::1] low      # by node, what its mass lacks of its rescaled weight
    cdef int capacity

    cdef int load(self, Weights a, Weights b, bint transposed) except -1 nogil
    cdef int settle(self) except -1 nogil
    cdef double shortage(self) noexcept nogil
    cdef double explicable(self, double rounding) noexcept nogil
    cdef int forgive(self) except -1 nogil

    cdef int _admit(self, Weights side, Rescaling by, const int* order, int node, bint compact) except -1 nogil
    cdef int _tabulate(self) except -1 nogil
    cdef bint _is_dust(self, double amount, double mass) noexcept nogil
    cdef int _sweep_dust(self) except -1 nogil
