cimport cython

from .costs cimport Row
from .crew cimport Job
from .problem cimport Problem
from .scanner cimport Scanner
from .shortlists cimport Shortlists


# For each origin, the few dozen best pairs of its last scan, and a margin: every other pair has at
# least that relative cost. While the margin is positive, the longlist can stand in for the row.
@cython.final
cdef class Longlists(Job):
    cdef Problem problem
    cdef Shortlists lists
    cdef bint kept              # if not, read() gives the row itself
    cdef long long snapshots    # taken so far
    cdef double[::1] margin     # under the snapshot's potentials
    cdef double[::1] snapshot   # by node
    cdef int capacity

    # What renew() is working on.
    cdef const double* v
    cdef bint current, all_rows
    cdef int top, end

    cdef int begin(self, const double* v) except -1 nogil
    cdef int follow(self) except -1 nogil
    cdef int renew(self, int top, int end, const double* v, bint current) except -1 nogil
    cdef int read(self, int i, Row* row) except -1 nogil
    cdef int read_doubtful(self, int i, double doubt, Row* row) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int _renew_row(self, int i, Scanner scanner) except -1 nogil
