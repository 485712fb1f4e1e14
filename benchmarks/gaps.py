"""What `gap=` saves, beside the exact solve and beside Sinkhorn's method."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import ot
from families import grid_costs, resampled, shifted_points, sq
from measure import MANUAL, duration, publish, race, table, timed, times

from shortlist_ot import GridCost, PointCost, solve

ACCURACY = 0.01
TOLERANCES = (1e-2, 1e-3, 1e-4)  # of Sinkhorn's marginals, as a share of their norm
MOST_HALVINGS = 12


def percent(share: float) -> str:
    return f"{100 * share:.2g}%"


def gap(seed: int) -> None:
    rng = np.random.default_rng(seed)
    cases = {
        "photographs, 1024 x 1024": ((*resampled(1024), GridCost((1024, 1024))), (1e-2, 1e-3)),
        "2-d clouds, 100,000": ((None, None, PointCost(*shifted_points(rng, 100_000, 100_000, 2))), (1e-2, 1e-3)),
        "2-d clouds, 30,000, Euclidean": (
            (None, None, PointCost(*shifted_points(rng, 30_000, 30_000, 2), "euclidean")),
            (1e-2,),
        ),
    }
    rows = []
    for name, (problem, gaps) in cases.items():
        exact, best = timed(partial(solve, *problem))
        for share in gaps:
            seconds, close = timed(partial(solve, *problem, gap=share))
            assert close.lower_bound <= best.cost <= close.cost
            above = percent(close.cost / best.cost - 1)
            rows.append([name, percent(share), duration(seconds), times(exact / seconds), above])
    publish(MANUAL, "gap", table(["Problem", "`gap`", "Time", "Gain over exact", "Cost above the optimum"], rows))


def tuned_sinkhorn(a: Any, b: Any, M: Any, optimum: float) -> Any:
    """The quickest call of `ot.sinkhorn2` whose cost is accurate enough, or None."""
    for halvings in range(MOST_HALVINGS):
        for tolerance in TOLERANCES:
            call = partial(ot.sinkhorn2, a, b, M, optimum / 2**halvings, stopThr=tolerance * np.linalg.norm(b))
            error = call() / optimum - 1
            if abs(error) <= ACCURACY:
                return call
            if error > ACCURACY:  # a closer fit only raises the cost
                break
    return None


def sinkhorn(seed: int) -> None:
    x, y = shifted_points(np.random.default_rng(seed), 2500, 2500, 2)
    uniform = np.full(2500, 1 / 2500)
    first, second = (image.ravel() for image in resampled(48))
    cases = {
        "2-d clouds, 2500": (uniform, uniform, PointCost(x, y), sq(x, y)),
        "photographs, 48 x 48": (first, second, GridCost((48, 48)), grid_costs(48)),
    }
    rows = []
    for name, (a, b, cost, M) in cases.items():
        calls = {"gap": partial(solve, a, b, cost, gap=ACCURACY), "exact": partial(solve, a, b, cost)}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if (call := tuned_sinkhorn(a, b, M, calls["exact"]().cost)) is not None:
                calls["sinkhorn"] = call
            best, _ = race(calls)
        theirs = duration(best["sinkhorn"]) if call else "never that accurate"
        rows.append([name, theirs, duration(best["gap"]), duration(best["exact"])])
    publish(MANUAL, "sinkhorn", table(["Problem", "`ot.sinkhorn2`", "`gap=0.01`", "Exact"], rows))
