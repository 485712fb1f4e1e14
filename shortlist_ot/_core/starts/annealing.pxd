from ..sinkhorn.gibbs cimport GibbsKernel
from .estimates cimport RAISED, Reached


cdef Reached anneal(GibbsKernel gibbs, double* v) except RAISED nogil
