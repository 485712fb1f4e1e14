"""Capacities, lower bounds and networks beside LEMON, OR-Tools, networkx and k-means-constrained.

The costs are whole numbers, which LEMON and OR-Tools need. Their lists of arcs are made before the clock starts.
"""

import runpy
from collections.abc import Callable
from typing import Any

import numpy as np
from dense import PAGE
from families import Random
from measure import ROOT, duration, publish, race, table, times
from scipy.spatial.distance import cdist

from shortlist_ot import min_cost_flow, solve

Contest = tuple[Callable[[], float], list[Any]]  # our call; and supply, tails, heads, capacity and cost for the peers


def transport(a: Any, b: Any, M: Any, capacity: int | None, least: int | None = None) -> Contest:
    """For the peers, what a destination takes beyond its least runs on to one more node."""
    (m, n), M, floor = M.shape, np.round(M), b if least is None else np.full(len(b), least)
    rows, columns = np.indices(M.shape).reshape(2, -1)
    graph = [
        np.r_[a, -floor, floor.sum() - a.sum()],
        np.r_[rows, np.arange(m, m + n)],
        np.r_[columns + m, [m + n] * n],
        np.r_[np.full(M.size, capacity or a.max()), b - floor],
        np.r_[M.ravel(), [0] * n],
    ]
    return lambda: solve(a, b, M, capacity=capacity, at_least=least and (a, least)).cost, graph


def network(rng: Random, supply: Any, tails: Any, heads: Any) -> Contest:
    """With random costs and capacities. Unless supplies are given, they are those of a random flow."""
    cost, capacity = rng.integers(1, 100, len(tails)), rng.integers(5, 40, len(tails))
    if supply is None:
        flow, nodes = rng.binomial(1, 0.3, len(tails)) * rng.integers(capacity), max(tails.max(), heads.max()) + 1
        supply = np.bincount(tails, flow, nodes) - np.bincount(heads, flow, nodes)
    return flowing(supply, tails, heads, cost, capacity)


def flowing(supply: Any, tails: Any, heads: Any, cost: Any, capacity: Any) -> Contest:
    graph = [supply, tails, heads, np.broadcast_to(capacity, len(cost)), cost]
    return lambda: min_cost_flow(supply, tails, heads, cost, capacity=capacity).cost, graph


def as_arcs(rng: Random, points: int, centres: int) -> Contest:
    x = rng.standard_t(4, (points, 5))
    i, j = np.divmod(np.arange(points * centres), centres)
    supply = np.r_[np.ones(points), np.full(centres, -points / centres)]
    return flowing(supply, i, points + j, np.round(1e3 * cdist(x, x[:centres])).ravel(), 1)


def grid_arcs(side: int) -> Any:
    nodes = np.arange(side * side)
    right, down = nodes[nodes % side < side - 1], nodes[:-side]
    one_way = np.array([np.r_[right, down], np.r_[right + 1, down + side]])
    return np.hstack([one_way, one_way[::-1]])


def contests(rng: Random) -> dict[str, Contest]:
    topics, (x, y) = rng.dirichlet(np.full(20, 0.3), 1600), rng.normal(size=(2, 700, 2))
    plane, points = 1e4 * cdist(x, y + 1, "sqeuclidean"), rng.standard_t(4, (100_000, 5))
    return {
        "3 reviewers for each of 1000 papers, of 600": transport(
            np.full(1000, 3), np.full(600, 7), 1e4 * cdist(topics[:1000], topics[1000:]), 1, 3
        ),
        "10 destinations each, 700 x 700": transport(np.full(700, 10), np.full(700, 10), plane, 1),
        "half of all pairs full, 700 x 700": transport(np.full(700, 350), np.full(700, 350), plane, 1),
        "100,000 points in 10 bounded clusters": transport(
            np.ones(100_000), np.full(10, 15_000), 1e3 * cdist(points, points[:10], "sqeuclidean"), None, 7000
        ),
        "a street grid of 40,000 nodes": network(rng, None, *grid_arcs(200)),
        "the same, from one edge to the other": network(
            rng, np.repeat([5, 0, -5], [200, 39_600, 200]), *grid_arcs(200)
        ),
        "a random graph of 15,000 nodes": network(rng, None, *rng.integers(15_000, size=(2, 120_000))),
        "20,000 points to 10 clusters, as arcs": as_arcs(rng, 20_000, 10),
    }


def peers(supply: Any, tails: Any, heads: Any, capacity: Any, cost: Any) -> dict[str, Callable[[], float]]:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
    from pylmcf import pylmcf_cpp

    def by_or_tools() -> float:
        flow = SimpleMinCostFlow()
        flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacity, cost)
        flow.set_nodes_supplies(np.arange(len(supply)), supply)
        flow.solve()
        return flow.optimal_cost()

    return {
        "LEMON's simplex": lambda: pylmcf_cpp.lmcf(supply, tails, heads, capacity, cost) @ cost,
        "LEMON's cost scaling": lambda: pylmcf_cpp.lmcf_cost_scaling(supply, tails, heads, capacity, cost) @ cost,
        "OR-Tools": by_or_tools,
    }


def bounds(seed: int) -> None:
    rng, rows = np.random.default_rng(seed), []
    for name, (ours, graph) in contests(rng).items():
        calls = peers(*(np.ascontiguousarray(part, np.int64) for part in graph))
        seconds, costs = race({"ours": ours, **calls})
        np.testing.assert_array_equal([*costs.values()], costs["ours"])
        rows.append([name, duration(seconds["ours"]), *(times(seconds[peer] / seconds["ours"]) for peer in calls)])
    publish(PAGE, "bounds", table(["Problem", "Ours", *calls], rows))
    publish(PAGE, "bounded clients", table(["Program", "Ours", "Theirs", "Ratio"], [k_means(rng), by_networkx(rng)]))


def k_means(rng: Random) -> list[str]:
    """The manual's example, for ten steps from the same centres."""
    from k_means_constrained import KMeansConstrained

    ours = runpy.run_path(str(ROOT / "docs" / "examples" / "bounded_kmeans.py"))["bounded_kmeans"]
    x = rng.standard_t(4, (20_000, 5))
    theirs = KMeansConstrained(10, 1500, 2500, init=x[:10], n_init=1, max_iter=10, tol=0)
    seconds, labels = race({"ours": lambda: ours(x, x[:10], 1500, 2500, 10), "theirs": lambda: theirs.fit_predict(x)})
    spreads = [sum(x[own == k].var(axis=0).sum() * (own == k).sum() for k in range(10)) for own in labels.values()]
    np.testing.assert_allclose(*spreads, rtol=0.01)
    return compared("`k-means-constrained`: 10 steps on 20,000 points", seconds)


def by_networkx(rng: Random) -> list[str]:
    import networkx as nx

    supply, tails, heads, capacity, cost = (part.tolist() for part in network(rng, None, *grid_arcs(60))[1])
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"demand": -int(own)}) for node, own in enumerate(supply))
    for tail, head, most, weight in zip(tails, heads, capacity, cost, strict=True):
        graph.add_edge(tail, head, capacity=most, weight=weight)
    ours = {"ours": lambda: nx.network_simplex(graph, backend="shortlist_ot")}
    seconds, results = race({**ours, "theirs": lambda: nx.network_simplex(graph)})
    np.testing.assert_equal(results["ours"][0], results["theirs"][0])
    return compared("`networkx.network_simplex`: a street grid of 3600 nodes", seconds)


def compared(name: str, seconds: dict[str, float]) -> list[str]:
    return [name, *map(duration, seconds.values()), times(seconds["theirs"] / seconds["ours"])]
