from ..simplex.tableau cimport Tableau


cdef int set_up_clipped(Tableau clipped, Tableau rebased, double error_bound) except -1
