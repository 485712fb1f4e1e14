cimport cython

from ..base.storage cimport Storage
from ..base.two_sum cimport Wide
from ..costs.reader cimport CostReader, Row
from ..scans.scanner cimport Scanner
from ..simplex.flows cimport ExactFlows
from ..simplex.problem cimport BalancedProblem
from .network cimport Network


# The bounds of a transport problem, by the caller's rows and columns.
@cython.final
cdef class Bounds:
    cdef CostReader capacity                      # reads like a cost, with the same pattern if that is sparse; or None
    cdef bint has_zeros                           # among the capacities
    cdef const double[::1] row_least, column_least
    cdef bint whole                               # all are whole numbers

    cdef int transpose(self) except -1


# The pairs of a transport problem that its network does not list.
@cython.final
cdef class UnlistedPairs(Storage):
    cdef BalancedProblem problem
    cdef Scanner scanner
    cdef ExactFlows flows
    cdef Network network
    cdef Bounds bounds
    cdef const double* v       # that begin() was given
    cdef double[::1] masked    # the same, but -inf at the listed destinations of the origin that is open
    cdef double[::1] buffer
    cdef bint searched

    cdef int begin(self, const double* v) except -1 nogil
    cdef int open(self, int i) except -1 nogil
    cdef int close(self, int i) except -1 nogil
    cdef int best(self, int i, double limit, int wanted) except -1 nogil
    cdef int add(self, int i, int found) except -1 nogil
    cdef bint can_carry(self, int i, int j, double flow) noexcept nogil
    cdef int forbid_zeros(self, int i, Row* row) except -1 nogil
    cdef int read_capacities(self, int i, const Row* row, const int* places, int count, double* out) except -1 nogil

    cdef Wide _capacity(self, int i, int j) noexcept nogil
