cimport cython

from ..base.fixed_point cimport FixedPoint
from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.working cimport WorkingCost
from .basis cimport Basis
from .tableau cimport Tableau


# The potentials of the basis without rounding, and the exact signs of relative costs under them.
@cython.final
cdef class Proof:
    cdef Tableau tableau
    cdef Basis basis
    cdef WorkingCost cost
    cdef Scanner scanner
    cdef double error_bound     # a working relative cost of at least this is surely not negative
    cdef bint by_integrality    # no relative cost can be negative by less than `error_bound`
    cdef FixedPoint potentials  # by node, for the scaled source cost; then one spare
    cdef double[::1] arc_cost, zeros
    cdef int capacity

    cdef int compute(self, double reached) except -1 nogil
    cdef int row_holds(self, int i, Row* row) except -1 nogil
    cdef int whole_row_holds(self, int i) except -1 nogil
    cdef int rebase(self) except -1 nogil
    cdef int normalise(self) except -1 nogil
    cdef int zero_dummies(self) except -1 nogil
