"""The outcome of a partial problem in the caller's terms, without the dummies."""

import math
from functools import cached_property

import numpy as np

from .._core.engine.outcome import Outcome
from .._costs.interface import Mask
from .._input.arrays import Floats
from .._input.claims import Entries
from .._input.partial import Partial
from .bordering import real_entries
from .completion import completed
from .lower_bound import bound_of_partial
from .problem import Problem


class PartialOutcome:
    """An outcome without its dummies, whose own potentials are `dummy_u` and `dummy_v`."""

    def __init__(self, problem: Problem, partial: Partial, outcome: Outcome) -> None:
        self._problem = problem
        self.partial = partial
        self.bordered = outcome
        self.u = outcome.u[:-1]
        self.v = outcome.v[:-1]
        self.dummy_u = outcome.u.item(-1)
        self.dummy_v = outcome.v.item(-1)
        self.cost = outcome.cost
        self.lower_bound = outcome.lower_bound
        if outcome.status != "optimal":
            self._entries, self.unmoved, self.cost = completed(problem, partial, outcome)
            self.lower_bound = min(self.cost, bound_of_partial(problem, partial, outcome, self._entries[0]))

    def entries(self) -> Entries:
        """The plan's flows, origins and destinations."""
        return self._entries

    @cached_property
    def _entries(self) -> Entries:
        return real_entries(self.bordered, *self._problem.cost.size)

    @cached_property
    def unmoved(self) -> tuple[Floats, Floats]:
        flows, origins, destinations = self.bordered.entries()
        m, n = self._problem.cost.size
        left = np.bincount(origins, np.where(destinations == n, flows, 0), m)
        lacking = np.bincount(destinations, np.where(origins == m, flows, 0), n)
        return left[:m].astype(np.float64), lacking[:n].astype(np.float64)

    @cached_property
    def cover(self) -> tuple[Mask, Mask]:
        """Nodes that touch every pair between nodes with mass, but those that are forbidden or full.

        No more can move than they weigh and the full pairs that they leave out carry.
        """
        if (cover := self.bordered.cover) is not None:
            return cover[0][:-1], cover[1][:-1]
        origins = self._problem.a.total <= self._problem.b.total
        return np.full(len(self.u), origins), np.full(len(self.v), not origins)

    def slopes(self) -> tuple[Floats, Floats, float]:
        """The derivatives of the cost in `a`, in `b` and in the mass."""
        in_a = self.u + self.dummy_v
        in_b = self.v + self.dummy_u
        in_mass = -(self.dummy_u + self.dummy_v)
        if self.partial.least is not None:  # at a node that moves just its least, a further unit would stay unmoved
            in_a = np.minimum(in_a, self.partial.penalties[0])
            in_b = np.minimum(in_b, self.partial.penalties[1])
        if self.partial.mass != math.inf:
            return in_a, in_b, in_mass
        origins, destinations = self._limiting_nodes()
        return np.where(origins, in_a + in_mass, in_a), np.where(destinations, in_b + in_mass, in_b), in_mass

    def _limiting_nodes(self) -> tuple[Mask, Mask]:
        """Those at which more weight would let more move: the cover, and nodes without mass that could take part."""
        no_supply = self._problem.a.array == 0
        no_demand = self._problem.b.array == 0
        if self.bordered.cover is None or not (no_supply.any() or no_demand.any()):
            return self.cover
        origins = self.cover[0] & ~no_supply
        destinations = self.cover[1] & ~no_demand
        open_origins = ~(origins | no_supply)
        open_destinations = ~(destinations | no_demand)
        for block in self._problem.cost.blocks():
            i, j, costs = np.broadcast_arrays(*block)
            origins[i[(costs < math.inf) & open_destinations[j]]] = True
            destinations[j[(costs < math.inf) & open_origins[i]]] = True
        return origins, destinations
