"""Repeats the experiments of Gottschlich and Schuhmacher's paper, and rewrites benchmarks/paper.md from them."""

import argparse
import csv
import itertools
import math
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import paper_report
import peers
from families import Problem, paper
from measure import ROOT, in_child, timed, use_cores
from paper_report import FITTED, MATRIX, ROW, RULES, TABLE_PEERS
from tqdm import tqdm

from shortlist_ot import Adaptive, Shortlist, Simplex, solve
from shortlist_ot._core.base import kernels

COUNTS = ("pivots", "cells", "full_pass_share", "start_share")
UNCOUNTED = (math.nan,) * len(COUNTS)


class Trial(NamedTuple):
    """`method` is a peer, "Adaptive", "Shortlist", "Shortlist s k p", or a start rule and a pivot strategy."""

    experiment: str
    n: int
    example: int
    method: str


def trials(full: bool) -> Iterator[Trial]:
    """Each problem's trials follow each other, so that it is made once and the machine's mood hits them alike."""

    def grid(experiment: str, examples: dict[int, int], methods: list[str]) -> Iterator[Trial]:
        for n, count in examples.items():
            yield from itertools.starmap(partial(Trial, experiment, n), itertools.product(range(count), methods))

    ours = ["Shortlist", "Adaptive", "pot"]
    every = dict.fromkeys(range(100, 3001, 100), 100)
    for pivot, examples in (
        (MATRIX, {100: 3, 200: 3, 400: 2, 700: 1, 1000: 1}),
        (ROW, {100: 3, 200: 3, 400: 3, 700: 3, 1000: 3, 2000: 1, 3000: 1}),
    ):
        yield from grid(pivot, every if full else examples, [*(f"{rule} {pivot}" for rule in RULES), *ours])
    yield from grid("scalar", {3000: 100 if full else 1}, ["Shortlist", f"modified_row_minimum {ROW}"])
    yield from grid("table", dict.fromkeys(range(100, 1001, 100), 100 if full else 1), [*TABLE_PEERS, "Shortlist"])
    examples = {400: 5, 800: 5, 1600: 3, 3200: 2, 6400: 1, 12800: 1}
    yield from grid("fit", dict.fromkeys(examples, 10) if full else examples, [*FITTED, "Adaptive"])
    settings = [f"Shortlist {s} {k} {p}" for s, k, p in paper_report.sweep_settings()]
    yield from grid("sweep", {paper_report.SWEEP_N: 30 if full else 5}, settings)


@lru_cache(maxsize=1)
def example(n: int, number: int) -> tuple[Problem, float]:
    problem = paper(np.random.default_rng([n, number]), n)
    return problem, solve(*problem).cost


def measure(trial: Trial, limit: float) -> tuple[float, ...]:
    """Seconds, and then the COUNTS.

    A peer's seconds are inf over the limit, -inf if its cost is not the optimum, and NaN if it is missing.
    """
    (problem, optimum), (name, *rest) = example(trial.n, trial.example), trial.method.split()
    if name in ("pot", *TABLE_PEERS):
        call = partial(peers.attempt, name, *problem)
        seconds, cost = (call() if name == "pot" else in_child(call, limit)) or (math.inf, math.nan)
        return -math.inf if abs(cost - optimum) > 1e-5 * optimum else seconds, *UNCOUNTED
    methods = {"Adaptive": Adaptive, "Shortlist": lambda: Shortlist(*map(float, rest))}
    method = methods[name]() if name in methods else Simplex(name, *rest)
    kernels.use("scalar" if trial.experiment == "scalar" else kernels.available()[0])
    seconds, solution = timed(partial(solve, *problem, method=method))
    assert math.isclose(solution.cost, optimum, rel_tol=1e-14), f"{trial} costs {solution.cost}, not {optimum}"
    stats = solution.stats
    shares = stats.seconds["full_passes"] / seconds, (stats.seconds["shortlists"] + stats.seconds["start"]) / seconds
    return seconds, stats.pivots, stats.cells_priced, *shares


def run(path: Path, full: bool, limit: float) -> None:
    """Append to the CSV file the trials that it lacks."""
    lines = list(csv.reader(path.read_text().splitlines())) if path.exists() else []
    done = {tuple(line[:4]) for line in lines if len(line) == 5 + len(COUNTS)}
    too_slow = {line[3] for line in lines if line[4:5] == ["inf"]}
    with path.open("a", newline="", buffering=1) as file:
        writer = csv.writer(file)
        if not lines:
            writer.writerow([*Trial._fields, "seconds", *COUNTS])
        for trial in tqdm([trial for trial in trials(full) if tuple(map(str, trial)) not in done], unit=" trials"):
            result = (math.inf, *UNCOUNTED) if trial.method in too_slow else measure(trial, limit)
            if result[0] == math.inf:
                too_slow.add(trial.method)
            writer.writerow([*trial, *result])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="the paper's whole grid, which takes weeks; it resumes")
    parser.add_argument("--resume", action="store_true", help="keep the results of the last default run")
    parser.add_argument("--limit", type=float, help="seconds for one run of a peer: 15, or 600 with --full")
    arguments = parser.parse_args()
    path = ROOT / "benchmarks" / "results" / ("paper_full.csv" if arguments.full else "paper.csv")
    path.parent.mkdir(exist_ok=True)
    if not (arguments.full or arguments.resume):
        path.unlink(missing_ok=True)
    limit = arguments.limit or (600 if arguments.full else 15)
    use_cores(1)
    run(path, arguments.full, limit)
    paper_report.write(path, limit)


if __name__ == "__main__":
    main()
