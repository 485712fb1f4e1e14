cimport cython

from .forest cimport Forest
from .problem cimport Problem
from .scanner cimport Scanner
from .shortlists cimport Shortlists


# The rows, or the columns, of a problem whose forest is being filled. Each line keeps a sorted list of
# its best open partners, and is scanned again only when those have all closed.
@cython.final
cdef class Lines:
    cdef Problem problem
    cdef Forest forest
    cdef Scanner scanner
    cdef Shortlists lists
    cdef int count
    cdef int base, partner_base   # line k is node base + k, and partner k is node partner_base + k
    cdef bint columns
    cdef bint dearest             # the best partner is the one of highest finite cost, which is listed negated
    cdef bint fixed               # the lists are the paper's shortlists, and are never renewed
    cdef int length
    cdef int[::1] cursor          # entries before it are closed
    cdef int[::1] waiting         # for sweeps
    cdef double[::1] negated

    # What best() found.
    cdef int partner
    cdef double cost, runner_up

    cdef int fill_all(self) except -1 nogil
    cdef int best(self, int line, bint with_runner_up) except -1 nogil
    cdef int ship(self, int line) except -1 nogil
    cdef int _scan(self, int line, int wanted) except -1 nogil


cdef int mark_open(Problem problem) except -1 nogil
cdef int ship(Problem problem, int i, int j, double cost) except -1 nogil


cdef inline bint is_open(Lines lines, int line) noexcept nogil:
    return lines.forest.rest[lines.base + line] > 0
