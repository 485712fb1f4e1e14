"""Problems with `capacity` or `at_least`: an estimate of the potentials, and then the simplex with bounds.

The estimate comes from an easier problem. That is the same one without its bounds, whose plan is the answer if it
happens to keep them; or, where one side has far more nodes than the other, the problem for a sample of those nodes.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from .._core import bounded_engine
from .._core.base.weights import Histogram
from .._core.bounded.pairs import Bounds
from .._core.options import Options
from .._core.outcome import Outcome
from .._core.routes.chooser import suits_relaxation, suits_sample_of_nodes
from .._core.starts.warm import WarmStart
from .._input.arrays import Floats, exact_sum
from .._input.partial import Partial
from .partial import bordered, real_entries
from .problem import Problem

Solve = Callable[[Problem, Options], Outcome]

_SAMPLED = 1 / 8
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, and fall in with no period of the caller's order
_NO_ARCS = np.empty(0, np.intc)


class _Solves:
    """Solves that follow each other under one set of limits. Each outcome counts the work of those before it."""

    def __init__(self, options: Options) -> None:
        self.options, self.begun, self.warm = options, time.perf_counter(), options.warm
        self.last: Outcome | None = None

    def run(self, solve: Solve, problem: Problem) -> Outcome:
        rest = self.options.remaining(self.last.pivots if self.last else 0, time.perf_counter() - self.begun)
        rest.warm = self.warm
        outcome = solve(problem, rest)
        if self.last is not None:
            outcome.add_counts(self.last)
        self.last = outcome
        return outcome


def with_bounds(problem: Problem, options: Options, without_bounds: Solve) -> Outcome:
    """Solve a problem that has bounds, and mass on both sides."""
    solves, sizes = _Solves(options), [np.count_nonzero(side.array) for side in (problem.a, problem.b)]
    only_penalties = problem.capacity is None and not any(
        ((least > 0) & (least < side.array)).any() for least, side in zip(problem.least(), problem[:2], strict=True)
    )
    estimate = None
    if only_penalties or (options.warm is None and not suits_sample_of_nodes(max(sizes), min(sizes))):
        if suits_relaxation(*sizes):
            estimate = solves.run(without_bounds, problem._replace(capacity=None, partial=_served_in_full(problem)))
            estimate.reached_by("relaxation")
            if estimate.status == "optimal" and _keeps_bounds(problem, estimate):
                return estimate
    elif options.warm is None:
        estimate = solves.run(lambda *sample: with_bounds(*sample, without_bounds), _sample(problem, sizes))
        estimate.reached_by("sample")
    if estimate is not None and estimate.status != "infeasible":
        solves.warm = WarmStart(estimate.u, estimate.v, _NO_ARCS, _NO_ARCS)
    outcome = solves.run(_by_simplex, problem)
    return _despite_rounding(problem, outcome, solves) if outcome.status == "infeasible" else outcome


def _by_simplex(problem: Problem, options: Options) -> Outcome:
    capacity = problem.capacity
    bounds = Bounds(
        capacity.values.reader() if capacity else None,
        capacity is not None and capacity.has_zeros,
        *problem.least(),
        problem.error_of_bounds() == 0,
    )
    reader = bordered(problem.cost.reader(), _served_in_full(problem), options)
    return bounded_engine.run(problem.a, problem.b, reader, bounds, options)


def _served_in_full(problem: Problem) -> Partial | None:
    """The problem's `mass` and `penalty`, with an infinite penalty where a node's lower bound is its weight."""
    if problem.partial is None or problem.partial.least is None:
        return problem.partial
    sides = zip(problem.partial.penalties, problem.partial.least, problem[:2], strict=True)
    penalties = [np.where((least >= own.array) & (least > 0), np.inf, penalty) for penalty, least, own in sides]
    return problem.partial.replaced(problem.partial.mass, penalties, None)


def _keeps_bounds(problem: Problem, outcome: Outcome) -> bool:
    flows, *ends = real_entries(outcome, *problem.cost.size)
    if problem.capacity is not None and (flows > problem.capacity.values.at(*ends)).any():
        return False
    sides = zip(ends, problem.least(), (problem.a.array, problem.b.array), strict=True)
    return all(((np.bincount(end, flows, len(least)) >= least) | (least >= most)).all() for end, least, most in sides)


def _sample(problem: Problem, sizes: list[int]) -> Problem:
    """A share of the larger side's nodes. The other side, and the mass, shrink by as much as that side's total."""
    larger = int(sizes[1] > sizes[0])
    weights = problem[larger].array
    kept = np.cumsum(weights > 0) * _GOLDEN
    kept = kept - np.floor(kept) < _SAMPLED
    share = max(float((weights * kept).sum()) / problem[larger].total, 2.0**-20)
    factors = (share, kept) if larger else (kept, share)
    a, b = (Histogram(side.array * factor) for side, factor in zip(problem[:2], factors, strict=True))
    if not (a.total and b.total):  # the weights have underflowed, so the others must stay as they are
        a, b = (side if side.total else own for side, own in zip((a, b), problem[:2], strict=True))
    partial = problem.partial and problem.partial.replaced(
        problem.partial.mass and problem.partial.mass * share,
        problem.partial.penalties,
        [least * factor for least, factor in zip(problem.least(), factors, strict=True)],
    )
    return problem._replace(a=a, b=b, partial=partial, rounding=problem.rounding._replace(a=a.array, b=b.array))


def _despite_rounding(problem: Problem, failed: Outcome, solves: _Solves) -> Outcome:
    """Try again with each node free to miss its bounds by its own rounding error, if all those could cure the shortage.

    Whole numbers have no such error.
    """
    given, error = problem.rounding, problem.error_of_bounds()
    if not (error or given.of_total(0) or given.of_total(1)):
        return failed
    weights = [problem.a.array, problem.b.array]
    if problem.partial is None:
        weights[1] = weights[1] / problem.b.total * problem.a.total
    movable = min(problem.a.total, problem.b.total)
    with np.errstate(divide="ignore", invalid="ignore"):  # an upper bound beyond all that can move excuses nothing
        slack = [
            np.nan_to_num(own * np.minimum(1, movable / weight) + error * np.minimum(weight, movable))
            for own, weight in zip(given.errors()[1:], weights, strict=True)
        ]
    if failed.u.sum() > 2 * exact_sum(np.concatenate(slack)):
        return failed
    outcome = solves.run(lambda _, options: _loosened(problem, weights, slack, options), problem)
    outcome.reached_by("loosened_bounds")
    return failed if outcome.status == "infeasible" else outcome


def _loosened(problem: Problem, weights: list[Floats], slack: list[Floats], options: Options) -> Outcome:
    """Solve a partial problem in which a node that must be served in full may be so to within its slack."""
    m, n = problem.cost.size
    partial = problem.partial or Partial(None, math.inf, problem.cost)
    in_full = [penalty == math.inf for penalty in partial.penalties]
    least, penalties = [], []
    for side, bound in enumerate(problem.least()):
        bound = np.where(in_full[side], weights[side], bound)
        with np.errstate(invalid="ignore"):
            least.append(
                bound - np.nan_to_num(slack[side] * (bound / np.minimum(weights[side], weights[1 - side].sum())))
            )
        penalties.append(np.where(in_full[side], 0, partial.penalties[side]))
    mass = partial.mass and partial.mass * (1 - problem.error_of_bounds() / 2)
    a, b = (Histogram(weight + more) for weight, more in zip(weights, slack, strict=True))
    if problem.partial is None:  # the potentials of the dummies are new
        options.warm = None
    outcome = _by_simplex(problem._replace(a=a, b=b, partial=partial.replaced(mass, penalties, least)), options)
    if outcome.status != "infeasible":
        flows, i, j = outcome.entries()
        kept = ~((np.append(in_full[0], False)[i] & (j == n)) | (np.append(in_full[1], False)[j] & (i == m)))
        u, v = outcome.u, outcome.v
        if problem.partial is None:
            kept, u, v = kept & (i < m), u[:-1], v[:-1]
        outcome.restate(outcome.cost, flows[kept], i[kept], j[kept], u, v)
    return outcome
