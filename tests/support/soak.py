"""Solves generated problems of every hostile kind and checks each exactly. `.ci/soak` runs it sanitized.

python tests/support/soak.py [--problems N] [--first SEED] [--jobs N]
"""

import argparse
import collections
import contextlib
import ctypes
import faulthandler
import gc
import multiprocessing
import os
import sys
import traceback
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import bounds
import numpy as np
from checks import check_assignment, check_stopped, check_stopped_partial, solve_and_check, solve_and_check_partial
from problems import COSTS, WEIGHTS, make, partial_options, stored
from routes import NAMES, at_random
from scipy.spatial.distance import cdist
from tqdm import tqdm

import shortlist_ot
from shortlist_ot._core.base import kernels
from shortlist_ot._core.paper.simplex_method import PIVOTS
from shortlist_ot._core.paper.start_rules import RULES

LEAK_BYTES = 20_000  # above what the interpreter's free lists vary by, below one small array a problem
SECONDS_FOR_ONE = 120  # beyond this, a problem counts as a hang


def shape(rng):
    """Mostly sizes that the rational solver can take; now and then, ones with samples and longlists."""
    kind = rng.random()
    if kind < 0.9995:
        return rng.integers(1, 11 if kind < 0.8 else 25 if kind < 0.98 else 60, 2)
    return rng.permutation([rng.integers(1, 30), rng.integers(400, 500)]) if kind < 0.9999 else (230, 410)


def method(rng):
    if rng.random() < 0.6:
        return shortlist_ot.Adaptive()
    if rng.random() < 0.5:
        return shortlist_ot.Simplex(rng.choice(RULES), rng.choice(PIVOTS))
    return shortlist_ot.Shortlist(int(rng.integers(1, 9)), int(rng.integers(1, 9)), rng.uniform(0.01, 1))


def problem(rng):
    """Weights, the matrix to check with, and the same cost in the form to solve with."""
    m, n = shape(rng)
    n = m if rng.random() < 0.3 and m < 100 else n
    a, b, M = make(rng, m, n, rng.choice(list(WEIGHTS)), rng.choice(list(COSTS)))
    form, metric = rng.random(), rng.choice(["sqeuclidean", "euclidean", "cityblock", "chebyshev"])
    if form < 0.1:
        return a, b, M, stored(M)
    if form < 0.2:  # on a lattice, so that SciPy and the solver round the distances alike
        d, side = rng.choice([1, 2, 2, 2, 3, 3, 5, 7]), rng.choice([3, 2**20])
        x, y = (
            rng.integers(side, size=(m, d)) / side ** (side > 3),
            rng.integers(side, size=(n, d)) / side ** (side > 3),
        )
        M = cdist(x, y, metric)
        cutoff = rng.choice([np.inf, np.inf, np.median(M) + 2.0**-10])
        return a, b, np.minimum(M, cutoff), shortlist_ot.PointCost(x, y, metric, cutoff)
    if form < 0.25:
        sides = rng.integers(1, 9 if m % 2 else 4, 2 if m % 2 else rng.integers(1, 4))
        cells = np.argwhere(np.ones(sides))
        a, b = WEIGHTS[rng.choice(list(WEIGHTS))](rng, len(cells), len(cells))
        return a, b, cdist(cells, cells, metric), shortlist_ot.GridCost(sides, metric)
    return a, b, M, np.asfortranarray(M) if form < 0.4 else M


def one_problem(seed):
    """Returns what became of the problem, and the routes that it took."""
    rng = np.random.default_rng(seed)
    with at_random(rng) if rng.random() < 0.8 else contextlib.nullcontext():
        solution = any_problem(rng)
    return ["infeasible"] if solution is None else ["optimal", *solution.stats.route]


def any_problem(rng):
    """Returns the solution, or None if the problem is infeasible."""
    a, b, M, given = problem(rng)
    kernels.use(rng.choice(kernels.available()))
    options = {"method": method(rng), "threads": 1 + int(rng.random() < 0.05)}
    if rng.random() < 0.1:
        options["warm_start"] = [rng.normal(size=k) * 10.0 ** rng.integers(-3, 20) for k in M.shape]
    if rng.random() < 0.2 and M.size < 2000:
        return bounds.any_bounded(rng, a, b, M, given, options.get("warm_start"))
    if rng.random() < 0.1 and M.size < 2000:
        return bounds.any_network(rng, a, M)
    if rng.random() < 0.3:
        return partial_problem(rng, a, b, M, given, options)
    if rng.random() < 0.05:
        check_assignment(M, given)
    solution = solve_and_check(a, b, M, given, **options)
    if solution and solution.stats.pivots and rng.random() < 0.2:
        limit = int(rng.integers(solution.stats.pivots))
        stopped = shortlist_ot.solve(a, b, given, max_pivots=limit, **options)
        assert stopped.status == "max_pivots"
        check_stopped(stopped, a, b, M, solution.cost)
    return solution


def partial_problem(rng, a, b, M, given, options):
    b = b * rng.choice([1, 1, 2, 3]) if b.max() < 1e300 else b
    a, b = (a * rng.choice([1, 2]), b) if a.max() < 1e300 else (a, b)
    partial, penalties = partial_options(rng, a, b, M)
    solution = solve_and_check_partial(a, b, M, penalties, given, **partial, **options)
    if solution and solution.stats.pivots and rng.random() < 0.2:
        limit = int(rng.integers(solution.stats.pivots))
        stopped = shortlist_ot.solve(a, b, given, max_pivots=limit, **partial, **options)
        check_stopped_partial(stopped, a, b, M, penalties, solution)
    return solution


def leaked_bytes():
    """How much memory stays in use after the first problems are solved once more."""
    gc.collect()
    tracemalloc.start()
    for _ in range(2):  # the first round fills caches
        before = tracemalloc.get_traced_memory()[0]
        for seed in range(300):
            one_problem(seed)
        gc.collect()
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    return grown


def sanitizer_sees_leaks():
    """Asked now rather than at exit, when the interpreter abandons much that it still held."""
    check = getattr(ctypes.pythonapi, "__lsan_do_recoverable_leak_check", None)
    return check is not None and bool(check())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=200_000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first problem")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds, jobs = range(arguments.first, arguments.first + arguments.problems), arguments.jobs
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        counts = sum(pool.map(soak, [seeds[job::jobs] for job in range(jobs)]), collections.Counter())
    print(dict(counts))
    if unreached := [name for name in NAMES if not counts[name]]:
        print("routes that were never taken:", *unreached)
    return bool(unreached or counts["wrong"] or counts["processes that leak"])


def soak(seeds):
    # The loop has a frame of its own, since the sanitizer takes what only a running frame holds for a leak.
    counts = tally(seeds)
    # The sanitizer goes first, since tracemalloc has leaks of its own.
    counts["processes that leak"] += sanitizer_sees_leaks() or leaked_bytes() > LEAK_BYTES
    return counts


def tally(seeds):
    counts = collections.Counter()
    for seed in tqdm(seeds, disable=None):
        faulthandler.dump_traceback_later(SECONDS_FOR_ONE, exit=True)
        try:
            counts.update(one_problem(seed))
        except Exception:
            counts["wrong"] += 1
            print(f"seed {seed}:", traceback.format_exc(limit=-2), flush=True)
    faulthandler.cancel_dump_traceback_later()
    return counts


if __name__ == "__main__":
    sys.exit(main())
