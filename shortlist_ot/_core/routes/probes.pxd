from ..simplex.problem cimport BalancedProblem


cdef int second_difference(BalancedProblem problem, int i, int other_i, int j, int other_j) noexcept nogil
cdef int additive_percent(BalancedProblem problem) noexcept nogil
cdef double wall_of(BalancedProblem problem) except? -1 nogil
cdef int looks_additive(BalancedProblem problem) except -1 nogil
cdef bint looks_monge(BalancedProblem problem) noexcept nogil
cdef double collisions(BalancedProblem problem, const double* v, int length, double* alike) except -1 nogil
cdef int most_rows_have_candidates(BalancedProblem problem, const double* v, const double* u) except -1 nogil
cdef bint is_assignment(BalancedProblem problem) noexcept nogil
