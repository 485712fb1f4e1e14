from .problem cimport Problem


cdef int matrix_most_negative(Problem problem) except -1 nogil
cdef int first_negative(Problem problem) except -1 nogil
cdef int modified_row_most_negative(Problem problem) except -1 nogil
