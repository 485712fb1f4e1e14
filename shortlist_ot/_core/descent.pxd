cimport cython

from .basis cimport Basis
from .costs cimport Row
from .longlists cimport Longlists
from .problem cimport Problem
from .proof cimport Proof
from .scanner cimport Scanner
from .shortlists cimport Shortlists


@cython.final
cdef class Descent:
    cdef Problem problem
    cdef Basis basis
    cdef Scanner scanner
    cdef Shortlists lists
    cdef Longlists longlists
    cdef int added, most_length, block
    cdef int cursor           # the slot that is priced next
    cdef double block_growth  # pairs priced for a pivot, for each unit of work that recent pivots took
    cdef bint cheap_passes    # sparse rows, or a separable grid
    cdef double penalty       # the next raise of the penalty on unplaced mass
    cdef int raises_left

    cdef int begin(self) except -1 nogil
    cdef void calibrate(self, double spread, bint seeded) noexcept nogil
    cdef int descend(self, int enough) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil

    cdef int _press(self) except -1 nogil
    cdef double _exhaust(self) except -1 nogil
    cdef int _review(self) except -1 nogil
    cdef int _enlist(self, int i, Row* row) except -1 nogil
    cdef int _pass(self) except -1 nogil
    cdef bint _is_heavy(self, int i, int found) noexcept nogil
    cdef int _serve(self, int i, int found) except -1 nogil
    cdef int _has_unplaced(self) except -1 nogil


cdef inline double list_share(Problem problem) noexcept nogil:
    """What the problem's shape multiplies the lengths of lists by."""
    return min((problem.m + problem.n) / (2.0 * problem.m), 3.0)
