"""Partial problems beside balanced ones and their peers, and assignments beside theirs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import ot
from dense import PAGE
from families import clouds, masses, random_costs, shifted_points, sq
from measure import NO_LIMIT, duration, publish, race, table, times
from scipy import optimize
from scipy.spatial.distance import cdist

from shortlist_ot import GridCost, PointCost, linear_sum_assignment, solve


def each(call: Callable[..., Any], problems: list[Any]) -> Callable[[], list[Any]]:
    return lambda: [call(problem) for problem in problems]


def assignments(seed: int) -> None:
    import lapcpp

    rng, rows = np.random.default_rng(seed), []
    shapes = [*((n, n) for n in (16, 64, 256, 1000, 2000)), (30, 900), (300, 3000)]
    kinds = {
        "whole numbers from 1 to 100": lambda m, n: rng.integers(1, 101, (m, n)).astype(float),
        "random costs": lambda m, n: rng.random((m, n)),
        "32-d clouds": lambda m, n: sq(*shifted_points(rng, m, n, 32)),
    }
    for name, make in kinds.items():
        rows.append([name])
        for m, n in shapes:
            matrices = [make(m, n) for _ in range(min(200, 2 + 10**6 // (m * n)))]
            calls = {"ours": linear_sum_assignment, "SciPy": optimize.linear_sum_assignment}
            calls |= {"lapcpp": lapcpp.lapjv} if m == n else {}
            best, pairs = race({key: each(call, matrices) for key, call in calls.items()}, 5)
            np.testing.assert_allclose(*(matrices[0][pairs[key][0]].sum() for key in ("ours", "SciPy")))
            rows[-1].append(", ".join(times(best[key] / best["ours"]) for key in list(calls)[1:]))
    publish(PAGE, "assignments", table(["SciPy, lapcpp", *(f"{m} x {n}" for m, n in shapes)], rows))


def beside_balanced(seed: int) -> None:
    rng, rows = np.random.default_rng(seed), []
    problems = {f"2-d clouds, {n}": clouds(rng, n, n, 2) for n in (32, 300, 3000)}
    problems |= {
        "random costs, 1000": random_costs(rng, 1000),
        "32-d clouds, equal weights, 300": clouds(rng, 300, 300, 32, equal=True),
        "points, 10,000": (
            *(masses(rng, 10_000, False) for _ in "ab"),
            PointCost(*shifted_points(rng, 10_000, 10_000, 2)),
        ),
        "grid, 64 x 64": (*rng.dirichlet(np.ones(4096), 2), GridCost((64, 64))),
    }
    for name, (a, b, cost) in problems.items():
        total = a.sum()
        calls = {
            "balanced": partial(solve, a, b, cost),
            "max": partial(solve, 1.3 * a, b, cost, mass="max"),
            "mass": partial(solve, a, b, cost, mass=0.8 * total),
            "penalty": partial(solve, a, b, cost, penalty=solve(a, b, cost).cost / total),
        }
        balanced, *others = race(calls, 3 + 3000 // len(a))[0].values()
        rows.append([name, duration(balanced), *(times(seconds / balanced) for seconds in others)])
    header = ["Problem", "Balanced", '30% more supply, `"max"`', "80% of the mass", "The mean cost as penalty"]
    publish(PAGE, "partial", table(header, rows))


def partial_peers(seed: int) -> None:
    import pyemd

    rng, rows = np.random.default_rng(seed), []
    for n in (32, 300, 1000):
        x, (a, b) = rng.random((n, 3)), rng.random((2, n)) * [[1.3], [1]]
        M, mass, rows = cdist(x, x), 0.9 * min(a.sum(), b.sum()), [*rows, [n]]
        N = cdist(x, rng.random((n, 3)))
        for theirs, ours in (
            (
                partial(ot.partial.partial_wasserstein2, a, b, N, mass, numItermax=NO_LIMIT),
                partial(solve, a, b, N, mass=mass),
            ),
            (partial(pyemd.emd, a, b, M, 2.0), partial(solve, a, b, M, mass="max", penalty=2)),
        ):
            best, results = race({"theirs": theirs, "ours": ours})
            np.testing.assert_allclose(results["theirs"], results["ours"].cost, rtol=1e-3)
            rows[-1].append(times(best["theirs"] / best["ours"]))
    publish(PAGE, "partial peers", table(["3-d points", "`ot.partial`", "pyemd"], rows))
