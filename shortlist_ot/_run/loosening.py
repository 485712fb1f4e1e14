"""Excuses a shortage that rounding explains, in a problem with bounds.

Capacities that were computed to carry just the weights can fall short of them in the last bits. The problem is then
solved as a partial one in which each node may miss its bounds by its own rounding error, which is called its slack. So
a light node is never excused by the rounding of a heavy one. Whole numbers have no slack.
"""

import math

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.outcome import Outcome
from .._input.arrays import exact_sum
from .._input.partial import Partial
from .._problem.problem import Problem


class Loosening:
    """`problem` is the loosened problem, and `slack` the sum of all nodes' slacks. Only a `part` of each is used."""

    def __init__(self, problem: Problem, part: float) -> None:
        self._is_balanced, error = problem.partial is None, part * problem.error_of_bounds()
        partial, (a, b) = problem.partial or Partial(None, math.inf, problem.cost), problem.weights()
        b = problem.balanced_b() if self._is_balanced else b
        self._in_full = [penalty == math.inf for penalty in partial.penalties]
        has_errors = error or problem.rounding.of_total(0) or problem.rounding.of_total(1)
        movable, most, least, self.slack = min(problem.a.total, problem.b.total), [], [], 0.0
        for weights, errors, bounds, in_full in zip(
            (a, b), problem.rounding.errors()[1:], problem.least(), self._in_full, strict=True
        ):
            share = (
                np.divide(part * errors, weights, out=np.zeros_like(errors), where=weights > 0) + error
                if has_errors
                else 0
            )
            slack = share * np.minimum(weights, movable)  # an upper bound beyond all that can move excuses nothing
            most.append(Histogram(weights + slack))
            least.append(np.where(in_full, weights, bounds) * (1 - share))
            self.slack += exact_sum(slack)
        penalties = [np.where(in_full, 0, own) for in_full, own in zip(self._in_full, partial.penalties, strict=True)]
        mass = partial.mass and partial.mass * (1 - error / 2)
        self.problem = problem._replace(a=most[0], b=most[1], partial=partial.replaced(mass, penalties, least))

    def restate(self, outcome: Outcome) -> None:
        """Make its outcome one of the problem as it was given, in which some nodes leave nothing unmoved."""
        (m, n), (flows, i, j), u, v = self.problem.cost.size, outcome.entries(), outcome.u, outcome.v
        origins, destinations = (np.append(in_full, False) for in_full in self._in_full)
        kept = ~((origins[i] & (j == n)) | (destinations[j] & (i == m)))
        if self._is_balanced:
            kept, u, v = kept & (i < m), u[:-1], v[:-1]
        outcome.restate(outcome.cost, flows[kept], i[kept], j[kept], u, v)
