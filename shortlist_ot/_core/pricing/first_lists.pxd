cimport cython

from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem
from .longlists cimport Longlists

cdef enum:
    # The lengths are for a square problem; see list_share().
    FIRST_LENGTH = 12    # enough for a greedy plan to place most of the mass
    SINKHORN_LENGTH = 8  # after Sinkhorn's iteration, which has placed it
    SEEDED_DEPTH = 2     # under good potentials, a greedy plan that goes further down the lists than this spoils them


@cython.final
cdef class FirstLists:
    cdef BalancedProblem problem
    cdef Scanner scanner
    cdef Shortlists lists
    cdef Longlists longlists
    cdef int length        # of a first list
    cdef double spread     # of the prices in a typical one
    cdef double tie_width  # prices this close differ only by the rounding of the estimate

    cdef int rank(self, const double* v, double ceiling) except -1 nogil
    cdef int rerank(self, const double* v, int length) except -1 nogil
    cdef int scan(self, const double* v) except -1 nogil
    cdef double fill(self, const double* v, int depth, double first_raise) except -1 nogil
    cdef int place_leftovers(self, const double* v) except -1 nogil

    cdef int _rank(self, const double* v, double ceiling, int length, bint stored) except -1 nogil
    cdef double _spread_of(self, int slot, const double* v) noexcept nogil
    cdef bint _is_tied(self, int slot, const double* v) noexcept nogil
    cdef double _typical_spread(self, const double* v, double ceiling) except -1 nogil
    cdef double _even_gap(self, int i, const double* v, double ceiling) except -1 nogil
    cdef int _place_ties(self, const double* v) except -1 nogil
    cdef void _open_destinations(self, const double* v) noexcept nogil
    cdef int _ship_from_row(self, int i, const double* v, double limit, int wanted) except -1 nogil


cdef inline double list_share(BalancedProblem problem) noexcept nogil:
    """What the problem's shape multiplies the lengths of lists by."""
    return min((problem.m + problem.n) / (2.0 * problem.m), 3.0)
