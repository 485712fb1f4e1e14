"""The stand-ins of `shortlist_ot.compat` beside their originals."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from dense import PAGE
from families import shifted_points
from measure import duration, publish, race, table, times

from shortlist_ot import linear_sum_assignment
from shortlist_ot.compat import lap

Program = Callable[[Any], list[Any]]  # takes the module to call, and gives a result for each call
Generator = np.random.Generator


def samples(rng: Generator, n: int) -> Program:
    x, y = shifted_points(rng, n, n, 3)
    return lambda scipy: [scipy.wasserstein_distance_nd(x, y)]


def signatures(rng: Generator, n: int, surplus: float = 0) -> Program:
    def signature(points: Any, total: float) -> Any:
        return np.c_[total * rng.dirichlet(np.ones(n)), points].astype(np.float32)

    pairs = [list(map(signature, shifted_points(rng, n, n, 3), (1, 1 + surplus))) for _ in range(2000 // n)]
    return lambda cv2: [cv2.EMD(first, second, cv2.DIST_L2)[0] for first, second in pairs]


def frames(rng: Generator, n: int, limit: float = 0.2) -> Program:
    costs = rng.random((4000 // n, n, n * 9 // 10))
    return lambda lap: [lap.lapjv(cost, extend_cost=True, cost_limit=limit)[0] for cost in costs]


def diagrams(rng: Generator, n: int, order: float = 1) -> Program:
    births = rng.random((1000 // n, 2, n))
    pairs = np.stack([births, births + rng.exponential(0.1, births.shape)], axis=-1)
    return lambda gudhi: [gudhi.wasserstein_distance(x, y, order=order) for x, y in pairs]


# By name: the original's module, the program, its sizes, and how far the results may differ.
# OpenCV stops a few percent short of the optimum.
CALLS: dict[str, tuple[str, Callable[[Generator, int], Program], tuple[int, ...], float]] = {
    "`wasserstein_distance_nd`, 3-d": ("scipy.stats", samples, (20, 60, 200), 1e-6),
    "`EMD`, 3-d": ("cv2", signatures, (20, 60, 200), 0.1),
    "`EMD`, unequal totals": ("cv2", partial(signatures, surplus=0.3), (20, 60, 200), 0.1),
    "`lapjv`, random costs": ("lap", partial(frames, limit=np.inf), (20, 200, 500), 1e-9),
    "`lapjv`, with a `cost_limit`": ("lap", frames, (20, 200, 500), 1e-9),
    "Diagrams, order 1": ("gudhi.wasserstein", diagrams, (20, 200, 1000), 1e-9),
    "Diagrams, order 2": ("gudhi.wasserstein", partial(diagrams, order=2), (20, 200, 1000), 1e-9),
}


def stand_ins(seed: int) -> None:
    rng, rows = np.random.default_rng(seed), []
    for name, (home, make, sizes, tolerance) in CALLS.items():
        theirs, ours = import_module(home), import_module(f"shortlist_ot.compat.{home.partition('.')[0]}")
        rows.append([name])
        for n in sizes:
            program = make(rng, n)
            best, results = race({"theirs": partial(program, theirs), "ours": partial(program, ours)}, 5)
            np.testing.assert_allclose(results["ours"], results["theirs"], rtol=tolerance)
            each = duration(best["ours"] / len(results["ours"]))
            rows[-1].append(f"n = {n}: {times(best['theirs'] / best['ours'])} ({each})")
    publish(PAGE, "stand-ins", table(["Call", "Small", "Medium", "Large"], rows))


def overlaps(rng: Generator, n: int, room: float) -> Any:
    """One minus the intersection over union of n unit boxes in two frames, with so much area for each box."""
    old = rng.random((n, 2)) * (room * n) ** 0.5
    new = rng.permutation(old) + 0.1 * rng.normal(size=(n, 2))
    common = np.clip(1 - abs(old[:, None] - new), 0, None).prod(axis=2)
    return 1 - common / (2 - common)


def small_assignments(seed: int) -> None:
    """Stacks, and a tracker's frames, beside lapcpp on one thread."""
    import lapcpp

    def of_stack(rng: Generator, n: int) -> tuple[Any, Any]:
        stack = rng.random((16_000 // n, n, n))
        return (
            lambda: lapcpp.lapjv_batch(stack, n_threads=1, return_cost=False)[1],
            lambda: linear_sum_assignment(stack)[1],
        )

    def with_gate(room: float, rng: Generator, n: int) -> tuple[Any, ...]:
        costs = [overlaps(rng, n, room) for _ in range(16_000 // n)]
        return tuple(lambda f=f: [f(cost, cost_limit=0.8)[0] for cost in costs] for f in (lapcpp.lapjv, lap.lapjv))

    contests: dict[str, Callable[[Generator, int], tuple[Any, ...]]] = {
        "`linear_sum_assignment`, a stack": of_stack,
        "`lapjv` with a gate, boxes that seldom overlap": partial(with_gate, 2.25),
        "`lapjv` with a gate, a crowd": partial(with_gate, 0.5),
    }
    rng = np.random.default_rng(seed)
    sizes = 8, 50, 200
    rows = []
    for name, make in contests.items():
        rows.append([name])
        for n in sizes:
            best, results = race(dict(zip(("theirs", "ours"), make(rng, n), strict=True)), 9)
            np.testing.assert_allclose(results["ours"], results["theirs"])
            rows[-1].append(f"{times(best['theirs'] / best['ours'])} ({duration(best['ours'] / len(results['ours']))})")
    publish(PAGE, "small assignments", table(["Call", *(f"{n} x {n}" for n in sizes)], rows))
