cimport cython

from ..costs.reader cimport Row
from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem
from .coarse cimport Entry
from .draws cimport Draws
from .iteration cimport INTERRUPTED, Convergence, Sinkhorn


@cython.final
cdef class GibbsKernel:
    cdef BalancedProblem problem
    cdef Sinkhorn sinkhorn
    cdef const double* rows  # the costs that the kernel was made from, borrowed; if NULL, it was made from
    cdef void* lists         # these Shortlists; or if that is NULL too, from
    cdef Draws draws         # these, or the cost itself
    cdef bint has_all_pairs  # the kernel was made from whole rows

    cdef Convergence of_rows(self, const double* cost, double* v, bint rough, double ceiling) except INTERRUPTED nogil
    cdef Convergence of_cost(self, double* v) except INTERRUPTED nogil
    cdef Convergence of_lists(self, Shortlists lists, double* v, bint rough) except INTERRUPTED nogil
    cdef Convergence of_draws(self, double epsilon, double* v) except INTERRUPTED nogil
    cdef int cross_over(self, const double* v) except -1 nogil

    cdef int _begin_matrix(self, const double* rows, const double* v) except -1 nogil
    cdef double _cost_of(self, int i, int j) noexcept nogil
    cdef double _list_epsilon(self, Shortlists lists, const double* v) noexcept nogil
    cdef int _enter_lists(self, Shortlists lists, const double* v) except -1 nogil
    cdef int _enter_row(self, int i, const Row* row, const double* v, float least, Entry* out) noexcept nogil
