from .problem cimport Problem
from .shortlists cimport Shortlists


cdef int apply_rule(str name, Problem problem, int shortlist_length) except -1
cdef Shortlists shortlist_rule(Problem problem, int length)
cdef int row_minimum(Problem problem) except -1
