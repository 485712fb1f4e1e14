"""The backend that networkx loads for ``backend="shortlist_ot"``, through the entry point in pyproject.toml.

Its functions have networkx's arguments, results and exceptions. They raise NotImplementedError for numbers that float64
does not hold exactly, upon which networkx goes on to the next backend in its list, or says that this one declined.
No ``backend_info`` is registered, since networkx would load that, and so this package, whenever it is imported.
"""

import math
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import networkx as nx
import numpy as np

from .._errors import InfeasibleError, MismatchError, listed
from .._input.arrays import Floats, first_true
from .._input.rounding import LARGEST_EXACT
from . import min_cost_flow as solver
from .errors import NegativeCycleError
from .network import MOST_MISSED

FlowDict = dict[Any, dict[Any, Any]]

_INTEGERS = int, np.integer, np.bool_
_FLOATS = float, np.float32, np.float16
_MAY_BIND = "a capacity that float64 may not hold exactly, such as an integer beyond 2**53, may limit the flow"


def convert_from_nx(G: Any, *args: Any, **kwargs: Any) -> Any:
    """Each call reads the graph as it then is, so there is no copy that could go stale."""
    return G


def convert_to_nx(result: Any, *args: Any, **kwargs: Any) -> Any:
    return result


def network_simplex(
    G: Any, demand: Any = "demand", capacity: Any = "capacity", weight: Any = "weight"
) -> tuple[float, FlowDict]:
    _forget_conversion(G)
    _decline_functions(demand=demand, capacity=capacity, weight=weight)
    if not G.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for undirected type")
    return _Graph(G, capacity, weight).cheapest([data.get(demand, 0) for _, data in G.nodes(data=True)])


def min_cost_flow(G: Any, demand: Any = "demand", capacity: Any = "capacity", weight: Any = "weight") -> FlowDict:
    return network_simplex(G, demand, capacity, weight)[1]


def min_cost_flow_cost(G: Any, demand: Any = "demand", capacity: Any = "capacity", weight: Any = "weight") -> float:
    return network_simplex(G, demand, capacity, weight)[0]


def max_flow_min_cost(G: Any, s: Any, t: Any, capacity: Any = "capacity", weight: Any = "weight") -> FlowDict:
    """As in networkx, the other nodes keep their attribute "demand", and an undirected edge is an arc each way."""
    _forget_conversion(G)
    _decline_functions(capacity=capacity, weight=weight)
    if G.is_multigraph():
        raise nx.NetworkXError("MultiGraph and MultiDiGraph not supported (yet).")
    for node in (s, t):
        if node not in G:
            raise nx.NetworkXError(f"node {node} not in graph")
    if s == t:
        raise nx.NetworkXError("source and sink are the same node")
    graph = _Graph(G, capacity, weight)
    demands = [data.get("demand", 0) for _, data in G.nodes(data=True)]
    most = graph.most_flow(graph.number[s], graph.number[t])
    demands[graph.number[s]] = -most
    demands[graph.number[t]] = most
    return graph.cheapest(demands)[1]


def _forget_conversion(G: Any) -> None:
    """networkx has cached the graph as its own conversion, and would warn at the next call that it may be stale."""
    (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("shortlist_ot", None)


def _decline_functions(**attributes: Any) -> None:
    """Read as the name of an attribute, a function would leave every edge with the default."""
    for name, given in attributes.items():
        if callable(given):
            raise NotImplementedError(f"{name} is a function, but this backend reads only attributes")


class _Graph:
    """A graph's edges as arrays. An edge is named (u, v), or (u, v, key) in a multigraph.

    A capacity that float64 may not hold, such as ``sys.maxsize``, is left out. A flow that keeps it all the same is
    optimal with it too.
    """

    def __init__(self, G: Any, capacity: Any, weight: Any) -> None:
        self.nodes = list(G)
        self.is_multigraph = G.is_multigraph()
        self.number = {node: k for k, node in enumerate(self.nodes)}
        if self.is_multigraph:
            edges = list(G.edges(keys=True, data=True))
        else:
            edges = [(u, v, data) for u, neighbours in G.adjacency() for v, data in neighbours.items()]
        self.edges = edges
        self.tails, self.heads = (np.array([self.number[edge[k]] for edge in edges], np.intc) for k in (0, 1))
        self.weights = [edge[-1].get(weight, 0) for edge in edges]
        self.cost, self.integer_costs = _numbers(_exact(self.weights, "weight"), "weight", self._edge)
        capacities = [edge[-1].get(capacity, math.inf) for edge in edges]
        self.left_out = _inexact(capacities)
        for k, value in self.left_out.items():
            capacities[k] = math.inf if value > 0 else -1 if value < 0 else 0
        self.capacity = _numbers(capacities, "capacity", self._edge)[0]
        self.whole_capacities = bool((self.capacity == np.floor(self.capacity)).all())

    def _edge(self, k: int) -> str:
        return f"edge {self.edges[k][:-1]!r}"

    def _node(self, k: int) -> str:
        return f"node {self.nodes[k]!r}"

    def most_flow(self, source: int, sink: int) -> float:
        """The most that can go from one node to another. It returns by a further arc, which alone has a cost."""
        tails = np.append(self.tails, sink)
        heads = np.append(self.heads, source)
        cost = np.append(np.zeros_like(self.cost), -1)
        capacity = np.append(np.maximum(self.capacity, 0), math.inf)
        try:
            most = solver.min_cost_flow(np.zeros(len(self.nodes)), tails, heads, cost, capacity=capacity).flow.item(-1)
        except NegativeCycleError:
            self._decline_if_left_out()
            raise nx.NetworkXUnbounded("Infinite capacity path, flow unbounded above.") from None
        return int(most) if self.whole_capacities else float(most)

    def _decline_if_left_out(self) -> None:
        if self.left_out:
            raise NotImplementedError(_MAY_BIND)

    def cheapest(self, demands: list[Any]) -> tuple[float, FlowDict]:
        """The cost and the flows of networkx's `network_simplex`."""
        if not self.nodes:
            raise nx.NetworkXError("graph has no nodes")
        demand, integer_demands = _numbers(_exact(demands, "demand"), "demand", self._node)
        self._check(demand)
        whole = integer_demands and self.whole_capacities
        if whole and np.abs(demand).sum() >= 2 * LARGEST_EXACT:
            raise NotImplementedError("the demands add up to more than 2**53, where float64 rounds whole numbers")
        flow = self._solve(demand)
        if any(flow.item(k) > value for k, value in self.left_out.items()):
            raise NotImplementedError(_MAY_BIND)
        self._check_whole_demands(demand, flow)
        if whole and flow.max(initial=0) >= LARGEST_EXACT:
            raise NotImplementedError("a flow reaches 2**53, where float64 rounds whole numbers")
        flows = (flow.astype(np.int64) if whole else flow).tolist()
        used = np.flatnonzero(flow).tolist()
        if whole and self.integer_costs:
            cost: float = sum(flows[k] * int(self.weights[k]) for k in used)
        else:
            cost = math.fsum(flow[used] * self.cost[used])
        return cost, self._by_edge(flows)

    def _check(self, demand: Floats) -> None:
        if (k := first_true(np.isinf(demand))) is not None:
            raise nx.NetworkXError(f"{self._node(k)} has infinite demand")
        if (k := first_true(np.isinf(self.cost) & ((self.capacity != 0) | (self.tails == self.heads)))) is not None:
            raise nx.NetworkXError(f"{self._edge(k)} has infinite weight")
        if (k := first_true(self.capacity < 0)) is not None:
            raise nx.NetworkXUnfeasible(f"{self._edge(k)} has negative capacity")

    def _check_whole_demands(self, demand: Floats, flow: Floats) -> None:
        """The solver excuses the rounding of narrow floats at every node, but a whole demand has none."""
        if demand.dtype == np.float64:
            return
        out, into = (np.bincount(ends, flow, len(demand)) for ends in (self.tails, self.heads))
        whole = (demand == np.floor(demand)) & (np.abs(demand) <= 2**24)
        if (k := first_true(whole & (np.abs(into - out - demand) > MOST_MISSED))) is not None:
            raise nx.NetworkXUnfeasible(
                f"no flow satisfies all node demands: {self._node(k)} gets {into[k] - out[k]}, not {demand[k]}"
            )

    def _solve(self, demand: Floats) -> Floats:
        def solve(cost: Any) -> Floats:
            return solver.min_cost_flow(-demand, self.tails, self.heads, cost, capacity=self.capacity).flow

        try:
            try:
                return solve(np.where(self.capacity == 0, 0, self.cost))
            except NegativeCycleError as cycle:
                solve(0)  # networkx calls a problem unbounded only if it is feasible
                self._decline_if_left_out()
                cause = ". The cause may be the rounding of the weights" if cycle.may_be_rounding else ""
                raise nx.NetworkXUnbounded(f"negative cycle with infinite capacity found{cause}") from None
        except MismatchError:
            raise nx.NetworkXUnfeasible("total node demand is not zero") from None
        except InfeasibleError as error:
            smaller = min(filter(None, (error.destinations, error.origins)), key=len, default=[])
            nodes = listed("node", [repr(self.nodes[k]) for k in smaller])
            raise nx.NetworkXUnfeasible(
                f"no flow satisfies all node demands: the edges around {nodes} carry {error.unplaced:.6g} too little"
            ) from None

    def _by_edge(self, flows: list[float]) -> FlowDict:
        result: FlowDict = {node: {} for node in self.nodes}
        for edge, flow in zip(self.edges, flows, strict=True):
            if self.is_multigraph:
                result[edge[0]].setdefault(edge[1], {})[edge[2]] = flow
            else:
                result[edge[0]][edge[1]] = flow
        return result


def _inexact(values: Sequence[Any]) -> dict[int, Any]:
    """By their places, the integers beyond 2**53 and the numbers of other types than integers and floats."""
    kinds = set(map(type, values))
    integers = {kind for kind in kinds if issubclass(kind, _INTEGERS)}
    others = {kind for kind in kinds - integers if issubclass(kind, (numbers.Real, Decimal))}
    others -= {kind for kind in others if issubclass(kind, _FLOATS)}
    if kinds == {int} and min(values) >= -LARGEST_EXACT and max(values) <= LARGEST_EXACT:  # the usual case, quickly
        return {}
    found = {}
    for k, value in enumerate(values):
        if type(value) in integers:
            if not -LARGEST_EXACT <= int(value) <= LARGEST_EXACT:
                found[k] = int(value)
        elif type(value) in others and value == value:  # a NaN stays, and is declined
            found[k] = value
    return found


def _exact(values: Sequence[Any], attribute: str) -> Sequence[Any]:
    """The values, unless one is an integer that float64 would round."""
    if any(type(value) is int for value in _inexact(values).values()):
        raise NotImplementedError(f"a {attribute} is an integer beyond 2**53, which float64 would round")
    return values


def _numbers(values: Sequence[Any], attribute: str, owner: Callable[[int], str]) -> tuple[Floats, bool]:
    """The values as floats, and whether all that are finite are integers by their type. No integer is beyond 2**53.

    If they came in float32 they stay so, since the solver judges their rounding by the dtype.
    """
    integers = True
    kinds = set(map(type, values))
    for kind in kinds:
        if issubclass(kind, _FLOATS):
            integers = integers and all(math.isinf(value) for value in values if type(value) is kind)
        elif not issubclass(kind, _INTEGERS):
            raise NotImplementedError(f"a {attribute} is of type {kind.__name__}, which float64 may not hold exactly")
    array = np.array(values, np.float64)
    if (k := first_true(np.isnan(array))) is not None:
        raise nx.NetworkXError(f"{owner(k)} has a {attribute} of NaN")
    if np.float32 in kinds and np.abs(array[np.isfinite(array)]).max(initial=0) < 1e38:
        narrow: Any = array.astype(np.float32)
        array = narrow if (narrow == array).all() else array
    return array, integers
