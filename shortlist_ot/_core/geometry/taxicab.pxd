from ..simplex.problem cimport BalancedProblem
from .level cimport Level


cdef int set_up_transit(Level level, BalancedProblem transit) except -1
cdef int split_into_paths(Level level, BalancedProblem transit) except -1
