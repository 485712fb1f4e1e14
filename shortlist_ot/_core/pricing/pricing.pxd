from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from ..simplex.problem cimport BalancedProblem
from ..simplex.proof cimport Proof
from ..sinkhorn.gibbs cimport GibbsKernel
from ..sinkhorn.iteration cimport INTERRUPTED, Convergence


cdef class Pricing(Storage):
    cdef BalancedProblem problem
    cdef Basis basis

    cdef int begin(self) except -1 nogil
    cdef int improve(self, bint roughly) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil

    # For the start
    cdef int reduce_columns(self, double* v) except -1 nogil
    cdef int rank(self, const double* v, double ceiling) except -1 nogil
    cdef int rerank(self, const double* v, bint after_sinkhorn) except -1 nogil
    cdef double slack(self) noexcept nogil
    cdef Convergence sinkhorn(self, GibbsKernel gibbs, double* v, bint rough, double ceiling) except INTERRUPTED nogil
    cdef int fill(self, const double* v, double ceiling) except -1 nogil
    cdef int adopt_plan(self, const double* v, bint checked) except -1 nogil
