"""Costs that tie but for rounding, where the solver starts again from exact reduced costs."""

import numpy as np
import pytest
from checks import check_stopped, solve_and_check
from problems import WEIGHTS, distances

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
