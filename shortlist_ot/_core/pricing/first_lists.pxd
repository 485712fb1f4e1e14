cimport cython

from .list_pricing cimport ListPricing
from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem

cdef enum:
    # The lengths are for a square problem; see list_share().
    FIRST_LENGTH = 12    # enough for a greedy plan to place most of the mass
    SINKHORN_LENGTH = 8  # after Sinkhorn's iteration, which has placed it
    SEEDED_DEPTH = 2     # under good potentials, a greedy plan that goes further down the lists than this spoils them


@cython.final
cdef class GreedyStart:
    cdef BalancedProblem problem
    cdef Scanner scanner
    cdef ListPricing list_pricing
    cdef Shortlists lists
    cdef int length        # of a first list
    cdef double spread     # of the prices in a typical one
    cdef double tie_width  # prices this close differ only by the rounding of the estimate
    cdef int tied          # origins whose whole list is tied

    cdef int first_lists(self, const double* v, double ceiling) except -1 nogil
    cdef int scan(self, const double* v, double epsilon) except -1 nogil
    cdef int rerank(self, const double* v, bint after_sinkhorn) except -1 nogil
    cdef double first_plan(self, const double* v, bint seeded) except -1 nogil
    cdef int around_dummies(self, double* v) except -1 nogil

    cdef int _rank(self, const double* v, double ceiling, int length, bint stored) except -1 nogil
    cdef double _spread_of(self, int slot, const double* v) noexcept nogil
    cdef bint _is_tied(self, int slot, const double* v) noexcept nogil
    cdef double _typical_spread(self, const double* v, double ceiling) except -1 nogil
    cdef double _even_gap(self, int i, const double* v, double ceiling) except -1 nogil
    cdef int _place_ties(self, const double* v) except -1 nogil
