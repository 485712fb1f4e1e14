"""Partial problems in which a side has no nodes or no mass. Nothing can move, so they need no simplex."""

import math
from contextlib import suppress
from typing import cast

import numpy as np

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome, ResultOverflow
from .._costs.distances import Distances
from .._costs.interface import Cost, Mask
from .._input.arrays import Floats, Indices, exact_sum
from .._input.partial import Partial
from .._problem.problem import Problem
from .reduction import Reduction, Solve
from .series import Series

_MOST_SCANNED = 1 << 22  # distances; beyond that, the potentials use only that no distance is negative


def _applies(problem: Problem, options: Options) -> bool:
    return problem.partial is not None and problem.is_vacant()


def _without_moving(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome:
    assert problem.partial is not None
    return cast(Outcome, VacantOutcome(*problem.weights(), problem.cost, problem.partial))


VACANCY = Reduction(_applies, _without_moving)


def penalty_paid(weights: Floats, penalties: Floats) -> float:
    """The cost of moving none of these weights. It is inf if a penalty forbids that, or the sum overflows."""
    with np.errstate(over="ignore"), suppress(OverflowError):
        return exact_sum(weights[weights > 0] * penalties[weights > 0])
    return math.inf


class VacantOutcome:
    """Has the attributes of the core's `Outcome` for the same problem, with a dummy as the last node of each side."""

    pivots = cells = passes = 0
    cover = None
    route = ()

    def __init__(self, a: Floats, b: Floats, cost: Cost, partial: Partial) -> None:
        self._a = a
        self._b = b
        self.shape = len(a) + 1, len(b) + 1
        left, lacking = (np.where(p == math.inf, w, 0) for w, p in zip((a, b), partial.penalties, strict=True))
        if partial.least is not None:
            left = np.maximum(left, partial.least[0])
            lacking = np.maximum(lacking, partial.least[1])
        if left.any() or lacking.any():
            self.status = "infeasible"
            self.cost = self.lower_bound = math.inf
            self.u = np.append(left, lacking.sum())
            self.v = np.append(lacking, left.sum())
            return
        side = int(b.any())
        self.status = "optimal"
        self.cost = self.lower_bound = penalty_paid((a, b)[side], partial.penalties[side])
        with np.errstate(over="ignore", invalid="ignore"):
            own, other = _potentials(cost, partial, side, (a, b)[side] > 0)
        self.u, self.v = (other, own) if side else (own, other)
        if not np.isfinite(np.r_[self.cost, own, other]).all():
            raise ResultOverflow

    def entries(self) -> tuple[Floats, Indices, Indices]:
        """All mass goes to the other side's dummy."""
        i = np.flatnonzero(self._a)
        j = np.flatnonzero(self._b)
        origins = np.r_[i, np.full_like(j, len(self._a))]
        destinations = np.r_[np.full_like(i, len(self._b)), j]
        return np.r_[self._a[i], self._b[j]], origins.astype(np.intc), destinations.astype(np.intc)

    def seconds(self) -> dict[str, float]:
        return dict.fromkeys(("setup", "seed", "shortlists", "start", "list_pivots", "full_passes", "proof"), 0.0)


def _potentials(cost: Cost, partial: Partial, side: int, has_mass: Mask) -> tuple[Floats, Floats]:
    """Those of the side that may have mass, and those of the other, each with its dummy's.

    A node with mass gets its penalty. The other side's potentials are chosen so that they give the cost of a first
    small mass there, which the gradients report.
    """
    penalties = partial.penalties[side]
    others = partial.penalties[1 - side]
    own = np.where(has_mass, penalties, -math.inf)
    other = largest_feasible(cost, 1 - side, own)
    dummy = 0.0
    savings = (others - other)[np.isfinite(others) & np.isfinite(other)]  # of being served rather than not
    if partial.mass is not None and savings.size:
        dummy = savings.min() if partial.mass == math.inf else savings.max()
    if partial.mass == math.inf:
        dummy = min(dummy, others[other == math.inf].min(initial=0))
        other = np.where(other == math.inf, others, other)
    else:
        other = np.minimum(other, others - dummy)
    other[other == math.inf] = 0
    if not has_mass.all():
        own = np.where(has_mass, own, np.minimum(penalties, largest_feasible(cost, side, other)))
        own[own == math.inf] = 0
    return np.append(own, dummy), np.append(other, 0.0)


def largest_feasible(cost: Cost, side: int, opposite: Floats) -> Floats:
    """Potentials for one side, given those of the other; inf where nothing bounds them."""
    largest = np.full(cost.size[side], math.inf)
    if (highest := opposite.max(initial=-math.inf)) == -math.inf:
        return largest
    if isinstance(cost, Distances) and math.prod(cost.size) > _MOST_SCANNED:
        return np.full(cost.size[side], -highest)
    for *nodes, costs in cost.blocks():
        room = np.where(costs > -math.inf, costs, math.inf) - opposite[nodes[1 - side]]
        if nodes[side].shape != room.shape:  # a block of whole rows
            room = room.min(axis=1 - side)
        np.minimum.at(largest, nodes[side].ravel(), room.ravel())
    return largest
