from .problem cimport Problem


# In all three, `potential` is by node, and the working cost is not rebased.
cdef double dual_bound(Problem problem, double* potential) except? -1 nogil
cdef int centre_potentials(Problem problem, double* potential) except -1 nogil
cdef int spread_potentials(Problem problem, const double* potential, double* u, double* v) except -1 nogil
