"""Mends an estimate of the potentials under which the origins' best pairs do not hold a plan.

That happens where many origins are nearly indifferent among hundreds of destinations, as under a cost that levels off.
Their best few dozen pairs are then all the same ones. Lists that are drawn at random, each pair with a chance in
proportion to its entry in the Gibbs kernel, stand for the whole kernel instead (priority sampling: Duffield, Lund and
Thorup, 2007). Sinkhorn's iteration on them moves the potentials, epsilon falls, and the lists are drawn anew, until
most lists hold all the pairs that matter.
"""

from ..base.budget cimport START
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, lowest_price
from ..sinkhorn.gibbs cimport GibbsKernel
from ..pricing.first_lists cimport GreedyStart
from .start cimport round_estimate

cdef enum:
    PROBES = 64
    MOST_LEVELS = 16
    FIRST_DIVISOR = 16  # of the widest probed list, for the first epsilon
    COOLING = 3         # from one epsilon to the next; at 5 the potentials fall behind
    NARROW = 4          # epsilons; a list whose prices span fewer has left out pairs that matter
    WIDE_ONE_IN = 8     # it ends when fewer rows than this have such a list


cdef int anneal(GreedyStart greedy, GibbsKernel gibbs, double* v) except -1 nogil:
    """From the longlists of a scan under v. The result is as that of GibbsKernel.of_lists()."""
    cdef const double* bounds = &greedy.list_pricing.longlists.margin[0]  # on the prices that each list leaves out
    cdef double epsilon = 0, width
    cdef int k, _level, wide
    for k in range(PROBES):
        width = width_of(greedy.list_pricing.longlists.lists, bounds, k, v)
        epsilon = max(epsilon, width / <int>FIRST_DIVISOR if width < min(gibbs.problem.wall / 2, HUGE_VALUE) else 0)
    if not epsilon > TINY_VALUE:
        return False
    for _level in range(MOST_LEVELS):
        greedy.scan(v, epsilon)
        gibbs.problem.budget.enter(START)
        wide = 0
        for k in range(PROBES):
            wide += width_of(greedy.list_pricing.longlists.lists, bounds, k, v) < NARROW * epsilon
        gibbs.of_draws(greedy.list_pricing.longlists.lists, bounds, epsilon, v)
        round_estimate(gibbs.problem, v)
        epsilon /= <int>COOLING
        if WIDE_ONE_IN * wide < PROBES:
            break
    return gibbs.after_draws(greedy.list_pricing.longlists.lists, epsilon, v)


cdef inline double width_of(Shortlists lists, const double* bounds, int probe, const double* v) noexcept nogil:
    """From a probed list's lowest price to its bound."""
    cdef int i = hashed_index(probe + 1, lists.m)
    return bounds[i] - lowest_price(lists, i, v)
