"""Mends the greedy plan of a stopped partial solve, judges whether it is feasible, and finds its cost.

The core places the dummies' mass along with the rest, in floating point. Its plan may thus move too much, or lose a
mass that is tiny beside a dummy's, and with it a whole lower bound. A large penalty magnifies either error. So only the
flows between real nodes are taken from it, and the sums that judge them are exact.
"""

import math

import numpy as np

from .._core.engine.outcome import Outcome
from .._costs.interface import Mask
from .._costs.sparse import SparseCost
from .._input.arrays import Floats, Indices, exact_sum
from .._input.claims import Entries
from .._input.partial import Partial
from .._input.rounding import LARGEST_EXACT
from .bordering import real_entries
from .plans import excess, joined, lightest_first, northwest_corner, rest_of, rests_of
from .problem import Problem
from .requirement import Requirement, requirement

_LEFTOVER = 2.0**-42  # the share of a node's need that rounded flows may leave over
_MOST_MISSING = 2.0**-46  # and of the mass that must move
_NOISE = 2.0**-50  # the share of a number that a few roundings change
_ROUNDED_AWAY = 2.0**-32  # the share of the totals up to which a missing mass is put down to the core's rounding


def completed(problem: Problem, partial: Partial, outcome: Outcome) -> tuple[Entries, tuple[Floats, Floats], float]:
    """The plan, the masses that it leaves unmoved, and its cost, which is inf unless the plan is feasible."""
    required = None if partial.mass is None else requirement(problem, partial.mass, outcome.cover)
    plan = _Plan(problem, partial, real_entries(outcome, *problem.cost.size), required)
    plan.keep_within_weights()  # first, or a flow's rounding would count as excess and be taken from a light flow
    if required is not None:
        plan.serve_lighter_side(required.in_full)
        plan.add_missing_mass(required.masses)
        plan.take_back_excess(required.masses)
    is_feasible = plan.meets_needs() and (required is None or plan.moves(required.masses))
    unmoved, cost = plan.priced()
    return plan.entries, unmoved, cost if is_feasible else math.inf


class _Plan:
    """Positive flows between real nodes, within the capacities. `needs` is the least that each node must move."""

    def __init__(self, problem: Problem, partial: Partial, entries: Entries, required: Requirement | None) -> None:
        self.problem = problem
        self.weights = problem.weights()
        self.penalties = partial.penalties
        in_full = [penalties == math.inf for penalties in partial.penalties]
        if required is not None:
            in_full = [in_full[side] | required.in_full[side] for side in (0, 1)]
        self.needs = [np.where(in_full[side], self.weights[side], problem.least()[side]) for side in (0, 1)]
        self.is_exact = _has_whole_flows(problem, partial, entries[0])
        self._set(*entries)

    def _set(self, flows: Floats, origins: Indices, destinations: Indices) -> None:
        used = flows > 0
        self.entries = flows[used], origins[used], destinations[used]

    def _tolerance(self, share: float) -> float:
        return 0.0 if self.is_exact else share

    def _rests(self) -> tuple[Floats, Floats]:
        left, lacking = rests_of(self.weights, self.entries)
        return np.maximum(left, 0), np.maximum(lacking, 0)

    def keep_within_weights(self) -> None:
        """Lower the flows that exceed a weight, which would hide unmoved mass at their other ends."""
        flows = self.entries[0].copy()
        for weights, nodes in zip(self.weights, self.entries[1:], strict=True):
            surplus = -rest_of(weights, nodes, flows)[nodes]
            over = surplus > 0
            share = surplus[over] / (weights[nodes[over]] + surplus[over])
            flows[over] = np.nextafter(flows[over] - share * flows[over], 0)
        self._set(flows, *self.entries[1:])

    def serve_lighter_side(self, in_full: tuple[Mask, Mask]) -> None:
        """If all of one side must move, place what its nodes have left, however little that is of the total."""
        for side in (0, 1):
            if in_full[side].all():
                rests = self._rests()
                rests[side][rests[side] <= self._tolerance(_LEFTOVER) * self.weights[side]] = 0
                orders = self._dearest_first()
                orders[side] = lightest_first(rests[side])
                self._add(northwest_corner(rests, (orders[0], orders[1])))

    def add_missing_mass(self, required: Floats) -> None:
        """Move more between nodes that have room, until the sum of `required` moves."""
        if self.moves(required, _NOISE):
            return
        origins, destinations = self._dearest_first()
        self._add(northwest_corner(self._rests(), (origins, destinations), excess(required, self.entries[0])))
        if self.moves(required):
            return
        missing = excess(required, self.entries[0])
        is_rounding = missing <= _ROUNDED_AWAY * max(self.problem.a.total, self.problem.b.total)
        # On a sparse cost, the core may have been free to leave any mass unmoved: see _run/most_mass.py.
        if is_rounding or isinstance(self.problem.cost, SparseCost):
            self._add_to_any_pair(missing)

    def _dearest_first(self) -> list[Indices]:
        """Each side's nodes, by falling penalty."""
        return [np.argsort(-penalties, kind="stable") for penalties in self.penalties]

    def _add_to_any_pair(self, mass: float) -> None:
        left, lacking = self._rests()
        for block in self.problem.cost.blocks():
            i, j, costs = np.broadcast_arrays(*block)
            have_room = np.isfinite(costs) & (np.minimum(left[i], lacking[j]) >= mass)
            i = i[have_room]
            j = j[have_room]
            fitting = np.flatnonzero(self._spare_capacity(i, j) >= mass)
            if fitting.size:
                self._add((np.array([mass]), i[fitting[:1]], j[fitting[:1]]))
                return

    def _add(self, more: Entries) -> None:
        """Add these flows, as far as their pairs allow."""
        flows, i, j = more
        if flows.size:
            flows = np.where(np.isfinite(self.problem.cost.at(i, j)), np.minimum(flows, self._spare_capacity(i, j)), 0)
            self._set(*joined(self.entries, (flows, i, j)))
            self.keep_within_weights()

    def _spare_capacity(self, i: Indices, j: Indices) -> Floats:
        if self.problem.capacity is None:
            return np.full(len(i), math.inf)
        flows, origins, destinations = joined(self.entries, (np.zeros(len(i)), i, j))
        pairs = np.unique(origins.astype(np.int64) * self.problem.cost.size[1] + destinations, return_inverse=True)[1]
        carried = np.bincount(pairs, flows)[pairs[len(flows) - len(i) :]]
        spare = self.problem.capacity.values.at(i, j) - carried
        return np.asarray(spare * (1 - self._tolerance(_NOISE)) - self._tolerance(_NOISE) * carried)

    def take_back_excess(self, required: Floats) -> None:
        """Take the dearest flows back, until the plan moves no more than the sum of `required`."""
        if excess(self.entries[0], required) <= 0:
            return
        order = self._most_useful_first()
        flows = self.entries[0][order]
        last = min(int(np.searchsorted(np.cumsum(flows), required.sum() * (1 + _LEFTOVER))), len(flows) - 1)
        while (room := excess(required, flows[:last])) < 0:
            last -= max(1, int(np.searchsorted(np.cumsum(flows[:last][::-1]), -room)))
        flows[last] = min(room, flows[last])
        flows[last + 1 :] = 0
        if excess(flows, required) > 0:
            flows[last] = np.nextafter(flows[last], 0)
        self._set(flows, self.entries[1][order], self.entries[2][order])

    def _most_useful_first(self) -> Indices:
        """First the flows that a node needs, of which a heavy one can best spare a rounding; then the cheapest."""
        flows, origins, destinations = self.entries
        prices = self.problem.cost.at(origins, destinations)
        surplus = exact_sum(flows) * _LEFTOVER
        for needs, penalties, nodes in zip(self.needs, self.penalties, self.entries[1:], strict=True):
            is_tight = (needs > 0) & (rest_of(needs, nodes, np.minimum(flows, needs[nodes])) >= -surplus)
            with np.errstate(over="ignore"):
                prices = prices - np.where(is_tight, math.inf, penalties)[nodes]
        return np.lexsort((flows, prices))

    def moves(self, required: Floats, share_missing: float = _MOST_MISSING) -> bool:
        """Whether the sum of `required` moves."""
        return excess(required, self.entries[0]) <= self._tolerance(share_missing) * exact_sum(required)

    def meets_needs(self) -> bool:
        """Whether each node moves what it must, but for the rounding of that amount itself."""
        flows = self.entries[0]
        for needs, nodes in zip(self.needs, self.entries[1:], strict=True):
            unmet = rest_of(needs, nodes, np.minimum(flows, needs[nodes]))
            if (unmet > self._tolerance(_LEFTOVER) * needs).any():
                return False
        return True

    def priced(self) -> tuple[tuple[Floats, Floats], float]:
        """The unmoved masses, and the cost with their penalties."""
        flows, origins, destinations = self.entries
        terms = [flows * self.problem.cost.at(origins, destinations)]
        size = np.abs(terms[0]).sum()
        unmoved = []
        for weights, rest, penalties in zip(self.weights, self._rests(), self.penalties, strict=True):
            # What rounding leaves over is paid for, unless that is lost in the cost or no penalty allows it.
            in_full = penalties == math.inf
            is_cheap = rest * np.where(in_full, 0, penalties) <= _NOISE * size
            ignored = np.select([in_full, is_cheap], [_LEFTOVER, _NOISE], 0)
            counted = rest > self._tolerance(1) * ignored * weights
            unmoved.append(np.where(counted, rest, 0.0))
            terms.append(rest[counted] * penalties[counted])
        return (unmoved[0], unmoved[1]), exact_sum(np.concatenate(terms))


def _has_whole_flows(problem: Problem, partial: Partial, flows: Floats) -> bool:
    """Whether all masses are whole numbers that add up without rounding, so that none needs to be excused."""
    masses = np.concatenate([*problem.weights(), *problem.least(), flows, [partial.mass or 0]])
    return problem.a.total + problem.b.total <= LARGEST_EXACT and bool((masses == np.floor(masses)).all())
