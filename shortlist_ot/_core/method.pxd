from .basis cimport Basis
from .budget cimport Budget
from .forest cimport Forest
from .problem cimport Problem
from .proof cimport Proof
from .scanner cimport Scanner
from .warm cimport WarmStart


# A way to start and to choose pivots. The solver does the rest, alike for every method.
cdef class Method:
    cdef Problem problem
    cdef Basis basis
    cdef Forest forest
    cdef Scanner scanner
    cdef Budget budget
    cdef WarmStart warm       # or None
    cdef bint transposed      # the problem's origins are the caller's destinations

    cdef int bind(self, Problem problem) except -1
    cdef void release(self) noexcept
    cdef bint transposes(self, int m, int n) noexcept nogil
    cdef int start(self) except -1 nogil
    cdef int descend(self) except -1 nogil
    cdef int refine(self, double doubt) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil
