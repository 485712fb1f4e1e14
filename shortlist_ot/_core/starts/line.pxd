from ..base.fixed_point cimport FixedPoint
from ..simplex.flows cimport ExactFlows
from ..simplex.problem cimport BalancedProblem


cdef int solve_line(BalancedProblem problem, ExactFlows flows, FixedPoint exact) except -1 nogil
