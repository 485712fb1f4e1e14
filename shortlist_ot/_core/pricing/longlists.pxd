cimport cython

from ..base.storage cimport Storage
from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem


# For each origin, the few dozen best pairs of its last scan, and a margin: every other pair has at
# least that reduced cost. While the margin is positive, the longlist can stand in for the row.
@cython.final
cdef class Longlists(Storage):
    cdef BalancedProblem problem
    cdef Shortlists lists
    cdef bint kept              # if not, read() gives the row itself
    cdef long long snapshots    # taken so far
    cdef double[::1] margin     # under the snapshot's potentials
    cdef double[::1] snapshot   # by node
    cdef int rank
    cdef double reach           # a search of a tree looks for no reduced costs above this

    # A pass reads the rows in order. While it is in one chunk, the next can be renewed by other threads.
    cdef const double* v       # the pass's potentials, which its pivots change
    cdef long long pivots      # at its beginning
    cdef double tie_width
    cdef bint all_rows         # need their best pairs, candidates or not
    cdef int ready, submitted  # the ends of the two chunks
    cdef double[::1] frozen    # v when the next chunk was submitted
    cdef bint current          # which was still the snapshot's

    cdef int forget(self, const double* v) except -1 nogil
    cdef int begin(self, const double* v, double tie_width) except -1 nogil
    cdef int begin_pass(self, double tie_width) except -1 nogil
    cdef int read(self, int i, Row* row) except -1 nogil
    cdef int read_stored(self, int i, Row* row) except -1 nogil
    cdef int read_near_zero(self, int i, double error_bound, Row* row) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil

    cdef int _open(self, const double* v, double tie_width, bint all_rows) except -1 nogil
    cdef int _submit_chunk(self) except -1 nogil
    cdef int _renew(self, Scanner scanner, int top, int end) except -1 nogil
    cdef double _neighbours_bound(self, int i, Scanner scanner) except? -1 nogil
    cdef int _renew_row(self, int i, Scanner scanner) except -1 nogil
