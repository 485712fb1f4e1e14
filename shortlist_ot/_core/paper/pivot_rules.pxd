from ..simplex.tableau cimport Tableau


cdef int matrix_most_negative(Tableau tableau) except -1 nogil
cdef int first_negative(Tableau tableau) except -1 nogil
cdef int modified_row_most_negative(Tableau tableau) except -1 nogil
