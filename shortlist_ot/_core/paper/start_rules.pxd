from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem


cdef int apply_rule(str name, BalancedProblem problem, int shortlist_length) except -1
cdef Shortlists shortlist_rule(BalancedProblem problem, int length)
cdef int row_minimum(BalancedProblem problem) except -1
cdef int northwest_corner(BalancedProblem problem) except -1 nogil
