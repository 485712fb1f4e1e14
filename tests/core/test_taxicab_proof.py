"""The proof on true taxicab distances, judged in rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from oracle import can_be_improved
from problems import WEIGHTS
from routes import forcing

from shortlist_ot import PointCost, solve

NORMS = {"cityblock": np.sum, "chebyshev": np.max}


@pytest.mark.parametrize("weights", ["equal", "random", "counts", "20 orders"])
@pytest.mark.parametrize(("metric", "dimension"), [*(("cityblock", d) for d in (2, 3, 4)), ("chebyshev", 2)])
def test_the_plan_is_optimal_for_the_true_distances(rng, metric, dimension, weights):
    x, y = rng.random((40, dimension)) / 3, rng.random((36, dimension)) / 0.7
    with forcing("taxicab_proof"):
        solution = solve(*WEIGHTS[weights](rng, 40, 36), PointCost(x, y, metric))
    assert "taxicab_proof" in solution.stats.route
    assert "rebasing" not in solution.stats.route
    solution.verify()
    exact = np.vectorize(Fraction, otypes=[object])
    assert not can_be_improved(solution.plan.toarray(), NORMS[metric](np.abs(exact(x)[:, None] - exact(y)), axis=2))


@pytest.mark.parametrize("gap", [2.0**-47, 2.0**-50, 2.0**-52])
@pytest.mark.parametrize("metric", NORMS)
def test_a_gain_below_the_tolerance_of_the_pivots_is_not_passed_over(rng, metric, gap):
    """The points differ in their last bits, but for one far pair that makes the potentials large."""
    x, y = 1 + gap * rng.integers(50, size=(2, 30, 2))
    x[0], y[0] = (3, 1), (1, 3)
    with forcing("taxicab_proof"):
        solution = solve(*WEIGHTS["random"](rng, 30, 30), PointCost(x, y, metric))
    assert "rebasing" in solution.stats.route
    assert not can_be_improved(solution.plan.toarray(), NORMS[metric](np.abs(x[:, None] - y), axis=2))
