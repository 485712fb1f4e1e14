from ..base.budget cimport Budget
from ..base.storage cimport Storage
from ..scans.scanner cimport Scanner
from .basis cimport Basis
from .forest cimport Forest
from .proof cimport Proof
from .problem cimport BalancedProblem


# A way to start and to choose pivots. The solver does the rest, alike for every method.
cdef class Method(Storage):
    cdef BalancedProblem problem
    cdef Basis basis
    cdef Forest forest
    cdef Scanner scanner
    cdef Budget budget

    cdef int bind(self, BalancedProblem problem) except -1
    cdef void release(self) noexcept
    cdef int start(self) except -1 nogil
    cdef int solve_roughly(self) except -1 nogil
    cdef int salvage(self) except -1 nogil
    cdef int improve(self) except -1 nogil
    cdef int refine(self, double error_bound) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil
