from .problem cimport Problem


cdef int modified_row_most_negative(Problem problem) except -1 nogil
