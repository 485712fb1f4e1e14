from .problem cimport BalancedProblem


cdef bint may_stop_early(BalancedProblem problem) noexcept nogil
cdef double beyond_gap(BalancedProblem problem, double cost, double shortfall) noexcept nogil
cdef int stop_if_within_gap(BalancedProblem problem, double cost, double shortfall) except -1 nogil
cdef double cost_of_basis(BalancedProblem problem) except? -1 nogil
cdef double shortfall_of_basis(BalancedProblem problem) except? -1 nogil
