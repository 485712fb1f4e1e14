from ..pricing.list_pricing cimport ListPricing
from ..sinkhorn.gibbs cimport GibbsKernel
from .estimates cimport RAISED, Reached


cdef Reached anneal(ListPricing pricing, GibbsKernel gibbs, double* v) except RAISED nogil
