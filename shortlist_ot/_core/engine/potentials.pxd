from ..simplex.problem cimport BalancedProblem


# In all three, `potential` is by node, and the working cost is not rebased.
cdef double dual_bound(BalancedProblem problem, double* potential) except? -1 nogil
cdef int centre_potentials(BalancedProblem problem, double* potential) except -1 nogil
cdef int spread_potentials(
    BalancedProblem problem, const double* potential, double* u, double* v, bint scan
) except -1 nogil
