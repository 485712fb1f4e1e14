"""Problems with `capacity` or `at_least`: an estimate of the potentials, and then the simplex with bounds.

The estimate comes from an easier problem. That is the same one without its bounds, whose plan is the answer if it
happens to keep them; or, where one side has far more nodes than the other, the problem for a sample of those nodes;
or, where many pairs will be full, a smoothed one that the engine solves.
"""

import math
from functools import partial as bind

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_relaxation, suits_sample_of_nodes, suits_smoothed_dual
from .._core.starts.warm import WarmStart
from .._input.arrays import GOLDEN, NO_ARCS
from .._problem.bordering import real_entries
from .._problem.problem import Problem
from .loosening import despite_rounding
from .reduction import Reduction, Solve, by_bounded_engine, served_in_full
from .series import Series

_SAMPLED = 1 / 8
_LEAST_SHARE = 2.0**-20  # of its weights that the other side keeps in a sample


def _applies(problem: Problem, options: Options) -> bool:
    return problem.has_bounds()


def _with_bounds(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome:
    m, n = (int(np.count_nonzero(weights)) for weights in problem.weights())
    is_exact = _equals_its_relaxation(problem)
    options = options.replace(gap=0)  # the simplex with bounds cannot stop early, and wants a good estimate
    estimate = None
    if options.warm is None and not is_exact and suits_sample_of_nodes(max(m, n), min(m, n)):
        sample = _sample(problem, n > m)
        estimate = despite_rounding(sample, _with_bounds(sample, options, series, inner), options, series)
        series.reached_by("sample")
    elif options.warm is None and _fills_many_pairs(problem, m + n):
        return series.run(bind(by_bounded_engine, problem, smooths=True), options)
    elif (options.warm is None or is_exact) and suits_relaxation(m, n, is_exact):
        estimate = inner(problem._replace(capacity=None, partial=served_in_full(problem)), options)
        series.reached_by("relaxation")
        if estimate.status == "optimal" and _keeps_bounds(problem, estimate):
            return estimate
    if estimate is not None and estimate.status != "infeasible":
        options = options.replace(warm=WarmStart(estimate.u, estimate.v, NO_ARCS, NO_ARCS))
    return series.run(bind(by_bounded_engine, problem), options)


BOUNDS = Reduction(_applies, _with_bounds)


def _equals_its_relaxation(problem: Problem) -> bool:
    """Lower bounds that are 0 or the whole weight say no more than penalties do."""
    sides = zip(problem.least(), problem.weights(), strict=True)
    return problem.capacity is None and not any(((least > 0) & (least < most)).any() for least, most in sides)


def _fills_many_pairs(problem: Problem, nodes: int) -> bool:
    if problem.capacity is None:
        return False
    mass = min(problem.a.total, problem.b.total, (problem.partial and problem.partial.mass) or math.inf)
    return suits_smoothed_dual(mass / problem.capacity.typical, problem.cost.pair_count(), nodes)


def _keeps_bounds(problem: Problem, outcome: Outcome) -> bool:
    flows, *ends = real_entries(outcome, *problem.cost.size)
    if problem.capacity is not None and (flows > problem.capacity.values.at(*ends)).any():
        return False
    sides = zip(ends, problem.least(), problem.weights(), strict=True)
    return not any(((np.bincount(end, flows, len(least)) < least) & (least < most)).any() for end, least, most in sides)


def _sample(problem: Problem, of_destinations: bool) -> Problem:
    """A share of one side's nodes. The other side, and the mass, shrink by as much as that side's total."""
    weights = problem.weights()[of_destinations]
    places = np.cumsum(weights > 0) * GOLDEN
    kept = places - np.floor(places) < _SAMPLED
    share = max(float((weights * kept).sum() / weights.sum()), _LEAST_SHARE)
    factors = (share, kept) if of_destinations else (kept, share)
    a, b = (Histogram(own * factor) for own, factor in zip(problem.weights(), factors, strict=True))
    a = a if a.total else problem.a  # unless the weights have underflowed
    b = b if b.total else problem.b
    partial = problem.partial and problem.partial.replaced(
        problem.partial.mass and problem.partial.mass * share,
        problem.partial.penalties,
        [least * factor for least, factor in zip(problem.least(), factors, strict=True)],
    )
    return problem._replace(a=a, b=b, partial=partial, rounding=problem.rounding._replace(a=a.array, b=b.array))
