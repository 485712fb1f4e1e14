from ..simplex.solver cimport Solver


cdef int solve_line(Solver solver) except -1 nogil
