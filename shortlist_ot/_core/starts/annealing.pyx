"""Mends an estimate of the potentials under which the origins' best pairs do not hold a plan.

That happens where many origins are nearly indifferent among hundreds of destinations, as under a cost that levels off.
Their best few dozen pairs are then all the same ones. Lists that are drawn at random, each pair with a chance in
proportion to its entry in the Gibbs kernel, stand for the whole kernel instead (priority sampling: Duffield, Lund and
Thorup, 2007). Sinkhorn's iteration on them moves the potentials, epsilon falls, and the lists are drawn anew, until
most lists hold all the pairs that matter.
"""

from ..base.budget cimport START
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..pricing.list_pricing cimport ListPricing
from ..pricing.longlists cimport Longlists
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport lowest_price
from ..sinkhorn.gibbs cimport GibbsKernel
from ..sinkhorn.iteration cimport CONVERGED
from .estimates cimport FLOWS, GAVE_UP, POTENTIALS, RAISED, Reached, round_estimate

cdef enum:
    PROBES = 64
    MOST_LEVELS = 16
    FIRST_DIVISOR = 16  # of the widest probed list, for the first epsilon
    COOLING = 3         # from one epsilon to the next; at 5 the potentials fall behind
    NARROW = 4          # epsilons; a list whose prices span fewer has left out pairs that matter
    NARROW_ONE_IN = 8   # it ends when fewer rows than this have such a list


cdef Reached anneal(ListPricing pricing, GibbsKernel gibbs, double* v) except RAISED nogil:
    """From the longlists of a scan under v. If the last iteration does not converge, v has improved all the same."""
    cdef double epsilon = first_epsilon(pricing.longlists, v)
    cdef int _level, narrow
    if not epsilon > TINY_VALUE:
        return GAVE_UP
    for _level in range(MOST_LEVELS):
        pricing.first.scan(v, epsilon)
        pricing.problem.budget.enter(START)
        narrow = count_narrow(pricing.longlists, v, epsilon)
        gibbs.of_draws(pricing.longlists.lists, &pricing.longlists.margin[0], epsilon, v)
        round_estimate(pricing.problem, v)
        epsilon /= <int>COOLING
        if NARROW_ONE_IN * narrow < PROBES:
            break
    return FLOWS if gibbs.after_draws(pricing.longlists.lists, epsilon, v) == CONVERGED else POTENTIALS


cdef double first_epsilon(Longlists longlists, const double* v) noexcept nogil:
    cdef double widest = 0
    cdef double width
    cdef int probe
    for probe in range(PROBES):
        width = width_of(longlists, probe, v)
        if width < min(longlists.problem.profile.wall / 2, HUGE_VALUE):
            widest = max(widest, width)
    return widest / <int>FIRST_DIVISOR


cdef int count_narrow(Longlists longlists, const double* v, double epsilon) noexcept nogil:
    cdef int narrow = 0
    cdef int probe
    for probe in range(PROBES):
        if width_of(longlists, probe, v) < NARROW * epsilon:
            narrow += 1
    return narrow


cdef inline double width_of(Longlists longlists, int probe, const double* v) noexcept nogil:
    """From a probed list's lowest price to its margin, which bounds the prices that it leaves out."""
    cdef int i = hashed_index(probe + 1, longlists.lists.m)
    return longlists.margin[i] - lowest_price(longlists.lists, i, v)
