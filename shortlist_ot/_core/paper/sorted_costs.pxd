cimport cython

from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.forest cimport Forest
from ..simplex.problem cimport BalancedProblem


# The rows, or the columns, of a problem whose forest is being filled. Each keeps a sorted list of
# its best open partners, and is scanned again only when those have all closed.
@cython.final
cdef class SortedCosts:
    cdef BalancedProblem problem
    cdef Forest forest
    cdef Scanner scanner
    cdef Shortlists lists
    cdef int count
    cdef int base, partner_base   # index k is node base + k, and partner k is node partner_base + k
    cdef bint columns
    cdef bint dearest             # the best partner is the one of highest finite cost, which is listed negated
    cdef bint fixed               # the lists are the paper's shortlists, and are never renewed
    cdef int length
    cdef int[::1] cursor          # entries before it are closed
    cdef int[::1] waiting         # for sweeps
    cdef double[::1] negated

    # What best() found.
    cdef int partner
    cdef double cost, runner_up

    cdef int fill_all(self) except -1 nogil
    cdef int best(self, int index, bint with_runner_up) except -1 nogil
    cdef int ship(self, int index) except -1 nogil
    cdef int _scan(self, int index, int wanted) except -1 nogil


cdef int mark_open(BalancedProblem problem) except -1 nogil
cdef int ship(BalancedProblem problem, int i, int j, double cost) except -1 nogil


cdef inline bint is_open(SortedCosts side, int index) noexcept nogil:
    return side.forest.residual[side.base + index] > 0
