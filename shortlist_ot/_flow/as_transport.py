"""Solves a network as the transport problem that bipartite.py sees in it, since those have far better starts.

The result is a flow with potentials. If all numbers are whole, a check without rounding proves it optimal. Otherwise it
is a warm start for the network's own simplex. So nothing here has to be right to the last bit, or for every network.
"""

from functools import partial as bind
from typing import Any, NamedTuple

import numpy as np

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_as_transport
from .._input.arrays import Floats, Indices
from .._input.rounding import LARGEST_EXACT
from .._problem.problem import Problem, validate
from .._run.run import run
from .._run.series import Series
from .bipartite import ArcList, Bipartite, bipartite

_LARGEST = LARGEST_EXACT / 4  # so that a reduced cost of whole numbers is exact
_MODERATE = 2.0**200  # no sum or product of such numbers overflows


class Found(NamedTuple):
    """The outcome's `v` are the network's potentials."""

    outcome: Outcome
    flow: Floats
    is_proven: bool


def as_transport(supply: Floats, arcs: ArcList, options: Options, series: Series) -> Found | None:
    """None if the network is no transport problem, or that has no optimum within the limits."""
    if not suits_as_transport(len(arcs.cost)):
        return None
    arcs = arcs._replace(tails=arcs.tails.astype(np.intp), heads=arcs.heads.astype(np.intp))  # as NumPy wants indices
    with np.errstate(over="ignore", invalid="ignore"):
        graph = bipartite(supply, arcs)
    if graph is None or not (1 / _MODERATE < _size(graph.supply) < _MODERATE and _size(arcs.cost) < _MODERATE):
        return None
    transport = _Transport(graph)
    problem = transport.problem()
    if problem is None:
        return None
    outcome = series.run(bind(run, problem), options)
    series.reached_by("as_transport")
    if outcome.status != "optimal":
        return None
    flow = transport.flow(outcome)
    np.minimum(flow, arcs.capacity, out=flow)
    flow[graph.turned] = arcs.capacity[graph.turned] - flow[graph.turned]
    v = transport.potentials(outcome)
    whole_v = np.floor(v)  # under whole costs, these are optimal too
    is_proven = _is_whole_optimum(supply, arcs, flow, whole_v)
    outcome.restate(0, np.zeros(0), [], [], np.zeros(0), whole_v if is_proven else v)
    return Found(outcome, flow, is_proven)


def _is_whole_optimum(supply: Floats, arcs: ArcList, flow: Floats, v: Floats) -> bool:
    """For a flow within its bounds, and whole potentials."""
    used = np.flatnonzero(flow > 0)
    carried = flow[used]
    if not (_are_whole(arcs.cost) and _are_whole(carried) and max(_size(v), carried.sum()) < _LARGEST):
        return False
    sent = np.bincount(arcs.tails[used], carried, len(supply)) - np.bincount(arcs.heads[used], carried, len(supply))
    reduced = v[arcs.tails]
    reduced -= v[arcs.heads]
    reduced += arcs.cost
    gains = np.flatnonzero(reduced < 0)
    return bool((sent == supply).all() and (reduced[used] <= 0).all() and (flow[gains] == arcs.capacity[gains]).all())


def _size(values: Floats) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def _are_whole(values: Floats) -> bool:
    return _size(values) < _LARGEST and bool((values == np.floor(values)).all())


class _Nodes:
    """The origins or the destinations. A node's *spoke* is its cheapest arc to or from a hub."""

    def __init__(self, graph: Bipartite, of_origins: bool) -> None:
        belongs = graph.is_origin if of_origins else graph.is_destination
        own, other = graph.arcs[:2] if of_origins else graph.arcs[1::-1]
        self.nodes = np.flatnonzero(belongs)
        self.number = np.cumsum(belongs) - 1
        self.weights = np.abs(graph.supply[self.nodes])

        spokes = np.flatnonzero(graph.at_hub)
        spokes = spokes[belongs[own[spokes]]]
        if np.bincount(own[spokes]).max(initial=0) > 1:
            spokes = spokes[np.argsort(graph.arcs.cost[spokes], kind="stable")]
            spokes = spokes[np.unique(own[spokes], return_index=True)[1]]
        served = self.number[own[spokes]]
        self.hubs = [hub for hub in graph.hubs if (other[spokes] == hub).any()]
        self.spoke = np.full(len(self.nodes), -1)
        self.spoke[served] = spokes
        self.penalty = np.full(len(self.nodes), np.inf)
        self.penalty[served] = graph.arcs.cost[spokes]
        self.least = np.zeros(len(self.nodes))
        self.least[served] = np.maximum(self.weights[served] - graph.arcs.capacity[spokes], 0)

    def shift(self) -> Floats:
        """What must be taken off each node's costs, so that no penalty is negative."""
        return np.asarray(np.minimum(self.penalty, 0))


class _Transport:
    """The transport problem of a bipartite network, and the way back.

    With one hub, whatever is cheapest moves. With one for each side, their supplies fix the mass, unless a *bypass*
    joins them: then its cost is a part of the origins' penalties.
    """

    def __init__(self, graph: Bipartite) -> None:
        self._graph = graph
        self._origins = _Nodes(graph, True)
        self._destinations = _Nodes(graph, False)
        self._inner: Any = np.flatnonzero(~graph.at_hub) if graph.hubs else slice(None)
        pairs = graph.arcs.among(self._inner)
        self._places = self._place(self._origins.number[pairs.tails], self._destinations.number[pairs.heads])
        if not (self._places[1:] > self._places[:-1]).all():
            order = np.argsort(self._places, kind="stable")
            self._places = self._places[order]
            self._inner = np.arange(len(graph.at_hub))[self._inner][order]
        self._bypass = self._find_bypass()
        self._origins.penalty += self._toll()

    def _place(self, origins: Indices, destinations: Indices) -> Indices:
        """A pair's number in the matrix."""
        return np.asarray(origins.astype(np.int64, copy=False) * len(self._destinations.nodes) + destinations)

    def _has_two_hubs(self) -> bool:
        return len({*self._origins.hubs, *self._destinations.hubs}) > 1

    def _find_bypass(self) -> int | None:
        if not self._has_two_hubs():
            return None
        tails, heads = self._graph.arcs[:2]
        first, second = self._graph.hubs
        between = np.flatnonzero(((tails == first) & (heads == second)) | ((tails == second) & (heads == first)))
        return int(between[0]) if len(between) else None

    def _bypass_sign(self) -> int:
        """1 if it leads from the origins' hub to the destinations'."""
        return 1 if self._graph.arcs.tails[self._bypass] in self._origins.hubs else -1

    def _toll(self) -> float:
        return 0.0 if self._bypass is None else self._bypass_sign() * float(self._graph.arcs.cost[self._bypass])

    def problem(self) -> Problem | None:
        """None if there are parallel arcs, a side has two hubs, or the mass does not suit."""
        origins = self._origins
        destinations = self._destinations
        is_simple = (self._places[1:] > self._places[:-1]).all() and max(len(origins.hubs), len(destinations.hubs)) <= 1
        if not (is_simple and len(self._places) and origins.weights.any() and destinations.weights.any()):
            return None
        terms: dict[str, Any] = {}
        if self._graph.hubs:
            terms["penalty"] = origins.penalty - origins.shift(), destinations.penalty - destinations.shift()
        if origins.least.any() or destinations.least.any():
            terms["at_least"] = origins.least, destinations.least
        if self._has_two_hubs() and self._bypass is None:
            terms["mass"] = origins.weights.sum() + self._graph.supply[origins.hubs[0]]
            if not self._suits_fixed_mass(terms["mass"]):
                return None
        pairs = self._graph.arcs.among(self._inner)
        if self._can_bind(pairs):
            terms["capacity"] = self._matrix(pairs.capacity)
        cost = pairs.cost
        for side, ends in ((origins, pairs.tails), (destinations, pairs.heads)):
            if side.penalty.min() < 0:
                cost = cost - side.shift()[side.number[ends]]
        return validate(origins.weights, destinations.weights, self._matrix(cost), "cost", False, **terms)

    def _suits_fixed_mass(self, mass: float) -> bool:
        """Moving only a part ties all of a sparse problem together, and then the network's simplex is quicker."""
        most = min(self._origins.weights.sum(), self._destinations.weights.sum())
        return bool(mass == most or (0 < mass < most and self._is_complete()))

    def _is_complete(self) -> bool:
        return len(self._places) == len(self._origins.nodes) * len(self._destinations.nodes)

    def _can_bind(self, pairs: ArcList) -> bool:
        if pairs.capacity.min() >= min(self._origins.weights.max(), self._destinations.weights.max()):
            return False
        weights = np.abs(self._graph.supply)
        return bool((pairs.capacity < np.minimum(weights[pairs.tails], weights[pairs.heads])).any())

    def _matrix(self, values: Floats) -> Any:
        m = len(self._origins.nodes)
        n = len(self._destinations.nodes)
        if self._is_complete():
            return values.reshape(m, n)
        from scipy.sparse import coo_array

        return coo_array((values, np.divmod(self._places, n)), shape=(m, n))

    def flow(self, outcome: Outcome) -> Floats:
        """On the turned network."""
        masses, i, j = outcome.entries()
        is_real_origin = i < len(self._origins.nodes)
        is_real_destination = j < len(self._destinations.nodes)
        flow = np.zeros(len(self._graph.at_hub))
        moves = is_real_origin & is_real_destination
        found = np.searchsorted(self._places, self._place(i[moves], j[moves]))
        flow[found if isinstance(self._inner, slice) else self._inner[found]] = masses[moves]
        stays = is_real_origin & ~is_real_destination
        flow[self._origins.spoke[i[stays]]] = masses[stays]
        lacks = is_real_destination & ~is_real_origin
        flow[self._destinations.spoke[j[lacks]]] = masses[lacks]
        if self._bypass is not None:
            passed_on = masses[stays].sum() + self._graph.supply[self._origins.hubs[0]]
            flow[self._bypass] = max(0.0, self._bypass_sign() * passed_on)
        return flow

    def potentials(self, outcome: Outcome) -> Floats:
        """A destination's is its v, and an origin's its -u. The hubs have those of the dummies."""
        m = len(self._origins.nodes)
        n = len(self._destinations.nodes)
        v = np.zeros(len(self._graph.supply))
        v[self._origins.nodes] = -(outcome.u[:m] + self._origins.shift())
        v[self._destinations.nodes] = outcome.v[:n] + self._destinations.shift()
        for hub in self._destinations.hubs:
            v[hub] = -outcome.u[m]
        for hub in self._origins.hubs:
            v[hub] = outcome.v[n] - self._toll()
        return v
