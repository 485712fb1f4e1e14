"""Costs that tie but for rounding, where the solver starts again from exact reduced costs."""

import numpy as np
import pytest
from checks import check_stopped, solve_and_check
from problems import WEIGHTS, distances
from routes import steered

from shortlist_ot import solve


def taxicab_clouds(rng, n, weights, dimension):
    return *WEIGHTS[weights](rng, n, n), distances(rng.random((n, dimension)) / 3, rng.random((n, dimension)) / 0.7, 1)


@pytest.mark.parametrize("n", [90, 200, pytest.param(410, marks=pytest.mark.large)])
@pytest.mark.parametrize("weights", ["equal", "counts"])
@pytest.mark.parametrize("dimension", [1, 2])
def test_rounding_is_settled_exactly(rng, n, weights, dimension):
    assert "rebasing" in solve_and_check(*taxicab_clouds(rng, n, weights, dimension)).stats.route


@pytest.mark.large
@pytest.mark.parametrize(("n", "threads"), [(90, 1), (250, 1), (900, 2)])
def test_a_limit_may_fall_in_the_second_start(rng, n, threads):
    a, b, M = taxicab_clouds(rng, n, "random", 2)
    whole = solve(a, b, M)
    assert (solve(a, b, M, threads=threads).plan != whole.plan).nnz == 0
    for limit in np.linspace(0, whole.stats.pivots - 1, 8, dtype=int):
        solution = solve(a, b, M, max_pivots=limit, threads=threads)
        assert (solution.status, solution.stats.pivots) == ("max_pivots", limit)
        check_stopped(solution, a, b, M, whole.cost)


def on_a_line(rng, m, n, weights="random"):
    return *WEIGHTS[weights](rng, m, n), np.abs(rng.beta(2, 4, (m, 1)) - rng.beta(4, 3, n))


@pytest.mark.parametrize("shift", [0, 0.3, -0.05, 0.9])
@pytest.mark.parametrize("width", [0.1, 1, 5])
def test_whole_distances_on_a_line_need_no_pivots(rng, shift, width):
    x, y = np.round(1000 * rng.random((50, 1))), np.round(1000 * (width * rng.random(60) + shift))
    solution = solve_and_check(*WEIGHTS["random"](rng, 50, 60), np.abs(x - y))
    assert "monge" in solution.stats.route
    assert solution.stats.pivots == 0


@pytest.mark.parametrize("weights", ["random", "equal", "counts", "mostly zero", "20 orders", "tails"])
@pytest.mark.parametrize("forbidden", [[], ["row_pricing"]])
def test_maximum_flows_settle_the_rounding_on_a_line(rng, weights, forbidden):
    with steered(["primal_dual"], forbidden):
        solution = solve_and_check(*on_a_line(rng, 140, 90, weights))
    assert "primal_dual" in solution.stats.route


@pytest.mark.large
@pytest.mark.parametrize("weights", ["random", "equal"])
def test_maximum_flows_leave_few_pivots(rng, weights):
    solution = solve(*on_a_line(rng, 400, 1200, weights))
    assert {"transposed", "monge", "primal_dual"} <= set(solution.stats.route)
    assert solution.stats.pivots < 400
    solution.verify()


def test_errors_that_the_copy_cannot_hold_are_left_to_the_simplex(rng):
    """The finest are a millionth of the largest, so they vanish in 16 bits."""
    a, b = WEIGHTS["random"](rng, 40, 40)
    M = 1 + 2.0**-44 * rng.integers(3, size=(40, 40))
    M[:20, :20] = 2.0**-64 * rng.integers(9, size=(20, 20))
    M[20:, 20:] += 1
    with steered(["primal_dual"]):
        solution = solve_and_check(a, b, M)
    assert "primal_dual" in solution.stats.route
