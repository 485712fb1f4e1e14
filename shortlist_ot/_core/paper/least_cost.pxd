from ..simplex.problem cimport BalancedProblem


cdef int least_cost(BalancedProblem problem, const double[::1] offset) except -1
