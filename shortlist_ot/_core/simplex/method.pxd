from ..base.budget cimport Budget
from ..scans.scanner cimport Scanner
from .basis cimport Basis
from .forest cimport Forest
from .proof cimport Proof
from .tableau cimport Tableau
from .warm cimport WarmStart


# A way to start and to choose pivots. The solver does the rest, alike for every method.
cdef class Method:
    cdef Tableau tableau
    cdef Basis basis
    cdef Forest forest
    cdef Scanner scanner
    cdef Budget budget
    cdef WarmStart warm       # or None
    cdef bint transposed      # the problem's origins are the caller's destinations

    cdef int bind(self, Tableau tableau) except -1
    cdef void release(self) noexcept
    cdef bint transposes(self, int m, int n) noexcept nogil
    cdef int start(self) except -1 nogil
    cdef int salvage(self) except -1 nogil
    cdef int improve(self) except -1 nogil
    cdef int refine(self, double error_bound) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil
