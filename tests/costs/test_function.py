"""A function as the metric, whether its costs are kept or asked for again and again."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from shortlist_ot import MismatchError, PointCost, linear_sum_assignment, pairwise, solve
from shortlist_ot._costs import function


@pytest.fixture(autouse=True, params=["kept", "asked again"])
def memory(request, monkeypatch):
    if request.param == "asked again":
        monkeypatch.setattr(function, "_KEPT_CELLS", 0)


def lopsided(x, y):
    costs = cdist(x, y) ** 1.5 - x[:, :1] * y[:, 1]
    return np.where(costs > 1.2, np.inf, costs)


@pytest.mark.parametrize("shape", [(1, 1), (30, 25), (20, 90), pytest.param((450, 420), marks=pytest.mark.large)])
@pytest.mark.parametrize("options", [{}, {"mass": 0.5}, {"threads": 2}], ids=str)
def test_the_cost_is_that_of_the_matrix(rng, shape, options, method):
    x, y = (rng.random((size, 2)) for size in shape)
    a = np.append(np.ones(len(x) - 1), 1 if len(x) == 1 else 0) / max(len(x) - 1, 1)
    solution = solve(a, None, PointCost(x, y, lopsided), method=method, **options)
    solution.verify()
    assert solution.cost == pytest.approx(solve(a, None, lopsided(x, y), **options).cost, rel=1e-13)


def test_a_cutoff_batches_and_assignments(rng):
    x, A = rng.random((12, 2)), rng.dirichlet(np.ones(12), 4)
    cost, M = PointCost(x, x + 0.2, lopsided, 0.3), np.minimum(lopsided(x, x + 0.2), 0.3)
    np.testing.assert_allclose(pairwise(A, cost=cost), pairwise(A, cost=M))
    assert M[linear_sum_assignment(cost)].sum() == pytest.approx(M[linear_sum_assignment(M)].sum())


@pytest.mark.parametrize(
    ("metric", "error", "message"),
    [
        (lambda x, y: 1 / 0, ZeroDivisionError, "division"),
        (lambda x, y: np.linalg.norm(x[0] - y[0]), MismatchError, r"metric returned shape \(\)"),
        (lambda x, y: np.where(x[:, :1] == 3, np.nan, cdist(x, y)), ValueError, r"returned nan for x\[3\]"),
        (lambda x, y: cdist(x, y) * 1j, ValueError, "result of metric is complex"),
        (lambda x, y, calls=itertools.count(): cdist(x, y) ** 2 - next(calls), ValueError, "must not change"),  # noqa: B008
    ],
)
def test_a_bad_function(rng, metric, error, message):
    with pytest.raises(error, match=message):
        solve(None, None, PointCost(np.arange(400.0), 400 * rng.random(410), metric))


def test_an_error_at_a_single_pair_reaches_the_caller(rng, monkeypatch):
    def metric(x, y):
        if len(x) == len(y) == 1:
            raise KeyError("alone")
        return cdist(x, y)

    monkeypatch.setattr(function, "_KEPT_CELLS", 0)
    x, y = rng.random((2, 400, 2))
    with pytest.raises(KeyError, match="alone"):
        solve(None, None, PointCost(x, y, metric), warm_start=solve(None, None, PointCost(x, y)))


def test_a_function_that_changes_between_solves_is_refused(rng):
    power = [1]
    cost = PointCost(*rng.random((2, 9, 2)), lambda x, y: cdist(x, y) ** power[0])
    solve(None, None, cost)
    power[0] = 2
    with pytest.raises(ValueError, match="must not change"):
        solve(None, None, cost)
