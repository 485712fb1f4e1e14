cimport cython

from .basis cimport Basis
from .costs cimport Row
from .exact cimport Exact
from .problem cimport Problem
from .scanner cimport Scanner
from .working cimport WorkingCost


# The potentials of the basis without rounding, and the exact signs of relative costs under them.
@cython.final
cdef class Proof:
    cdef Problem problem
    cdef Basis basis
    cdef WorkingCost cost
    cdef Scanner scanner
    cdef double doubt         # a working relative cost of at least this is surely not negative
    cdef bint beyond_doubt    # no relative cost can be negative by less than `doubt`
    cdef Exact potentials     # by node, for the scaled source cost; then one spare
    cdef double[::1] arc_cost, zeros
    cdef int capacity

    cdef int compute(self, double reached) except -1 nogil
    cdef int row_holds(self, int i, Row* row) except -1 nogil
    cdef int whole_row_holds(self, int i) except -1 nogil
    cdef int rebase(self) except -1 nogil
    cdef int anchor(self) except -1 nogil
