"""Mends an estimate of the potentials under which the origins' best pairs do not hold a plan.

That happens where many origins are nearly indifferent among hundreds of destinations: those along a ray, under a
distance; or all far ones, under a cost that levels off. Sinkhorn's iteration then begins at an epsilon at which each
origin's flow is spread that widely, on pairs that are drawn to stand for the whole kernel (sinkhorn/draws.pyx), and
with a coarse correction (sinkhorn/coarse.pyx). Epsilon falls until the drawn pairs are all that matter.
"""

from libc.math cimport INFINITY

from ..base.budget cimport SHORTLISTS, START
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..routes.probes cimport typical_width
from ..sinkhorn.gibbs cimport GibbsKernel
from ..sinkhorn.iteration cimport CONVERGED
from .estimates cimport FLOWS, GAVE_UP, POTENTIALS, RAISED, Reached, round_estimate

cdef enum:
    FIRST_PERCENT = 60   # of a typical row's width, for the first epsilon
    MOST_LEVELS = 12
    MOST_DRAWS = 5       # each reads all costs
    # A pool is drawn anew once the spread has fallen by this factor, unless it was so small that the pool is complete;
    NARROWING = 4
    COMPLETE_SPREAD = 96
    STALE_ERROR = 50     # or after a level with this error, in thousandths, since it then lacks pairs
    FINAL_SPREAD = 20


cdef Reached anneal(GibbsKernel gibbs, double* v) except RAISED nogil:
    """If the last iteration does not converge, v has as a rule improved all the same."""
    cdef double epsilon = 0.01 * FIRST_PERCENT * typical_width(gibbs.problem, v)
    cdef double spread = 0  # about how many pairs share an origin's flow
    cdef double spread_at_draw = INFINITY
    cdef double error = 0
    cdef int draws = 0
    cdef int level
    if not TINY_VALUE < epsilon < HUGE_VALUE:
        return GAVE_UP
    gibbs.draws.begin()
    for level in range(MOST_LEVELS):
        if error > <int>STALE_ERROR or spread_at_draw > max(<double>COMPLETE_SPREAD, NARROWING * spread):
            if draws == MOST_DRAWS:
                break
            gibbs.problem.budget.enter(SHORTLISTS)
            if not gibbs.draws.draw(v, epsilon):
                round_estimate(gibbs.problem, v)
                return GAVE_UP
            draws += 1
            spread_at_draw = gibbs.draws.typical_spread(v, epsilon)
        gibbs.problem.budget.enter(START)
        gibbs.draws.enter(v, epsilon, level > 0, True)
        epsilon = gibbs.sinkhorn.epsilon
        error = gibbs.sinkhorn.run_first_level(v)
        spread = gibbs.draws.typical_spread(v, epsilon)
        if spread < <int>FINAL_SPREAD:
            break
    cdef bint converged = gibbs.of_draws(epsilon, v) == CONVERGED
    round_estimate(gibbs.problem, v)
    return FLOWS if converged else POTENTIALS
