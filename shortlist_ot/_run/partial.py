"""A partial problem as the balanced one that the core solves, with a dummy on each side; and the way back."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._core.costs.bordered import BorderedReader
from .._core.costs.reader import CostReader
from .._core.engine.outcome import Outcome
from .._costs.interface import Mask
from .._input.arrays import Floats, exact_sum
from .._input.partial import Partial
from .completion import completed
from .problem import Problem


def bordered(reader: CostReader, partial: Partial | None) -> CostReader:
    """The reader for a problem, partial or not."""
    if partial is None:
        return reader
    rows, columns = partial.penalties
    if reader.unit != 1:
        with np.errstate(over="ignore"):
            rows, columns = (side / reader.unit for side in partial.penalties)
        if any(
            (np.isinf(new) != np.isinf(old)).any() for new, old in zip((rows, columns), partial.penalties, strict=True)
        ):
            raise ValueError("penalty is too large for float64 beside such small distances; use inf")
    return BorderedReader(reader, rows, columns, partial.mass)


def real_entries(outcome: Outcome, m: int, n: int) -> Any:
    """The flows, origins and destinations of a plan for an m x n cost, without those of any dummies."""
    flows, origins, destinations = outcome.entries()
    real = (origins < m) & (destinations < n)
    return flows[real], origins[real], destinations[real]


class PartialOutcome:
    """An outcome without its dummies, whose own potentials are `dummy_u` and `dummy_v`."""

    def __init__(self, problem: Problem, partial: Partial, outcome: Outcome) -> None:
        self._problem, self.partial, self._cover = problem, partial, outcome.cover
        self.bordered = outcome
        self.u, self.v = outcome.u[:-1], outcome.v[:-1]
        self.dummy_u, self.dummy_v = outcome.u.item(-1), outcome.v.item(-1)
        self.cost, self.lower_bound = outcome.cost, outcome.lower_bound
        if outcome.status != "optimal" and not problem.has_bounds():
            self._complete()
        elif outcome.status != "optimal" and partial.mass == math.inf and self.cost == math.inf:
            # The bound is for the mass that was being tried. Less may be all that can move, so it must hold for any.
            tried = min(problem.a.total, problem.b.total)
            self.lower_bound -= max(0.0, -(self.dummy_u + self.dummy_v)) * tried * (1 + 2.0**-50)

    def entries(self) -> Any:
        """The plan's flows, origins and destinations."""
        return self._entries

    @cached_property
    def _entries(self) -> Any:
        return real_entries(self.bordered, *self._problem.cost.size)

    @cached_property
    def unmoved(self) -> tuple[Floats, Floats]:
        flows, origins, destinations = self.bordered.entries()
        m, n = self._problem.cost.size
        left, lacking = (
            np.bincount(origins, flows * (destinations == n), m),
            np.bincount(destinations, flows * (origins == m), n),
        )
        return left[:m].astype(np.float64), lacking[:n].astype(np.float64)

    @cached_property
    def cover(self) -> tuple[Mask, Mask]:
        """Nodes that touch every pair between nodes with mass, but those that are forbidden or full.

        No more can move than they weigh and the full pairs that they leave out carry.
        """
        if self._cover is not None:
            return self._cover[0][:-1], self._cover[1][:-1]
        origins = self._problem.a.total <= self._problem.b.total
        return np.full(len(self.u), origins), np.full(len(self.v), not origins)

    def slopes(self) -> tuple[Floats, Floats, float]:
        """The derivatives of the cost in `a`, in `b` and in the mass."""
        in_a, in_b, in_mass = self.u + self.dummy_v, self.v + self.dummy_u, -(self.dummy_u + self.dummy_v)
        if self.partial.least is not None:  # at a node that moves just its least, a further unit would stay unmoved
            in_a, in_b = np.minimum(in_a, self.partial.penalties[0]), np.minimum(in_b, self.partial.penalties[1])
        if self.partial.mass != math.inf:
            return in_a, in_b, in_mass
        origins, destinations = (side.copy() for side in self.cover)
        no_supply, no_demand = self._problem.a.array == 0, self._problem.b.array == 0
        if self._cover is not None and (no_supply.any() or no_demand.any()):  # would more move, if they had mass?
            open_origins, open_destinations = ~(origins | no_supply), ~(destinations | no_demand)
            origins[no_supply] = destinations[no_demand] = False
            for block in self._problem.cost.blocks():
                i, j, costs = np.broadcast_arrays(*block)
                origins[i[(costs < math.inf) & open_destinations[j]]] = True
                destinations[j[(costs < math.inf) & open_origins[i]]] = True
        return in_a + in_mass * origins, in_b + in_mass * destinations, in_mass

    def _complete(self) -> None:
        """After a limit, give the plan the mass that it should move, and find its cost."""
        a, b, mass = self._problem.a.array, self._problem.b.array, self.partial.mass
        required = None
        if mass is not None:
            most = np.r_[a[self.cover[0]], b[self.cover[1]]]
            required = np.array([mass]) if mass < math.inf and exact_sum(np.r_[most, -mass]) > 0 else most
        self._entries, self.unmoved, self.cost, is_whole = completed(
            self._problem, self.partial, self._entries, required
        )
        if required is not None and not is_whole:
            self.cost = math.inf
        if required is not None and "rewarded_mass" in self.bordered.route and mass != math.inf:
            self.lower_bound = max(self.lower_bound, self._bound_for(required))  # the core's is less the reward
        if required is not None and mass == math.inf:
            # The mass that can move lies between this plan's and the cover's, and the bound must hold for either.
            bound = self._bound_for(self._entries[0] if self.dummy_u + self.dummy_v < 0 else required)
            self.lower_bound = max(self.lower_bound, bound) if is_whole else bound
        self.lower_bound = min(self.lower_bound, self.cost)

    def _bound_for(self, moved: Floats) -> float:
        """What the potentials prove of the cost of a plan that moves the sum of these masses."""
        (a, b), in_mass = self._problem.weights(), -(self.dummy_u + self.dummy_v)
        terms = np.r_[a * self.u, a * self.dummy_v, b * self.v, b * self.dummy_u, in_mass * moved]
        return exact_sum(terms) - 2.0**-50 * float(np.abs(terms).sum())
