from ..bounded.pairs cimport UnlistedPairs
from ..simplex.forest cimport Plan
from ..simplex.problem cimport BalancedProblem


cdef bint make_feasible(BalancedProblem problem, Plan plan, UnlistedPairs bounds) except -1
