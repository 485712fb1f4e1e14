"""Samples on a line, where the plan that keeps their order is optimal for every p."""

import math

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.options import Options
from .._costs import as_cost
from .._costs.points import PointCost, PointDistances
from .._input.arrays import Floats, Indices
from .._problem.plans import northwest_corner
from .._problem.problem import Problem
from .._run.run import run
from .powers import powers
from .samples import Coupling, Samples


def in_order(samples: Samples, p: float, with_potentials: bool) -> Coupling:
    """The optimal plan, by sorting."""
    assert isinstance(samples.ground, PointDistances)
    weights = samples.problem.weights()
    # From here on, a rank counts the points with mass from the left.
    origins, destinations = (order[own[order] > 0] for order, own in zip(samples.ground.orders, weights, strict=True))
    a = weights[0][origins]
    b = weights[1][destinations]
    rounding = samples.rounding()
    i: Indices
    j: Indices
    if np.array_equal(a, b):
        flows = a
        i = j = np.arange(len(a))
    elif rounding == 0:  # whole numbers, whose running totals are exact
        flows, i, j = northwest_corner((a, b), (np.arange(len(a)), np.arange(len(b))))
    else:
        flows, i, j = _between_ranks(samples.problem, a, b)
        x = samples.ground.x[origins, 0]
        y = samples.ground.y[destinations, 0]
        flows, i, j = _without_rounding(flows, (i, j), (a, b), (x, y), rounding)
    found = samples.coupling(flows, origins[i], destinations[j])
    scale = found.distance(math.inf)
    if not (with_potentials and scale):
        return found
    return found._replace(potentials=_potentials(samples, p, scale), scale=scale)


def _between_ranks(problem: Problem, a: Floats, b: Floats) -> tuple[Floats, Indices, Indices]:
    """The northwest corner rule's plan for any weights, from left to right.

    It is the only optimum for the squared differences of the ranks. The solver finds that without a pivot, and unlike
    running totals, its flows lose no light point.
    """
    ranks = as_cost("ranks", PointCost(np.arange(len(a)), np.arange(len(b))))
    rounding = problem.rounding._replace(a=a, b=b)
    outcome = run(Problem(Histogram(a), Histogram(b), ranks, "ranks", rounding), Options(potentials=False, timed=False))
    flows, i, j = outcome.entries()
    order = np.argsort(i.astype(np.int64) + j, kind="stable")
    return flows[order], i[order], j[order]


def _without_rounding(
    flows: Floats,
    ranks: tuple[Indices, Indices],
    weights: tuple[Floats, Floats],
    places: tuple[Floats, Floats],
    rounding: float,
) -> tuple[Floats, Indices, Indices]:
    """Mend the pairs whose flow is within the rounding of the mass on their left, and of that on their right.

    Such a pair is dropped, unless it has the largest flow of one of its points. That point is as light as the rounding,
    and goes to the nearest partner that it could have under it.
    """
    from_left = np.cumsum(flows)
    from_right = np.cumsum(flows[::-1])[::-1]
    slack = rounding * np.minimum(from_left, from_right)
    doubtful = flows <= slack
    if not doubtful.any():
        return flows, *ranks
    parts = [(flows[~doubtful], ranks[0][~doubtful], ranks[1][~doubtful])]
    for side in (0, 1):
        own = ranks[side]
        other = ranks[1 - side]
        is_light = np.ones(len(weights[side]), bool)
        is_light[own[~doubtful]] = False
        pairs = np.flatnonzero(is_light[own])
        first, last = _within(from_left, from_right, pairs, slack[pairs])
        partners = _nearest(places[1 - side], places[side][own[pairs]], other[first], other[last])
        parts.append((flows[pairs], own[pairs], partners) if side == 0 else (flows[pairs], partners, own[pairs]))
    flows, i, j = map(np.concatenate, zip(*parts, strict=True))
    return flows, i, j


def _within(from_left: Floats, from_right: Floats, pairs: Indices, slack: Floats) -> tuple[Indices, Indices]:
    """For each of these pairs, the first and the last that no more than its slack of mass parts from it.

    The mass is counted from the nearer end, where its running total is the more precise.
    """
    is_left = from_left[pairs] <= from_right[pairs]
    rising = -from_right
    first = np.where(
        is_left, from_left.searchsorted(from_left[pairs] - 2 * slack), rising.searchsorted(rising[pairs] - slack) - 1
    )
    last = np.where(
        is_left, from_left.searchsorted(from_left[pairs] + slack), rising.searchsorted(rising[pairs] + 2 * slack) - 1
    )
    return np.clip(first, 0, pairs), np.clip(last, pairs, len(from_left) - 1)


def _nearest(places: Floats, wanted: Floats, first: Indices, last: Indices) -> Indices:
    """For each wanted place, the nearest of the ascending `places` from `first` to `last`."""
    after = places.searchsorted(wanted)
    right = np.clip(after, first, last)
    left = np.clip(after - 1, first, last)
    return np.where(np.abs(places[left] - wanted) <= np.abs(places[right] - wanted), left, right)


def _potentials(samples: Samples, p: float, scale: float) -> tuple[Floats, Floats]:
    """From one point with mass to the next, a potential rises as the cost to the partner that both share does.

    A point without mass has that same partner as its best.
    """
    assert isinstance(samples.ground, PointDistances)
    orders = samples.ground.orders
    weights = [own[order] for own, order in zip(samples.problem.weights(), orders, strict=True)]
    totals = [np.cumsum(own) for own in weights]
    ranks = [np.flatnonzero(own) for own in weights]

    def costs(side: int, own: Indices, partners: Indices) -> Floats:
        i, j = (own, partners) if side == 0 else (partners, own)
        return powers(p, scale, samples.lengths(orders[0][i], orders[1][j]))

    sides = []
    for side in (0, 1):
        own = ranks[side]
        others = ranks[1 - side]
        # The partner at the right end of each point. Where both sides' totals meet, the origins step first.
        partners = others[totals[1 - side][others[:-1]].searchsorted(totals[side], "right" if side else "left")]
        steps = costs(side, own[1:], partners[own[:-1]]) - costs(side, own[:-1], partners[own[:-1]])
        first = costs(side, own[:1], others[:1]) if side else [0.0]
        potentials = np.zeros(len(partners))
        potentials[own] = np.cumsum(np.r_[first, steps])
        sides.append((potentials, partners))
    found = []
    for side, (potentials, partners) in enumerate(sides):
        massless = np.flatnonzero(weights[side] == 0)
        potentials[massless] = costs(side, massless, partners[massless]) - sides[1 - side][0][partners[massless]]
        found.append(potentials[np.argsort(orders[side])])
    return found[0], found[1]
