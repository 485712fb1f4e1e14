"""SciPy's contract, and the proof that needs no basis."""

import numpy as np
import pandas as pd
import pytest
from checks import check_assignment, solve_and_check
from problems import COSTS, stored
from scipy import optimize
from scipy.spatial.distance import cdist

from shortlist_ot import GridCost, InfeasibleError, PointCost, linear_sum_assignment, solve


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (5, 5), (7, 3), (8, 8), (19, 19), (13, 41), (37, 35)], ids=str)
def test_the_optimum_is_exact(rng, costs, shape):
    M = COSTS[costs](rng, *shape)
    check_assignment(M)
    check_assignment(-M, maximize=True)
    check_assignment(M, stored(M))
    if shape[0] == shape[1]:
        solve_and_check(np.full(len(M), 0.1), np.full(len(M), 0.1), M)


@pytest.mark.large
@pytest.mark.parametrize("shape", [(300, 300), (40, 900), (700, 650)], ids=str)
@pytest.mark.parametrize("kind", ["whole", "random", "plane"])
def test_larger_problems_cost_what_scipys_do(rng, shape, kind):
    x, y = rng.random((shape[0], 2)), rng.random((shape[1], 2)) + 0.5
    M = {"whole": rng.integers(100, size=shape), "random": rng.random(shape), "plane": cdist(x, y) ** 2}[kind]
    for maximize in (False, True):
        ours, theirs = (M[call(M, maximize)].sum() for call in (linear_sum_assignment, optimize.linear_sum_assignment))
        assert ours == pytest.approx(theirs, rel=1e-13)


def test_equal_weights_take_no_pivot(rng):
    assert solve(None, None, rng.random((40, 40))).stats.route == ("augmenting_paths",)


@pytest.mark.parametrize("shape", [(4, 4), (3, 70), (70, 3), (600, 600), (30, 40)])
@pytest.mark.parametrize("value", [0, 0.1, True, 1e300, -1e308])
def test_a_constant_matrix_gives_the_identity(shape, value):
    for maximize in (False, True):
        pairs = linear_sum_assignment(np.full(shape, value), maximize)
        assert [side.tolist() for side in pairs] == [list(range(min(shape)))] * 2
        assert {side.dtype for side in pairs} == {np.dtype(np.intp)}


@pytest.mark.parametrize("shape", [(0, 0), (2, 0), (0, 3)])
def test_empty(shape):
    assert [(side.shape, side.dtype) for side in linear_sum_assignment(np.ones(shape))] == [((0,), np.intp)] * 2


def test_no_points():
    assert [side.size for side in linear_sum_assignment(PointCost(np.zeros((0, 2)), np.ones((3, 2))))] == [0, 0]


@pytest.mark.parametrize(
    "given",
    [
        [["4", "1"], ["2", "inf"]],
        [[b"4", b"1"]],
        pd.DataFrame([["4", "1"]], dtype=object),
        np.ma.masked_equal([[4, 1], [2, 9]], 1),
        [["a", "1"]],
        [[1], [1, 2]],
        [[None, 1]],
        [[1j, 1]],
        [[{}, 1]],
        [[10**400, 1]],
        {1: 2},
        np.array([["a", 1]], object),
        np.array([["4", "1"]]),
        np.zeros((2, 2), "f8,f8"),
        np.ma.array([[1j]]),
    ],
    ids=lambda given: type(given).__name__,
)
def test_odd_input_gives_scipys_result_or_its_class_of_error(given):
    try:
        expected = optimize.linear_sum_assignment(given)
    except Exception as error:
        with pytest.raises(type(error)) as caught:
            linear_sum_assignment(given)
        assert isinstance(caught.value, ValueError)
    else:
        np.testing.assert_array_equal(linear_sum_assignment(given), expected)


def test_points_and_grids(rng):
    x, y = rng.integers(9, size=(30, 2)), rng.integers(9, size=(20, 2))
    cells = np.argwhere(np.ones((3, 4)))
    for maximize in (False, True):
        check_assignment(cdist(x, y, "cityblock"), PointCost(x, y, "cityblock"), maximize)
        check_assignment(cdist(cells, cells, "sqeuclidean"), GridCost((3, 4)), maximize)


@pytest.mark.parametrize(
    ("matrix", "maximize", "error", "message"),
    [
        ([1, 2], False, ValueError, "expected a matrix"),
        (np.array([["a"]]), False, TypeError, "real numbers"),
        ([[1, np.nan]], False, ValueError, r"invalid numeric entries: cost_matrix\[0, 1\] is nan"),
        ([[1, -np.inf]], False, ValueError, "is -inf"),
        ([[1, np.inf]], True, ValueError, "is inf"),
        (np.array([[1, np.inf], [2, np.inf]]), False, InfeasibleError, "cost matrix is infeasible.* at most 1 "),
    ],
)
def test_refusals(matrix, maximize, error, message):
    with pytest.raises(error, match=message):
        linear_sum_assignment(matrix, maximize)
