"""The last word on whether a problem is infeasible: no shortage counts that rounding explains.

Weights and capacities that were computed from a plan can fall short of each other in the last bits. The problem is then
solved as a partial one in which each node may miss its bounds by its own rounding error, which is called its slack. So
a light node is never excused by the rounding of a heavy one. Whole numbers have no slack.
"""

import math
from functools import partial as bind

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._input.arrays import Floats, exact_sum
from .._input.partial import Partial
from .._input.rounding import EPSILON, parts_of_slack
from .._problem.problem import Problem
from .reduction import by_bounded_engine
from .series import Series

_LEFTOVER = 2.0**-40  # the share of its weight that a node may lack in a plan that a limit has stopped


def despite_rounding(problem: Problem, outcome: Outcome, options: Options, series: Series) -> Outcome:
    """The outcome itself; or, if it is infeasible by so little that this could cure it, that with loosened bounds."""
    if outcome.status != "infeasible" or problem.is_vacant():
        return outcome
    options = options.replace(potentials=True)
    if problem.partial is None:
        options = options.replace(warm=None)  # it has no potentials for the dummies
    shortage = outcome.u.sum()  # which is what an infeasible outcome holds there
    for part in parts_of_slack(max(problem.error_of_bounds(), problem.rounding.a_epsilon, problem.rounding.b_epsilon)):
        loosening = _Loosening(problem, part)
        if shortage <= 2 * loosening.slack:  # with room for the rounding of both sums
            loosened = series.run(bind(by_bounded_engine, loosening.problem), options)
            if loosened.status != "infeasible":
                loosened.reached_by("loosened_bounds")
                loosening.restate(loosened)
                return loosened
    return outcome


class _Loosening:
    """`problem` is the loosened problem, and `slack` the sum of all nodes' slacks. Only a `part` of each is used."""

    def __init__(self, problem: Problem, part: float) -> None:
        self._is_balanced = problem.partial is None
        partial = problem.partial or Partial(None, math.inf, problem.cost)
        weights = problem.a.array, problem.balanced_b() if self._is_balanced else problem.b.array
        movable = min(problem.a.total, problem.b.total)  # an upper bound beyond that excuses nothing
        self._in_full = [penalty == math.inf for penalty in partial.penalties]
        shares, share_of_mass = _shares_of_rounding(problem, weights)
        self.slack = 0.0
        most = []
        least = []
        penalties = []
        for side, in_full in enumerate(self._in_full):
            slack = part * shares[side] * np.minimum(weights[side], movable)
            self.slack += exact_sum(slack)
            most.append(Histogram(weights[side] + slack))
            least.append(np.where(in_full, weights[side], problem.least()[side]) * (1 - part * shares[side]))
            penalties.append(np.where(in_full, 0, partial.penalties[side]))
        mass = None if partial.mass is None else partial.mass * (1 - part * share_of_mass)
        self.problem = problem._replace(a=most[0], b=most[1], partial=partial.replaced(mass, penalties, least))

    def restate(self, outcome: Outcome) -> None:
        """Make its outcome one of the problem as it was given, in which some nodes leave nothing unmoved."""
        m, n = self.problem.cost.size
        flows, i, j = outcome.entries()
        origins, destinations = (np.append(in_full, False) for in_full in self._in_full)
        is_slack = (origins[i] & (j == n)) | (destinations[j] & (i == m))
        kept = ~is_slack
        if not self._is_balanced:
            outcome.restate(outcome.cost, flows[kept], i[kept], j[kept], outcome.u, outcome.v)
            return
        kept &= i < m  # nor has a balanced problem the pair of the dummies
        cost = outcome.cost
        if outcome.status != "optimal":
            for nodes, least in zip((i, j), self.problem.least(), strict=True):
                if (np.bincount(nodes[kept], flows[kept], len(least)) < (1 - _LEFTOVER) * least).any():
                    cost = math.inf
        outcome.restate(cost, flows[kept], i[kept], j[kept], outcome.u[:-1], outcome.v[:-1])


def _shares_of_rounding(problem: Problem, weights: tuple[Floats, Floats]) -> tuple[list[Floats], float]:
    """By side, the share of each node's bounds that may be rounding; and that by which a fixed mass is lowered.

    The mass gives way by half as much as any lower bound, so that those still fit into it.
    """
    of_bounds = problem.error_of_bounds()
    if not (of_bounds or problem.rounding.of_total(0) or problem.rounding.of_total(1)):
        return [np.zeros(len(own)) for own in weights], 0.0
    shares = [
        np.divide(errors, own, out=np.zeros_like(errors), where=own > 0) + of_bounds
        for own, errors in zip(weights, problem.rounding.errors()[1:], strict=True)
    ]
    least_share = min(share[own > 0].min() for share, own in zip(shares, weights, strict=True))
    return shares, max(float(least_share), 4 * EPSILON) / 2
