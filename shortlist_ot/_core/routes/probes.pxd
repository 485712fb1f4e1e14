from ..simplex.problem cimport BalancedProblem


# These two fill the problem's profile.
cdef int probe_costs(BalancedProblem problem, bint for_patches) except -1 nogil
cdef int probe_lists(BalancedProblem problem, const double* v) except -1 nogil

# These only read.
cdef int second_difference(BalancedProblem problem, int i, int other_i, int j, int other_j) noexcept nogil
cdef int looks_additive(BalancedProblem problem) except -1 nogil
cdef bint looks_monge(BalancedProblem problem) noexcept nogil
cdef int looks_metric(BalancedProblem problem, const int* twin) except -1 nogil
cdef double collisions(BalancedProblem problem, const double* v, int length, double* alike) except -1 nogil
cdef int most_rows_have_candidates(BalancedProblem problem, const double* v, const double* u) except -1 nogil
cdef bint has_light_origins(BalancedProblem problem) noexcept nogil
