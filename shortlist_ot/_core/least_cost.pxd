from .problem cimport Problem


cdef int least_cost(Problem problem, const double[::1] offset) except -1
