from ..simplex.problem cimport BalancedProblem


cdef int start_monge(BalancedProblem problem, double* v) except -1 nogil
