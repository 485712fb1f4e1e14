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
from families import grid_costs, resampled, shifted_points, sq
from measure import MANUAL, NO_LIMIT, ROOT, added_memory, duration, longest_deafness, publish, race, table, timed, times
from PIL import Image
from scipy import ndimage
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
        rows += [[f"{dimension}-d, {n}", name, *contest({"rival": rivals[name], "ours": ours})[::2]] for name in rivals]
    publish(PAGE, "points", table(["Clouds", "Against", "Its time", "Ratio"], rows))


def solve_and_verify(a: Any, b: Any, cost: Any) -> tuple[list[float], Any]:
    wait, (seconds, solution) = longest_deafness(partial(timed, partial(solve, a, b, cost)))
    return [seconds, timed(solution.verify)[0], wait], solution.plan.tocoo()


def draw_halfway(a: Any, b: Any, plan: Any) -> None:
    places = sum(np.array(np.unravel_index(cells, a.shape)) for cells in (plan.row, plan.col)) / 2
    halfway = ndimage.gaussian_filter(np.histogram2d(*places, np.arange(len(a) + 1) - 0.25, weights=plan.data)[0], 1)
    strip = np.hstack([image / np.quantile(image, 0.999) for image in (a, halfway, b)])
    Image.fromarray(np.uint8(255 * strip.clip(0, 1))).resize((1050, 350)).save(
        ROOT / "docs/figures/large_transport.jpg"
    )


def large(seed: int) -> None:
    rng, rows, exponents = np.random.default_rng(seed), [], []
    series = {
        "photographs, {0} x {0}": ((128, 256, 512, 1024), lambda side: (*resampled(side), GridCost((side, side)))),
        "2-d clouds, {0:,}": (
            (10_000, 100_000, 1_000_000),
            lambda n: (None, None, PointCost(*shifted_points(rng, n, n, 2))),
        ),
    }
    for name, (sizes, make) in series.items():
        growth = []
        for size in sizes:
            problem = make(size)
            memory, (seconds, plan) = added_memory(partial(solve_and_verify, *problem))
            rows.append([name.format(size), *map(duration, seconds), f"{memory / 1e6:.0f} MB"])
            print(*rows[-1], flush=True)
            growth.append((plan.shape[0], seconds[0]))
        exponents.append(np.polyfit(*np.log(growth).T, 1)[0])
        if problem[0] is not None:
            draw_halfway(*problem[:2], plan)
    summary = "The time grows with the exponent {:.2f} in the number of pixels, and {:.2f} in that of points."
    header = ["Problem", "Solve", "`verify()`", "Longest wait for Ctrl-C", "Memory added"]
    publish(MANUAL, "large", f"{table(header, rows)}\n\n{summary.format(*exponents)}")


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
