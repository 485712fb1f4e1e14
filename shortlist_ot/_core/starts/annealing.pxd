from ..sinkhorn.gibbs cimport GibbsKernel
from ..pricing.first_lists cimport GreedyStart


cdef int anneal(GreedyStart greedy, GibbsKernel gibbs, double* v) except -1 nogil
