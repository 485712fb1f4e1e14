"""Makes the greedy plan of a stopped partial solve move the right mass, and finds what it leaves unmoved.

The core places the dummies' mass along with the rest, in floating point. Its plan may thus move too much, or lose a
mass that is tiny beside the weights. A large penalty magnifies either error, so the sums that decide them are exact.
"""

import math

import numpy as np

from .._costs.sparse import SparseCost
from .._input.arrays import Floats, Indices, exact_sum
from .._input.claims import Entries
from .._input.partial import Partial
from .problem import Problem

_LEFTOVER = 2.0**-42  # the share of a mass that rounded flows may leave over
_MOST_MISSING = 2.0**-32  # the share of the required mass that a plan may lack and still count as complete
_NOISE = 2.0**-50


def completed(
    problem: Problem, partial: Partial, entries: Entries, required: Floats | None
) -> tuple[Entries, tuple[Floats, Floats], float, bool]:
    """The plan, the unmoved masses, their cost, and whether the plan moves the sum of `required`, if that is given."""
    # This comes first, or a flow's rounding would count as excess and be taken from a light flow that has to stay.
    entries, is_whole = _within_weights(problem, entries), True
    if required is not None:
        mass = required.sum()
        missing = mass - entries[0].sum()
        rounded_away = missing <= _MOST_MISSING * max(problem.a.total, problem.b.total)
        # On a sparse cost, the core may have been free to leave any mass unmoved: see most_mass.py.
        if _LEFTOVER * mass < missing and (rounded_away or isinstance(problem.cost, SparseCost)):
            entries = _with_more(problem, partial, entries, missing)
        entries = _without_excess(problem, partial, entries, required)
        is_whole = bool(entries[0].sum() >= mass * (1 - _MOST_MISSING))
    used = entries[0] > 0
    flows, origins, destinations = entries = entries[0][used], entries[1][used], entries[2][used]
    terms, unmoved = [flows * problem.cost.at(origins, destinations)], []
    size = np.abs(terms[0]).sum()
    for weights, rest, penalties in zip(
        (problem.a.array, problem.b.array), _rests(problem, entries), partial.penalties, strict=True
    ):
        # Rounding makes no plan infeasible; but what it leaves over is paid for, unless that is lost in the cost.
        forbidden = penalties == math.inf
        negligible = rest * np.where(forbidden, 0, penalties) <= _NOISE * size
        kept = rest > np.where(forbidden, _LEFTOVER, _NOISE * negligible) * weights
        unmoved.append(np.where(kept, rest, 0.0))
        terms.append(rest[kept] * penalties[kept])
    return entries, (unmoved[0], unmoved[1]), exact_sum(np.concatenate(terms)), is_whole


def _rests(problem: Problem, entries: Entries) -> tuple[Floats, Floats]:
    """Each weight less its flows."""
    return _rest(problem.a.array, entries[1], entries[0]), _rest(problem.b.array, entries[2], entries[0])


def _rest(weights: Floats, nodes: Indices, flows: Floats) -> Floats:
    """The flows are split at the last place of their node's weight, so that the larger parts add up without error."""
    place = 2 * np.spacing(weights)[nodes]
    high = np.round(flows / place) * place
    return np.asarray(weights - np.bincount(nodes, high, len(weights)) - np.bincount(nodes, flows - high, len(weights)))


def _within_weights(problem: Problem, entries: Entries) -> Entries:
    """Lower the flows that rounding has made exceed a weight, which would hide unmoved mass at their other ends."""
    flows = entries[0].copy()
    for weights, nodes in ((problem.a.array, entries[1]), (problem.b.array, entries[2])):
        rest = _rest(weights, nodes, flows)
        over = np.flatnonzero(((rest < 0) & (-rest <= _LEFTOVER * weights))[nodes])
        share = -rest[nodes[over]] / weights[nodes[over]]
        flows[over] = np.nextafter(flows[over] - share * flows[over], 0)
    return flows, entries[1], entries[2]


def _with_more(problem: Problem, partial: Partial, entries: Entries, missing: float) -> Entries:
    """Add the missing mass between the nodes that have room, those with the highest penalties first."""
    rests = [np.maximum(rest, 0) for rest in _rests(problem, entries)]
    orders = [np.argsort(-penalties, kind="stable") for penalties in partial.penalties]
    sums = [np.cumsum(rest[order]) for rest, order in zip(rests, orders, strict=True)]
    cuts = np.unique(np.minimum(np.r_[0, sums[0], sums[1]], min(missing, sums[0][-1], sums[1][-1])))
    i, j = (order[np.searchsorted(ends, cuts[1:])] for order, ends in zip(orders, sums, strict=True))
    flows = np.diff(cuts)  # by the northwest corner rule
    if not np.isfinite(problem.cost.at(i, j)).all():
        for block in problem.cost.blocks():
            rows, columns, costs = np.broadcast_arrays(*block)
            if (fits := np.isfinite(costs) & (np.minimum(rests[0][rows], rests[1][columns]) >= missing)).any():
                flows, i, j = np.array([missing]), rows[fits][:1], columns[fits][:1]
                break
        else:
            return entries
    return np.r_[entries[0], flows], np.r_[entries[1], i], np.r_[entries[2], j]


def _without_excess(problem: Problem, partial: Partial, entries: Entries, required: Floats) -> Entries:
    """Take the dearest flows back, until the plan moves no more than the exact sum of `required`."""
    flows, origins, destinations = entries
    if exact_sum(np.r_[flows, -required]) <= 0:
        return entries
    p, q = partial.penalties
    order = np.argsort(problem.cost.at(origins, destinations) - p[origins] - q[destinations], kind="stable")
    flows = flows[order]
    last = min(int(np.searchsorted(np.cumsum(flows), required.sum() * (1 + _LEFTOVER))), len(flows) - 1)
    while (room := exact_sum(np.r_[required, -flows[:last]])) < 0:
        last -= max(1, int(np.searchsorted(np.cumsum(flows[:last][::-1]), -room)))
    flows[last], flows[last + 1 :] = min(room, flows[last]), 0
    if exact_sum(np.r_[flows[: last + 1], -required]) > 0:
        flows[last] = np.nextafter(flows[last], 0)
    return flows, origins[order], destinations[order]
