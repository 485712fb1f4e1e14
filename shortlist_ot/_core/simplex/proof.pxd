cimport cython

from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.working cimport WorkingCost
from .basis cimport Basis
from .problem cimport BalancedProblem


# The potentials of the basis without rounding, and the exact signs of reduced costs under them.
@cython.final
cdef class Proof(Storage):
    cdef BalancedProblem problem
    cdef Basis basis
    cdef WorkingCost cost
    cdef Scanner scanner
    cdef double error_bound     # a working reduced cost of at least this is surely not negative
    cdef bint by_integrality    # no reduced cost can be negative by less than `error_bound`
    cdef FixedPoint potentials  # by node, for the scaled source cost; then one spare
    cdef double[::1] arc_cost, zeros

    cdef int compute(self, double reached) except -1 nogil
    cdef int row_holds(self, int i, Row* row) except -1 nogil
    cdef int whole_row_holds(self, int i) except -1 nogil
    cdef int rebase(self) except -1 nogil
    cdef int normalise(self) except -1 nogil
    cdef int zero_dummies(self) except -1 nogil
