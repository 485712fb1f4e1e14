from .tableau cimport Tableau


# In all three, `potential` is by node, and the working cost is not rebased.
cdef double dual_bound(Tableau tableau, double* potential) except? -1 nogil
cdef int centre_potentials(Tableau tableau, double* potential) except -1 nogil
cdef int spread_potentials(Tableau tableau, const double* potential, double* u, double* v, bint scan) except -1 nogil
