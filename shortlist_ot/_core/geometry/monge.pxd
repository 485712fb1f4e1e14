from ..simplex.tableau cimport Tableau


cdef int start_monge(Tableau tableau, double* v) except -1 nogil
cdef int additive_percent(Tableau tableau) noexcept nogil
