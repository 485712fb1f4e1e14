from ..simplex.tableau cimport Tableau


cdef int least_cost(Tableau tableau, const double[::1] offset) except -1
