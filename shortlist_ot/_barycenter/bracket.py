"""The best plans and the best lower bound so far, between which the optimum lies."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import InfeasibleError
from .._input.arrays import Floats
from .._solve.solve import solve
from .program import Plans, Program

OPTIMAL_GAP = 1e-9  # of the cost
MASS_TOLERANCE = 1e-12  # of the total, in a sum of a plan
COST_ROUNDING = 1e-12  # of the dearest pair that a plan uses
CRUMB = 1e-14  # a flow below this share of the total may be rounding
_BOUND_ROUNDING = 2.0**-51  # of the dual objective's terms


class Bracket:
    """Every step offers what it finds here. `watcher` is told of each step."""

    def __init__(self, program: Program, gap: float, deadline: float, watcher: Callable[[str, float], None]) -> None:
        self.program = program
        self.gap = gap
        self._deadline = deadline
        self._watcher = watcher
        self.plans: Plans | None = None
        self.histogram: Floats = program.masses[0, :0]
        self.cost = math.inf
        self._rounding = 0.0
        self.bound = -math.inf
        self.v: Floats = np.where(program.real, program.costs.min(axis=1), 0)  # the potentials that prove the bound
        self._take_bound(self.v)

    def seconds_left(self) -> float:
        """Until the time limit."""
        return max(self._deadline - time.perf_counter(), 0.0)

    def run_out_of_time(self) -> None:
        """Treat the time limit, if there is one, as reached."""
        if self._deadline < math.inf:
            self._deadline = -math.inf

    def time_limit(self) -> float | None:
        """The same, as an option of a solve."""
        return None if self._deadline == math.inf else self.seconds_left()

    def is_within(self, gap: float) -> bool:
        """Whether the bound proves the cost to within this share."""
        return self.cost < math.inf and self.cost - self.bound <= gap * abs(self.cost) + self._rounding

    def goes_on(self, stage: str) -> bool:
        """Before each step: report it, and say whether it is needed and there is time."""
        is_known = 0 < abs(self.cost) < math.inf
        self._watcher(stage, max(self.cost - self.bound, 0) / abs(self.cost) if is_known else math.inf)
        return self.seconds_left() > 0 and not self.is_within(self.gap)

    def offer_potentials(self, v: Floats) -> None:
        """Take the bound of the bins' potentials, and that of a copy in which no one place spoils it."""
        u = self._take_bound(v)
        if self.is_within(self.gap):
            return
        program = self.program
        self._take_bound(program.bin_potentials(u - program.shares[:, None] * u.sum(axis=0)))
        # Or each place's sum is made up by the histogram that has the least mass to lose by it.
        tight = [
            masses[(costs - own).argmin(axis=1)]
            for masses, costs, own in zip(program.masses, program.costs, v, strict=True)
        ]
        u[np.argmin(tight, axis=0), np.arange(u.shape[1])] -= u.sum(axis=0)
        self._take_bound(program.bin_potentials(u))

    def _take_bound(self, v: Floats) -> Floats:
        """Any v gives a bound, in which all mass lies at the place whose potentials sum least. Returns those."""
        u = self.program.place_potentials(v)
        terms = self.program.masses * v
        at_places = u.sum(axis=0) - _BOUND_ROUNDING * np.abs(u).sum(axis=0)
        bound = math.fsum(terms.ravel()) - _BOUND_ROUNDING * np.abs(terms).sum() + at_places.min()
        if bound > self.bound:
            self.bound = float(bound)
            self.v = v
        return u

    def offer_histogram(self, histogram: Floats) -> Plans | None:
        """Solve its transport to each histogram. Returns those plans, unless forbidden pairs prevent one."""
        program = self.program
        histogram = histogram / histogram.sum()
        parts = []
        for k, size in enumerate(program.sizes):
            try:
                solution = solve(histogram, program.masses[k, :size], program.cost_of(k), time_limit=self.time_limit())
            except InfeasibleError:
                return None
            if solution.cost == math.inf:
                return None
            flows, i, j = solution._found.entries()
            parts.append((np.full(len(i), k), i, j, flows))
        plans = Plans(*map(np.concatenate, zip(*parts, strict=True)))
        self.offer_plans(plans)
        return plans

    def offer_plans(self, plans: Plans) -> None:
        """Keep them if they are the cheapest so far, and their rows have the same sums."""
        program = self.program
        count, places, _ = program.costs.shape
        for least in (CRUMB, 0.0):  # a crumb on a dear pair could outweigh all the rest
            k, i, j, flows = fitted = _fitted(program, plans, least)
            sums = np.bincount(k * places + i, flows, count * places).reshape(count, places)
            histogram = program.shares @ sums
            if np.abs(sums - histogram).max() > MASS_TOLERANCE / 2:
                continue
            costs = program.costs[k, i, j]
            if (cost := math.fsum(costs * flows)) < self.cost:
                self.plans = fitted
                self.histogram = histogram
                self.cost = cost
                self._rounding = COST_ROUNDING * float(max(np.abs(costs[flows > CRUMB]).max(), np.abs(costs) @ flows))
            return


def _fitted(program: Program, plans: Plans, least: float) -> Plans:
    """The flows above `least`, scaled to each bin's mass. A bin that is left with none takes its cheapest place."""
    kept = plans.flows > least
    k, i, j = (nodes[kept] for nodes in plans[:3])
    flows = plans.flows[kept]
    shape = program.masses.shape
    sums: Any = np.bincount(k * shape[1] + j, flows, program.masses.size).reshape(shape)
    flows = flows / sums[k, j] * program.masses[k, j]
    left_k, left_j = np.nonzero(program.real & (sums == 0))
    left_i = program.costs[left_k, :, left_j].argmin(axis=1)
    return Plans(np.r_[k, left_k], np.r_[i, left_i], np.r_[j, left_j], np.r_[flows, program.masses[left_k, left_j]])
