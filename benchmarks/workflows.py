"""Threads, sparse costs, warm starts and batches."""

import itertools
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import ot
from dense import PAGE
from families import clouds, digit_histograms, grid_costs, masses, paper, random_costs, resampled, shifted_points
from measure import NO_LIMIT, duration, publish, race, significant, table, timed, times, use_cores
from scipy import sparse, spatial

import shortlist_ot
from shortlist_ot import GridCost, PointCost, solve


def contest(calls: dict[str, Callable[[], Any]]) -> list[str]:
    """The times of two calls that return the same cost, and their ratio."""
    best, results = race(calls)
    np.testing.assert_allclose(*results.values(), rtol=1e-8)
    first, second = best.values()
    return [duration(first), duration(second), times(first / second)]


def cost_of(*problem: Any, **options: Any) -> float:
    return solve(*problem, **options).cost


def threads(seed: int) -> None:
    rng = np.random.default_rng(seed)
    problems = {
        "Euclidean plane, 6000": paper(rng, 6000),
        "2-d clouds, 6000": clouds(rng, 6000, 6000, 2),
        "64-d points without a matrix, 6000": (None, None, PointCost(*shifted_points(rng, 6000, 6000, 64))),
        "64-d points without a matrix, 2000": (None, None, PointCost(*shifted_points(rng, 2000, 2000, 64))),
        "photographs, 256 x 256": (*resampled(256), GridCost((256, 256))),
        "2-d points without a matrix, 100,000": (None, None, PointCost(*shifted_points(rng, 10**5, 10**5, 2))),
        "Euclidean plane, 300": paper(rng, 300),
    }
    use_cores(2)
    rows = [
        [name, contest({str(k): partial(cost_of, *problem, threads=k) for k in (1, 2)})[-1]]
        for name, problem in problems.items()
    ]
    use_cores(1)
    publish(PAGE, "threads", table(["Problem", "Gain from a second thread"], rows))


def sparse_costs(seed: int) -> None:
    rng, n, rows = np.random.default_rng(seed), 20_000, []
    x = rng.random((n, 2))
    distances, nearest = spatial.KDTree(x + 0.01 * rng.standard_normal((n, 2))).query(x, 30)
    patterns = {"random": (rng.random((n, 30)), rng.integers(n, size=(n, 30))), "nearest": (distances**2, nearest)}
    for (name, (values, columns)), equal in itertools.product(patterns.items(), (True, False)):
        columns[:, -1] = np.arange(n)  # so that the problem is feasible
        M, a = sparse.coo_array((values.ravel(), (np.arange(n).repeat(30), columns.ravel()))), masses(rng, n, equal)
        calls = {
            str(emd): lambda emd=emd, a=a, M=M: emd(a, a, M, numItermax=NO_LIMIT, log=True)[1]["cost"]
            for emd in (ot.emd, shortlist_ot.emd)
        }
        rows.append([f"{name} destinations, {'equal' if equal else 'random'} weights", *contest(calls)])
    publish(PAGE, "sparse", table(["Entries", "`ot.emd`", "`shortlist_ot.emd`", "Ratio"], rows))


def warm_starts(seed: int) -> None:
    rng, rows = np.random.default_rng(seed), []
    problems = {
        "Euclidean plane": paper(rng, 2000),
        "random costs": random_costs(rng, 2000),
        "64-d clouds": clouds(rng, 2000, 2000, 64),
        "2-d clouds": clouds(rng, 2000, 2000, 2),
    }
    for name, (a, b, M) in problems.items():
        earlier, changed = solve(a, b, M), M * rng.uniform(0.99, 1.01, M.shape)
        starts = {"cold": None, "warm": earlier}
        rows.append([name, contest({k: partial(cost_of, a, b, changed, warm_start=starts[k]) for k in starts})[-1]])
    publish(PAGE, "warm", table(["Problem", "Gain from a warm start"], rows))


def traced_peak(call: Callable[[], Any]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def batches(seed: int) -> None:
    rng, A, M = np.random.default_rng(seed), digit_histograms()[:500], grid_costs(8)
    pairs, sample = 500 * 499 // 2, rng.choice(A, (3000, 2))
    use_cores(2)
    best, results = race(
        {
            "loop": lambda: [ot.emd2(a, b, M) for a, b in sample],
            "one": partial(shortlist_ot.pairwise, A, cost=M),
            "two": partial(shortlist_ot.pairwise, A, cost=M, n_jobs=2),
        }
    )
    np.testing.assert_array_equal(results["one"], results["two"])
    loop, peaks = best["loop"] / len(sample) * pairs, []
    for count in (500, 5000):
        out = np.where(rng.random((count, count)) < 0.005, np.nan, 0)
        peaks.append(traced_peak(partial(shortlist_ot.pairwise, np.resize(A, (count, 64)), cost=M, out=out)))
    use_cores(1)
    rows = [
        ["a loop over `ot.emd2`, scaled from 3000 pairs", duration(loop), ""],
        ["`pairwise`, one core", duration(best["one"]), f"{times(loop / best['one'])} the loop"],
        ["`pairwise`, two cores", duration(best["two"]), f"{times(best['one'] / best['two'])} one core"],
    ]
    memory = (
        f"Memory beyond the result peaks at {peaks[0] / 1e6:.1f} MB for 500 rows and {peaks[1] / 1e6:.1f} MB for 5000 "
        "(with one pair in 200 left to do, so that every block is visited)."
    )
    publish(PAGE, "batches", f"{table(['Call', 'Time', 'Speed'], rows)}\n\n{memory}")
    size_a_cluster_job(rng, best["one"] / pairs)


def size_a_cluster_job(rng: np.random.Generator, digit_pair: float) -> None:
    seconds = {"8 x 8 digits": digit_pair}
    for bins, count in ((128, 60), (512, 16)):
        colours, A = rng.random((bins, 3)), rng.dirichlet(np.ones(bins), count)
        elapsed = timed(partial(shortlist_ot.pairwise, A, cost=spatial.distance.cdist(colours, colours)))[0]
        seconds[f"{bins} colours, all in use"] = elapsed / (count * (count - 1) / 2)
    hours = {name: 23_982 * 23_981 / 2 * pair / 3600 for name, pair in seconds.items()}
    rows = [[name, duration(seconds[name]), significant(hours[name]), significant(hours[name] / 256)] for name in hours]
    header = ["Histograms", "A pair (measured)", "Core-hours (estimate)", "Hours on 256 cores (estimate)"]
    publish(PAGE, "cluster", table(header, rows))
