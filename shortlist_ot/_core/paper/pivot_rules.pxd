from ..simplex.problem cimport BalancedProblem


cdef int matrix_most_negative(BalancedProblem problem) except -1 nogil
cdef int first_negative(BalancedProblem problem) except -1 nogil
cdef int modified_row_most_negative(BalancedProblem problem) except -1 nogil
