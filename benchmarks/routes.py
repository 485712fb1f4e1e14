"""What each route gains: the time of a solve with the route forbidden, over its time as it is.

One problem can gain or lose twofold by luck, so each gain is the median of several seeds.
"""

import functools
import itertools
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import families as f
import numpy as np
from measure import publish, race, table, times
from sparse_peers import GATE, chain, neighbours, scattered, tracking

from shortlist_ot import GridCost, PointCost, solve
from shortlist_ot._core.base.route import NAMES, steered

UNAVOIDABLE = {"list_pricing", "greedy", "rebasing", "bounded_simplex", "loosened_bounds"}
SEEDS = 3
Maker = Callable[[f.Random], tuple[Any, ...]]  # the weights and the cost, and perhaps a dictionary of options


def points(
    n: int, dimension: int, metric: str = "sqeuclidean", equal: bool = False, cutoff: float | None = None
) -> Maker:
    return lambda rng: (
        f.masses(rng, n, equal),
        f.masses(rng, n, equal),
        PointCost(*f.shifted_points(rng, n, n, dimension), metric, cutoff),
    )


def grid(side: int, metric: str) -> Maker:
    return lambda rng: (*f.grey_crops(rng, side), GridCost((side, side), metric))


def images_as_matrix(side: int) -> Maker:
    cells = np.argwhere(np.ones((side, side)))
    M = np.linalg.norm(cells[:, None] - cells, axis=2)
    return lambda rng: (*(image.ravel() for image in f.grey_crops(rng, side)), M)


def tall_with_a_penalty(rng: f.Random) -> tuple[Any, ...]:
    return None, None, PointCost(*f.shifted_points(rng, 50_000, 20, 3)), {"penalty": 4}


def clustering(rng: f.Random) -> tuple[Any, ...]:
    """Clusters of equal size are sought in a mixture of unequal ones."""
    x = rng.normal(0, 3, (12, 6))[rng.binomial(11, 0.5, 50_000)] + rng.standard_normal((50_000, 6))
    return None, None, PointCost(x, x[:10] / 2)


def plane(rng: f.Random, n: int) -> tuple[Any, ...]:
    return f.masses(rng, n), f.masses(rng, n), np.sqrt(f.sq(*f.shifted_points(rng, n, n, 2)))


def circle(rng: f.Random, n: int) -> tuple[Any, ...]:
    arc = np.abs(rng.random((n, 1)) - rng.beta(2, 5, n))
    return f.masses(rng, n), f.masses(rng, n), np.minimum(arc, 1 - arc) ** 2


def all_that_can_move(rng: f.Random, n: int) -> tuple[Any, ...]:
    return *f.clouds(rng, m=n, n=n, dimension=2), {"mass": "max"}


def makers() -> Iterator[tuple[str, int, Maker]]:
    yield from ((name, min(count, 20) if count > 4 else 2, make) for name, (count, make) in f.FAMILIES.items())
    for n in (300, 1500):
        yield from ((f"{name}, {n}", 2, functools.partial(make, n=n)) for name, make in f.STRUCTURES.items())
    yield "200-d clouds, 1500", 2, functools.partial(f.clouds, m=1500, n=1500, dimension=200)
    yield "16-d clouds, 1500", 2, functools.partial(f.clouds, m=1500, n=1500, dimension=16)
    yield "20 nearest neighbours, 10,000", 1, lambda rng: (None, None, neighbours(rng, 10_000))
    yield "5 nearest neighbours, 10,000", 1, lambda rng: (None, None, neighbours(rng, 10_000, 5))
    yield "60 nearest neighbours, 10,000", 1, lambda rng: (None, None, neighbours(rng, 10_000, 60))
    yield "scattered pairs, 10,000", 1, lambda rng: (None, None, scattered(rng, 10_000))
    yield "points on a line, 3000", 1, points(3000, 1)
    yield "2-d points, 20,000", 1, points(20_000, 2)
    yield "Euclidean 2-d points, 10,000", 1, points(10_000, 2, "euclidean", True)
    yield "4-d points, 10,000", 1, points(10_000, 4, equal=True)
    yield "512-d points, 1500", 1, points(1500, 512, equal=True)
    yield "taxicab points, 5000", 1, points(5000, 2, "cityblock")
    yield "a cutoff, 5000", 1, points(5000, 2, "euclidean", True, 0.5)
    yield "tall points, 100,000 x 10", 1, lambda rng: (None, None, PointCost(*f.shifted_points(rng, 10**5, 10, 5)))
    yield "a step of k-means, 50,000 x 10", 3, clustering
    yield "tall points with a penalty, 50,000 x 20", 1, tall_with_a_penalty
    yield "Gaussian kernel, 1500", 2, functools.partial(f.levelling_off, n=1500)
    for n in (500, 2000):
        yield f"distances between shifted clouds, {n}", 1, functools.partial(plane, n=n)
        yield f"a circle, {n}", 1, functools.partial(circle, n=n)
    for n in (1000, 2000):
        yield f"all mass as a partial problem, {n}", 2, functools.partial(all_that_can_move, n=n)
    yield "repeated points, 10,000", 1, lambda rng: (None, None, PointCost(*rng.binomial(40, 0.5, (2, 10_000, 3))))
    yield "capacities, 700", 2, lambda rng: (*f.clouds(rng, m=700, n=700, dimension=2), {"capacity": 1 / 2000})
    yield "many full pairs, 500", 2, lambda rng: (*f.clouds(rng, m=500, n=500, dimension=2), {"capacity": 1 / 50_000})
    yield "a chain, 10,000", 1, lambda rng: (None, None, chain(rng, 10_000))
    yield "tracking with a gate, 10,000", 1, lambda rng: (*tracking(rng, 10_000), {"penalty": GATE})
    yield "tracking the most, 10,000", 1, lambda rng: (*tracking(rng, 10_000), {"mass": "max"})
    yield (
        "distances on a line, 3000 x 800",
        2,
        lambda rng: (None, None, abs(rng.beta(2, 4, (3000, 1)) - rng.beta(4, 3, 800))),
    )
    for side in (12, 40):
        yield f"images under a Euclidean matrix, {side} x {side}", 2, images_as_matrix(side)
    yield "euclidean grid, 100 x 100", 1, grid(100, "euclidean")
    for metric, side in itertools.product(("sqeuclidean", "cityblock"), (32, 200)):
        yield f"{metric} grid, {side} x {side}", 1, grid(side, metric)


def gains(problems: list[tuple[Any, ...]]) -> dict[str, float]:
    def without(*routes: str) -> set[str]:
        with steered(forbid=routes):
            return {name for a, b, M, *more in problems for name in solve(a, b, M, **dict(*more)).stats.route}

    taken = sorted(without() - UNAVOIDABLE)
    seconds, _ = race({"": without, **{route: functools.partial(without, route) for route in taken}})
    return {route: seconds[route] / seconds[""] for route in taken}


def median_gains(make: Maker, count: int, seed: int) -> dict[str, float]:
    """For each route, over those seeds whose problems take it."""
    by_route: dict[str, list[float]] = {}
    for rng in map(np.random.default_rng, range(seed, seed + SEEDS)):
        for route, gain in gains([make(rng) for _ in range(count)]).items():
            by_route.setdefault(route, []).append(gain)
    return {route: statistics.median(found) for route, found in by_route.items()}


def routes(seed: int) -> None:
    found: dict[str, list[tuple[float, str]]] = {}
    for name, count, make in makers():
        measured = median_gains(make, count, seed)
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
    publish("benchmarks/README.md", "routes", table(("Route", "Families", "Largest gain", "Smallest gain"), rows))
