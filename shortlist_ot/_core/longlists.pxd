cimport cython

from .costs cimport Row
from .problem cimport Problem
from .shortlists cimport Shortlists


# For each origin, the few dozen best pairs of its last scan, and a margin: every other pair has at
# least that relative cost. While the margin is positive, the longlist can stand in for the row.
@cython.final
cdef class Longlists:
    cdef Problem problem
    cdef Shortlists lists
    cdef bint kept              # if not, read() and renew() give the row itself
    cdef bint aimed             # the cost can be searched under the snapshot's potentials
    cdef double[::1] margin     # under the snapshot's potentials
    cdef double[::1] snapshot   # by node
    cdef int capacity

    cdef int begin(self, const double* v) except -1 nogil
    cdef int follow(self) except -1 nogil
    cdef int read(self, int i, double needed, Row* row) except -1 nogil
    cdef int renew(self, int i, const double* v, double limit, bint current, int first, Row* row) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
