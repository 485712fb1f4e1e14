"""Between histograms on the same bins the common mass stays at first, and the result is exact for any cost."""

import numpy as np
import pytest
from checks import check_stopped, solve_and_check, solve_and_check_partial
from problems import METRICS, WEIGHTS, distances, histograms, normalised
from routes import forcing, steered
from scipy.spatial.distance import cdist

from shortlist_ot import GridCost, InfeasibleError, PointCost, emd2, pairwise, solve

CELLS = np.argwhere(np.ones((6, 6)))


def stays(solution, a, b):
    """Whether all the common mass does."""
    return np.allclose(solution.plan.diagonal(), np.minimum(a, b), rtol=1e-12, atol=0)


@pytest.mark.parametrize("weights", ["random", "counts", "20 orders", "300 orders", "tails"])
@pytest.mark.parametrize("kind", METRICS)
@pytest.mark.parametrize("forbidden", [[], ["row_pricing"]])
def test_it_is_exact_for_metrics_and_for_what_looks_like_one(rng, kind, weights, forbidden):
    with steered(["common_mass"], ["monge", *forbidden]):
        solution = solve_and_check(*WEIGHTS[weights](rng, 30, 30), METRICS[kind](rng, 30))
    assert solution is None or "common_mass" in solution.stats.route


@pytest.mark.parametrize("kind", [kind for kind in METRICS if kind not in ("short cuts", "detours")])
def test_the_probe_knows_a_metric(rng, kind):
    assert "common_mass" in solve(*WEIGHTS["random"](rng, 64, 64), METRICS[kind](rng, 64)).stats.route


@pytest.mark.parametrize("dimension", [2, 5])
@pytest.mark.parametrize("power", [1.2, 2])
def test_the_probe_knows_a_convex_cost(rng, dimension, power):
    x = rng.random((100, dimension))
    assert "common_mass" not in solve(*WEIGHTS["random"](rng, 100, 100), cdist(x, x) ** power).stats.route


def test_a_matrix_that_passes_the_probe_and_is_no_metric_is_solved_exactly(rng):
    """Two free pairs make a short cut through one bin, whose common mass must then move."""
    a, b = WEIGHTS["random"](rng, 36, 36)
    a[0] += 0.5
    b[35] += 0.5
    fooled = 0
    for through in range(1, 35):
        M = cdist(CELLS, CELLS)
        M[0, through] = M[through, 35] = 0
        solution = solve_and_check(a, b, M)
        assert not stays(solution, a, b)
        fooled += "common_mass" in solution.stats.route
    assert fooled >= 10


def test_a_matrix_that_is_a_metric_but_for_rounding_is_solved_exactly(rng):
    """Where rounding makes a detour cheaper by one bit, the optimal plan takes it."""
    a, b = WEIGHTS["random"](rng, 60, 60)
    solution = solve_and_check(a, b, METRICS["tree"](rng, 60))
    assert {"common_mass", "rebasing"} <= set(solution.stats.route)
    assert not stays(solution, a, b)


def test_equal_bins_and_empty_ones_need_no_further_pivots(rng):
    a = rng.integers(4, size=36).astype(float)
    b = np.r_[a[:18], rng.permutation(a[18:])]
    solution = solve_and_check(a, b, distances(CELLS, CELLS, 1).astype(float))
    assert "common_mass" in solution.stats.route
    assert stays(solution, a, b)


@pytest.mark.parametrize("noise", [0, 1e-16, 1e-13, 1e-11])
def test_histograms_that_differ_only_by_rounding(rng, noise):
    a = normalised(rng.random(36) + 0.1)
    solution = solve_and_check(a, normalised(a * (1 + noise * rng.normal(size=36))), cdist(CELLS, CELLS))
    assert ("common_mass" in solution.stats.route) == (noise > 1e-12)


def test_totals_that_differ_by_single_precision_and_transposing(rng):
    a, b = WEIGHTS["random"](rng, 36, 36)
    M = METRICS["uphill"](rng, 36)
    with steered(["transposed"]):
        solution = solve(a, b * (1 + 1e-7), M)
    assert {"transposed", "common_mass"} <= set(solution.stats.route)
    assert solution.cost == pytest.approx(solve_and_check(a, b, M).cost, rel=1e-13)


@pytest.mark.parametrize("cutoff", [None, 2.5])
def test_points_and_grids(rng, cutoff):
    cells = np.argwhere(np.ones((11, 11)))
    a, b = WEIGHTS["random"](rng, 121, 121)
    cost = PointCost(cells, cells, "euclidean", cutoff) if cutoff else GridCost((11, 11), "euclidean")
    solution = solve(a, b, cost)
    assert "common_mass" in solution.stats.route
    with steered(forbid=["common_mass"]):
        assert solution.cost == pytest.approx(solve(a, b, cost).cost, rel=1e-14)
    solution.verify()


@pytest.mark.parametrize(("mass", "taken"), [(None, True), ("max", True), (0.95, True), (0.1, False)])
def test_a_partial_problem_must_move_at_least_the_common_mass(rng, mass, taken):
    a, b = WEIGHTS["random"](rng, 36, 36)
    solution = solve_and_check_partial(a, 1.1 * b, cdist(CELLS, CELLS), np.ones((2, 36)), mass=mass, penalty=1)
    assert ("common_mass" in solution.stats.route) == taken


def test_a_rest_without_a_plan_does_not_make_the_problem_infeasible():
    """Mass can only hop along the chain, through bins whose own mass moves on."""
    M = np.abs(np.arange(8.0)[:, None] - np.arange(8))
    M[M > 1] = np.inf
    a, b = np.r_[2.0, np.ones(7)], np.r_[np.ones(7), 2.0]
    with forcing("common_mass"):
        assert "common_mass" in solve_and_check(a, b, M).stats.route
        with pytest.raises(InfeasibleError):
            solve(a + (a - 1), b + (b - 1), M)


@pytest.mark.parametrize("value", [np.nan, -np.inf])
@pytest.mark.parametrize("column", [7, 20])
def test_an_invalid_cost_is_refused_wherever_it_is(rng, value, column):
    M = cdist(CELLS, CELLS)
    M[7, column] = value
    with forcing("common_mass"), pytest.raises(ValueError, match=rf"7, {column}"):
        solve(*WEIGHTS["random"](rng, 36, 36), M)


@pytest.mark.parametrize("forced", [[], ["sample"], ["patches"]])
def test_a_limit_may_fall_in_the_rest(rng, forced):
    cells = np.argwhere(np.ones((12, 12)))
    a, b = WEIGHTS["random"](rng, 144, 144)
    cost = GridCost((12, 12), "euclidean")
    with steered(forced, ["row_pricing"] if forced else []):
        whole = solve(a, b, cost)
        assert {"common_mass", *forced} <= set(whole.stats.route)
        for limit in np.linspace(0, whole.stats.pivots - 1, 12, dtype=int):
            stopped = solve(a, b, cost, max_pivots=limit)
            assert stopped.status == "max_pivots"
            check_stopped(stopped, a, b, cdist(cells, cells), whole.cost)
    assert stopped.cost < 3 * stopped.lower_bound, "the plan and the potentials so far are kept"


def test_batches_and_single_precision_give_the_same_costs(rng):
    rows, M = histograms(rng, 6, 64, 0.9), METRICS["euclidean"](rng, 64).astype(np.float32)
    with steered(forbid=["common_mass"]):
        expected = np.array([[solve(a, b, M).cost for b in rows] for a in rows])
    assert "common_mass" in solve(rows[0], rows[1], M).stats.route
    assert pairwise(rows, cost=M) == pytest.approx(expected, rel=1e-14)
    assert emd2(rows[0], rows[1], M) == pytest.approx(expected[0, 1], rel=1e-6)
