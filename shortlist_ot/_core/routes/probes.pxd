from ..simplex.problem cimport BalancedProblem


# Two rows and two columns. If the costs are a Monge matrix in some order, the differences between the two columns put
# the rows in that order, and the other way round.
cdef struct Corners:
    int row, other_row, column, other_column


# These two fill the problem's profile.
cdef int probe_costs(BalancedProblem problem, bint for_patches) except -1 nogil
cdef int probe_lists(BalancedProblem problem, const double* v) except -1 nogil

# These only read.
cdef int second_difference(BalancedProblem problem, int i, int other_i, int j, int other_j) noexcept nogil
cdef int looks_additive(BalancedProblem problem) except -1 nogil
cdef bint looks_monge(BalancedProblem problem) noexcept nogil
cdef Corners corners_of(BalancedProblem problem) noexcept nogil
cdef int looks_metric(BalancedProblem problem, const int* twin) except -1 nogil
cdef double collisions(BalancedProblem problem, const double* v, int length, double* alike) except -1 nogil
cdef int most_rows_have_candidates(BalancedProblem problem, const double* v, const double* u) except -1 nogil
cdef bint many_tie_but_for_rounding(BalancedProblem problem, double ceiling) noexcept nogil
cdef int looks_thin(BalancedProblem problem, const double* v) except -1 nogil
cdef double typical_width(BalancedProblem problem, const double* v) except -1 nogil
cdef bint has_light_origins(BalancedProblem problem) noexcept nogil
