from ..sinkhorn.gibbs cimport GibbsKernel
from .greedy cimport GreedyStart


cdef int anneal(GreedyStart greedy, GibbsKernel gibbs, double* v) except -1 nogil
