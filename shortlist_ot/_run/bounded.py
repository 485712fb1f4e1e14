"""Problems with `capacity` or `at_least`: an estimate of the potentials, and then the simplex with bounds.

The estimate comes from an easier problem. That is the same one without its bounds, whose plan is the answer if it
happens to keep them; or, where one side has far more nodes than the other, the problem for a sample of those nodes.
"""

from collections.abc import Callable
from functools import partial as bind

import numpy as np

from .._core.base.weights import Histogram
from .._core.bounded.pairs import Bounds
from .._core.engine import bounded_transport as bounded_engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_relaxation, suits_sample_of_nodes
from .._core.starts.warm import WarmStart
from .._input.arrays import GOLDEN, NO_ARCS
from .._input.partial import Partial
from .._input.rounding import parts_of_slack
from .loosening import Loosening
from .partial import bordered, real_entries
from .problem import Problem
from .series import Series

Solve = Callable[[Problem, Options], Outcome]

_SAMPLED = 1 / 8


def with_bounds(problem: Problem, options: Options, without_bounds: Solve) -> Outcome:
    """Solve a problem that has bounds, and mass on both sides."""
    solves, estimate = Series(options), None
    m, n = (int(np.count_nonzero(weights)) for weights in problem.weights())
    sides = zip(problem.least(), problem.weights(), strict=True)
    # Lower bounds that are 0 or the whole weight say no more than penalties do, so the relaxation is the problem.
    exact = problem.capacity is None and not any(((least > 0) & (least < most)).any() for least, most in sides)
    if options.warm is None and not exact and suits_sample_of_nodes(max(m, n), min(m, n)):
        estimate = solves.run(bind(with_bounds, _sample(problem, n > m), without_bounds=without_bounds))
        estimate.reached_by("sample")
    elif (options.warm is None or exact) and suits_relaxation(m, n, exact):
        estimate = solves.run(bind(without_bounds, problem._replace(capacity=None, partial=_served_in_full(problem))))
        estimate.reached_by("relaxation")
        if estimate.status == "optimal" and _keeps_bounds(problem, estimate):
            return estimate
    if estimate is not None and estimate.status != "infeasible":
        solves.warm = WarmStart(estimate.u, estimate.v, NO_ARCS, NO_ARCS)
    outcome = solves.run(bind(_by_simplex, problem))
    return _despite_rounding(problem, outcome, solves) if outcome.status == "infeasible" else outcome


def _by_simplex(problem: Problem, options: Options) -> Outcome:
    capacity, (of_origins, of_destinations) = problem.capacity, problem.least()
    values, has_zeros = (capacity.values.reader(), capacity.has_zeros) if capacity else (None, False)
    bounds = Bounds(values, has_zeros, of_origins, of_destinations, problem.error_of_bounds() == 0)
    reader = bordered(problem.cost.reader(), _served_in_full(problem))
    return bounded_engine.run(problem.a, problem.b, reader, bounds, options)


def _served_in_full(problem: Problem) -> Partial | None:
    """The problem's `mass` and `penalty`, with an infinite penalty where a node's lower bound is its weight."""
    if problem.partial is None or problem.partial.least is None:
        return problem.partial
    sides = zip(problem.partial.penalties, problem.partial.least, problem.weights(), strict=True)
    penalties = [np.where((least >= most) & (least > 0), np.inf, penalty) for penalty, least, most in sides]
    return problem.partial.replaced(problem.partial.mass, penalties, None)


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
    share = max(float((weights * kept).sum() / weights.sum()), 2.0**-20)
    factors = (share, kept) if of_destinations else (kept, share)
    a, b = (Histogram(own * factor) for own, factor in zip(problem.weights(), factors, strict=True))
    a, b = a if a.total else problem.a, b if b.total else problem.b  # unless the weights have underflowed
    partial = problem.partial and problem.partial.replaced(
        problem.partial.mass and problem.partial.mass * share,
        problem.partial.penalties,
        [least * factor for least, factor in zip(problem.least(), factors, strict=True)],
    )
    return problem._replace(a=a, b=b, partial=partial, rounding=problem.rounding._replace(a=a.array, b=b.array))


def _despite_rounding(problem: Problem, failed: Outcome, solves: Series) -> Outcome:
    """Try again with loosened bounds, if that could cure the shortage."""
    solves.warm = solves.warm if problem.partial else None  # it has no potentials for the dummies
    for part in parts_of_slack(max(problem.error_of_bounds(), problem.rounding.a_epsilon, problem.rounding.b_epsilon)):
        loosening = Loosening(problem, part)
        if failed.u.sum() <= 2 * loosening.slack:
            outcome = solves.run(bind(_by_simplex, loosening.problem))
            if outcome.status != "infeasible":
                outcome.reached_by("loosened_bounds")
                loosening.restate(outcome)
                return outcome
    return failed
