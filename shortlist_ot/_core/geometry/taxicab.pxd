from ..simplex.tableau cimport Tableau
from .level cimport Level


cdef bint is_taxicab_grid(Tableau tableau) noexcept nogil
cdef int set_up_transit(Level level, Tableau transit) except -1
cdef int split_into_paths(Level level, Tableau transit) except -1
