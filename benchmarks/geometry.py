"""Point clouds and grids, without a matrix."""

import csv
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import ot
import peers
from dense import PAGE
from families import grey_crops, grid_costs, shifted_points, sq
from measure import NO_LIMIT, added_memory, duration, publish, race, table, timed, times
from workflows import contest, cost_of

from shortlist_ot import GridCost, PointCost, emd2, emd2_lazy, solve


def points(seed: int) -> None:
    rng, rows = np.random.default_rng(seed), []
    for n, dimension in ((5000, 2), (2000, 64)):
        x, y = shifted_points(rng, n, n, dimension)
        ours = partial(emd2_lazy, x, y, return_matrix=False)
        rivals = {
            "POT's `emd2_lazy`": partial(ot.lp.emd2_lazy, x, y, return_matrix=False, numItermax=NO_LIMIT),
            "`cdist` and our `emd2`": lambda x=x, y=y: emd2([], [], sq(x, y)),
        }
        rows += [[f"{dimension}-d, {n}", name, *contest({"rival": rivals[name], "ours": ours})] for name in rivals]
    publish(PAGE, "points", table(["Clouds", "Against", "Its time", "Our `emd2_lazy`", "Ratio"], rows))


def solve_and_verify(problem: tuple[Any, ...]) -> tuple[float, float, float]:
    seconds, solution = timed(partial(solve, *problem))
    return seconds, solution.stats.seconds["list_pivots"] / seconds, timed(solution.verify)[0]


def large(seed: int) -> None:
    rng, sizes = np.random.default_rng(seed), (10_000, 30_000, 100_000)
    problems = {f"2-d clouds, {n:,}": (None, None, PointCost(*shifted_points(rng, n, n, 2))) for n in sizes}
    problems["photographs, 256 x 256"] = (*grey_crops(rng, 256), GridCost((256, 256)))
    rows, seconds = [], []
    for name, problem in problems.items():
        size, (solving, share, verifying) = added_memory(partial(solve_and_verify, problem))
        rows.append([name, duration(solving), f"{share:.0%}", duration(verifying), f"{size / 1e6:.0f} MB"])
        seconds.append(solving)
    exponent = np.polyfit(np.log(sizes), np.log(seconds[:3]), 1)[0]
    header = ["Problem", "Solve", "Of it, pivots from lists", "`verify()`", "Memory added"]
    publish(PAGE, "large", f"{table(header, rows)}\n\nThe clouds' times grow with the exponent {exponent:.2f}.")


def dotmark(seed: int) -> None:
    """DOTMARK names a folder of CLASS/dataSIDE_NUMBER.csv and optima_sqeuclidean.csv, which is not ours to ship."""
    if "DOTMARK" not in os.environ:
        print("DOTMARK is not set, so its figures are left as they are")
        return
    folder, rng, rows = Path(os.environ["DOTMARK"]), np.random.default_rng(seed), []
    known = list(csv.DictReader((folder / "optima_sqeuclidean.csv").read_text().splitlines()))
    for side, stride in ((32, 1), (64, 2)):
        grid, M, pairs, seconds = GridCost((side, side)), grid_costs(side), {}, []
        for entry in (entry for entry in known if int(entry["size"]) == side):
            paths = (folder / entry["class"] / f"data{side}_{entry[key]}.csv" for key in ("image_a", "image_b"))
            a, b = (np.loadtxt(path, delimiter=",").ravel() for path in paths)
            assert cost_of(a, b, grid) == int(entry["optimum"]), entry
            pairs.setdefault(entry["class"], []).append((a / a.sum(), b / b.sum()))
        for candidates in list(pairs.values())[::stride]:
            a, b = candidates[rng.integers(len(candidates))]
            best, _ = race({"matrix": partial(emd2, a, b, M), "grid": partial(cost_of, a, b, grid)})
            seconds.append([peers.pot(a, b, M)[0], *best.values()])
        theirs, dense, ours = np.mean(seconds, axis=0)
        cells = [duration(theirs), duration(dense), duration(ours), times(theirs / ours)]
        rows.append([f"{side} x {side}", sum(map(len, pairs.values())), len(seconds), *cells])
    header = ["Size", "Optima met", "Pairs timed", "`ot.emd2`", "Our `emd2`", "`GridCost`", "POT over `GridCost`"]
    publish(PAGE, "dotmark", table(header, rows))
