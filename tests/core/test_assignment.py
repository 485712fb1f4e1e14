"""Equal weights on a square problem, at the sizes that start from augmenting paths or from Sinkhorn's iteration."""

import math

import numpy as np
import pytest
from problems import COSTS, stored
from routes import steered
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from shortlist_ot import InfeasibleError, PointCost, solve

KINDS = {
    **COSTS,
    "whole numbers": lambda rng, m, n: rng.integers(1, 101, (m, n)).astype(float),
    "many dimensions": lambda rng, m, n: cdist(rng.normal(size=(m, 40)), rng.normal(size=(n, 40)) + 0.5),
    "products": lambda rng, m, n: np.outer(np.arange(m), np.arange(n)).astype(float),
}
USUAL = ["random", "signed", "whole numbers", "few values", "constant", "thresholded", "many dimensions", "clouds"]


def check(M, cost=None):
    solution = solve(np.ones(len(M)), np.ones(len(M)), M if cost is None else cost)
    solution.verify()
    assert solution.plan.data.tolist() == [1] * len(M)
    assert solution.cost == pytest.approx(math.fsum(M[linear_sum_assignment(M)]), rel=1e-12)
    return solution.stats.route


@pytest.mark.parametrize("costs", [*USUAL, "products", "rounded ties", "huge walls", "forbidden", "islands"])
def test_the_cost_is_scipys(rng, costs):
    check(KINDS[costs](rng, 260, 260))


@pytest.mark.parametrize("costs", ["random", "signed", "whole numbers", "few values", "constant", "forbidden"])
def test_augmenting_paths_give_scipys_cost(rng, costs):
    assert check(KINDS[costs](rng, 260, 260)) == ("augmenting_paths",)


@pytest.mark.large
@pytest.mark.parametrize("n", [650, 1000])
@pytest.mark.parametrize("costs", USUAL)
def test_the_cost_is_scipys_with_longlists(rng, costs, n):
    with steered(forbid=["augmenting_paths"]):
        assert "longlists" in check(KINDS[costs](rng, n, n))


def test_other_kinds_of_cost(rng):
    x, y = rng.normal(size=(2, 620, 30))
    M = cdist(x, y, "sqeuclidean")
    check(M, PointCost(x, y, "sqeuclidean"))
    M[(rng.random(M.shape) < 0.97) & ~np.eye(len(M), dtype=bool)] = np.inf
    check(M, stored(M))


def test_three_origins_with_two_destinations_are_infeasible(rng):
    M = rng.random((260, 260))
    M[:3, 2:] = np.inf
    with pytest.raises(InfeasibleError) as caught:
        solve(np.ones(260), np.ones(260), M)
    assert caught.value.unplaced == 1
    assert set(caught.value.origins) < {0, 1, 2}


@pytest.mark.large
def test_duplicate_points_do_not_hold_up_the_proof(rng):
    x, y = (rng.choice(rng.normal(size=(4, 3)), 256) for _ in "xy")
    solution = solve(None, None, np.square(x[:, None] - y).sum(axis=2))
    solution.verify()
    assert solution.stats.cells_priced < 100 * 256**2
