from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from ..simplex.problem cimport BalancedProblem
from ..simplex.proof cimport Proof


cdef class Pricing(Storage):
    cdef BalancedProblem problem
    cdef Basis basis

    cdef int begin(self) except -1 nogil
    cdef int improve(self, bint roughly) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil
