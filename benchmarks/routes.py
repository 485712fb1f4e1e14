"""What each route gains: the time of a solve with the route forbidden, over its time as it is."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import families as f
import numpy as np
from measure import publish, race, table, times
from scipy import sparse
from scipy.spatial import KDTree

from shortlist_ot import GridCost, PointCost, solve
from shortlist_ot._core.base.route import NAMES, steered

UNAVOIDABLE = {"list_pricing", "greedy", "rebasing"}
Maker = Callable[[f.Random], tuple[Any, Any, Any]]


def points(n: int, dimension: int, metric: str = "sqeuclidean", equal: bool = False) -> Maker:
    return lambda rng: (
        f.masses(rng, n, equal),
        f.masses(rng, n, equal),
        PointCost(*f.shifted_points(rng, n, n, dimension), metric),
    )


def grid(side: int, metric: str) -> Maker:
    return lambda rng: (*f.grey_crops(rng, side), GridCost((side, side), metric))


def neighbours(rng: f.Random, n: int, k: int = 20) -> tuple[Any, Any, Any]:
    """An assignment among each point's nearest ones, with one dear pair each that keeps it feasible."""
    lengths, columns = KDTree(rng.random((n, 2))).query(rng.random((n, 2)), k)
    near = sparse.csr_array((lengths.ravel() ** 2, columns.ravel(), np.arange(n + 1) * k), shape=(n, n))
    return None, None, near + 3 * sparse.eye_array(n)


def scattered(rng: f.Random, n: int, k: int = 20) -> tuple[Any, Any, Any]:
    """An assignment among pairs that are allowed at random."""
    return None, None, sparse.random_array((n, n), density=k / n, rng=rng) + sparse.eye_array(n)


def makers() -> Iterator[tuple[str, int, Maker]]:
    yield from ((name, min(count, 20) if count > 4 else 2, make) for name, (count, make) in f.FAMILIES.items())
    for n in (300, 1500):
        yield from ((f"{name}, {n}", 2, functools.partial(make, n=n)) for name, make in f.STRUCTURES.items())
    yield "200-d clouds, 1500", 2, functools.partial(f.clouds, m=1500, n=1500, dimension=200)
    yield "16-d clouds, 1500", 2, functools.partial(f.clouds, m=1500, n=1500, dimension=16)
    yield "nearest neighbours, 10,000", 1, functools.partial(neighbours, n=10_000)
    yield "scattered pairs, 10,000", 1, functools.partial(scattered, n=10_000)
    yield "points on a line, 3000", 1, points(3000, 1)
    yield "2-d points, 20,000", 1, points(20_000, 2)
    yield "Euclidean 2-d points, 10,000", 1, points(10_000, 2, "euclidean", True)
    yield "4-d points, 10,000", 1, points(10_000, 4, equal=True)
    yield "512-d points, 1500", 1, points(1500, 512, equal=True)
    for metric in ("sqeuclidean", "cityblock"):
        yield from ((f"{metric} grid, {side} x {side}", 1, grid(side, metric)) for side in (32, 100))


def gains(problems: list[tuple[Any, Any, Any]]) -> dict[str, float]:
    def without(*routes: str) -> set[str]:
        with steered(forbid=routes):
            return {name for problem in problems for name in solve(*problem).stats.route}

    taken = sorted(without() - UNAVOIDABLE)
    seconds, _ = race({"": without, **{route: functools.partial(without, route) for route in taken}})
    return {route: seconds[route] / seconds[""] for route in taken}


def routes(seed: int) -> None:
    found: dict[str, list[tuple[float, str]]] = {}
    for name, count, make in makers():
        rng = np.random.default_rng(seed)
        measured = gains([make(rng) for _ in range(count)])
        print(name, {route: times(gain) for route, gain in measured.items()}, flush=True)
        for route, gain in measured.items():
            found.setdefault(route, []).append((gain, name))
    rows = [
        (
            f"`{route}`",
            len(found[route]),
            *(f"{times(gain)} ({name})" for gain, name in (max(found[route]), min(found[route]))),
        )
        for route in NAMES
        if route in found
    ]
    publish("docs/benchmarks.md", "routes", table(("Route", "Families", "Largest gain", "Smallest gain"), rows))
