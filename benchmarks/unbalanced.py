"""Convex penalties, beside POT's iteration and beside the balanced solve."""

from functools import partial
from typing import Any

import numpy as np
import ot
from families import sq
from measure import MANUAL, duration, publish, race, table, times
from scipy.special import kl_div

from shortlist_ot import KLPenalty, SquaredPenalty, solve

PENALTIES = {"kl": KLPenalty, "l2": SquaredPenalty}
MOST_FOR_POT = 1000  # points; on more, POT takes minutes


def with_outliers(rng: np.random.Generator, n: int, dimension: int) -> tuple[Any, Any, Any]:
    """Two Gaussian clouds, of which the second is heavier and has a tenth far away. The mean cost is 1."""
    x, y = rng.normal(size=(2, n, dimension))
    y += 0.5
    y[: n // 10] += 4 / np.sqrt(dimension / 2)
    M = sq(x, y)
    return np.full(n, 1 / n), np.full(n, 1.2 / n), M / M.mean()


def objective(plan: Any, a: Any, b: Any, M: Any, kind: str, weight: float) -> float:
    sums = np.r_[plan.sum(axis=1), plan.sum(axis=0)]
    weights = np.r_[a, b]
    paid = kl_div(sums, weights) if kind == "kl" else (sums - weights) ** 2 / 2
    return float((plan * M).sum() + weight * paid.sum())


def unbalanced(seed: int) -> None:
    rng = np.random.default_rng(seed)
    cases = [(300, 2, "kl", 1), (300, 2, "l2", 300), (1000, 30, "kl", 1)]
    rows = []
    for n, dimension, kind, weight in [
        *cases,
        *((3000, 2, "kl", weight) for weight in (10, 1, 0.1, 0.03, 0.01, 0.001)),
    ]:
        problem = with_outliers(rng, n, dimension)
        calls = {
            "ours": partial(solve, *problem, penalty=PENALTIES[kind](weight)),
            "balanced": partial(solve, None, None, problem[2]),
        }
        if n <= MOST_FOR_POT:
            calls["pot"] = partial(ot.unbalanced.mm_unbalanced, *problem, weight, div=kind)
        best, results = race(calls)
        results["ours"].verify()
        beside_pot = ["", ""]
        if "pot" in calls:
            above = objective(results["pot"], *problem, kind, weight) / results["ours"].cost - 1
            beside_pot = [times(best["pot"] / best["ours"]), f"{100 * above:.2g}%"]
        name = f"{n} in {dimension}-d, `{PENALTIES[kind].__name__}({weight})`"
        rows.append([name, duration(best["ours"]), times(best["ours"] / best["balanced"]), *beside_pot])
    header = ["Points a side", "Time", "Over the balanced solve's", "Gain over POT", "POT above the optimum"]
    publish(MANUAL, "unbalanced", table(header, rows))
