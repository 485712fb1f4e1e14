from .problem cimport Problem
from .shortlists cimport Shortlists


cdef int shortlist_rule(Problem problem, Shortlists lists, int length) except -1 nogil
cdef int place_rest(Problem problem) except -1 nogil
