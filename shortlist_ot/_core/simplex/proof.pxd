cimport cython

from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from .exact_potentials cimport ExactPotentials
from .problem cimport BalancedProblem


# The exact potentials of a transport problem without bounds, with the tests of its rows against them.
@cython.final
cdef class Proof(ExactPotentials):
    cdef BalancedProblem problem
    cdef Scanner scanner
    cdef double[::1] zeros      # potentials under which a price is a cost

    cdef int begin(self) except -1 nogil
    cdef int by_integrality(self, double reached) except -1 nogil
    cdef int row_holds(self, int i, Row* row) except -1 nogil
    cdef int whole_row_holds(self, int i) except -1 nogil

    cdef int _remainders_differ(self, double unit, double margin) except -1 nogil
    cdef double _miss(self, int node, int other, double unit) noexcept nogil
    cdef int _dummies_hold(self) except -1 nogil
