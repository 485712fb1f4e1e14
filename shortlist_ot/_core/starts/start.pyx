"""What the default method asks of a start: a first plan in the forest, and an estimate of the potentials v.

The better the estimate, the fewer pivots are left. There is one kind of start for each kind of pricing, since each
reads the costs from where that pricing keeps them. A start may leave mass unplaced.
"""

from libc.math cimport INFINITY, fabs, frexp, ldexp

from ..base.budget cimport START
from ..base.common cimport require
from ..base.magnitudes cimport LARGEST_ESTIMATE
from ..base.route cimport Route
from ..pricing.pricing cimport Pricing
from ..simplex.problem cimport SAMPLE, BalancedProblem, take
from ..sinkhorn.crossover cimport cross_over
from ..sinkhorn.gibbs cimport GibbsKernel
from .warm cimport WarmStart


cdef class Start:
    def __cinit__(self, Pricing pricing, GibbsKernel gibbs, *_):
        self.problem, self.pricing, self.gibbs = pricing.problem, pricing, gibbs

    cdef int from_nothing(self, double* v) except -1 nogil:
        """Estimate v, and make a plan. Returns false if the problem is a sample that has its potentials without one."""
        return require(False, "a start has from_nothing()")

    cdef int from_earlier(self, WarmStart warm, bint transposed, double* v) except -1 nogil:
        """Keep what is still good of an earlier plan. If that is little, only the earlier potentials are used."""
        return require(False, "a start has from_earlier()")

    cdef int from_whole_plan(self, const double* v, bint checked) except -1 nogil:
        """The forest is full already. If it is `checked`, few pairs can be candidates under v."""
        return 0

    cdef int among_ties(self, double* v, double ceiling) except -1 nogil:
        """Make a plan for rebased costs, from a v of zero. Only pairs that cost less than `ceiling` can matter."""
        return require(False, "a start has among_ties()")

    cdef int _take_flows(self, Route route, double* v) except -1 nogil:
        """Make Sinkhorn's flows the plan; or return false for a sample, unless only pivots can keep its ties."""
        if self.problem.role == SAMPLE and not self.problem.tied:
            return False
        take(self.problem, route)
        self.problem.budget.enter(START)
        round_estimate(self.problem, v)
        self.problem.forest.clear(self.problem.m, self.problem.n, &self.problem.mass[0])
        cross_over(self.gibbs, v)
        return True


cdef int round_estimate(BalancedProblem problem, double* v) except -1 nogil:
    """Make any estimate one that scans can use. It keeps 32 bits, which keeps the proof short or free."""
    cdef double largest = 0
    cdef int j, exponent
    for j in range(problem.n):
        v[j] = v[j] if problem.mass[j] > 0 and fabs(v[j]) < LARGEST_ESTIMATE else 0
        largest = max(largest, fabs(v[j]))
    frexp(largest, &exponent)
    cdef double rounder = ldexp(1.5, exponent + 20)
    for j in range(problem.n):
        v[j] = (v[j] + rounder) - rounder if problem.mass[j] > 0 else -INFINITY
    return 0
