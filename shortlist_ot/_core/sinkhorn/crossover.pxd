from .gibbs cimport GibbsKernel


cdef int cross_over(GibbsKernel gibbs, const double* v) except -1 nogil
