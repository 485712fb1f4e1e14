from ..scans.shortlists cimport Shortlists
from ..simplex.tableau cimport Tableau


cdef int apply_rule(str name, Tableau tableau, int shortlist_length) except -1
cdef Shortlists shortlist_rule(Tableau tableau, int length)
cdef int row_minimum(Tableau tableau) except -1
cdef int northwest_corner(Tableau tableau) except -1 nogil
