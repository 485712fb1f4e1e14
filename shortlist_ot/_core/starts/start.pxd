from ..base.route cimport Route
from ..pricing.pricing cimport Pricing
from ..simplex.problem cimport BalancedProblem
from ..sinkhorn.gibbs cimport GibbsKernel
from .warm cimport WarmStart


cdef class Start:
    cdef BalancedProblem problem
    cdef Pricing pricing    # what is to go on from the plan
    cdef GibbsKernel gibbs

    cdef int from_nothing(self, double* v) except -1 nogil
    cdef int from_earlier(self, WarmStart warm, bint transposed, double* v) except -1 nogil
    cdef int from_whole_plan(self, const double* v, bint checked) except -1 nogil
    cdef int among_ties(self, double* v, double ceiling) except -1 nogil

    cdef int _take_flows(self, Route route, double* v) except -1 nogil


cdef int round_estimate(BalancedProblem problem, double* v) except -1 nogil
