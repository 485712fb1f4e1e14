"""Errors that guess what the caller meant. Each hint's advice must work."""

import numpy as np
import pytest
from scipy import sparse

from shortlist_ot import (
    GridCost,
    InfeasibleError,
    MismatchError,
    PointCost,
    emd,
    emd2,
    linear_sum_assignment,
    pairwise,
    solve,
)

M = np.array([[1.0, 2.0, 3.0], [3.0, 1.0, 2.0]])
OFF_DIAGONAL = np.array([[0.0, 1.0], [1.0, 0.0]])


@pytest.mark.parametrize("call", [solve, emd, emd2, lambda a, b, cost: pairwise([a], [b], cost=cost)])
def test_unequal_totals_suggest_dividing_first(call):
    a, b = np.array([1.0, 2.0]), np.array([1.0, 1.0, 2.0])
    with pytest.raises(MismatchError, match=r'divide each by its sum.*mass="max"'):
        call(a, b, M)
    call(a / a.sum(), b / b.sum(), M)


@pytest.mark.parametrize("call", [solve, emd, emd2])
@pytest.mark.parametrize(("a", "b"), [([0.5, 0.5], [0.5, 0.25, 0.25]), (None, [0.5, 0.25, 0.25]), ([0.5, 0.5], [])])
def test_a_transposed_cost_is_named(call, a, b):
    with pytest.raises(MismatchError, match=r"Is (M|cost) transposed"):
        call(a, b, M.T)
    call(a, b, M)


@pytest.mark.parametrize(("a", "b"), [([1, 1], [1, 1]), ([1, 1, 1], [1, 1, 1]), ([1, 1, 1], 3), ([1], None)])
def test_other_shapes_are_not_called_transposed(a, b):
    with pytest.raises(MismatchError) as caught:
        solve(a, b, M)
    assert "transposed" not in str(caught.value)


@pytest.mark.parametrize("call", [solve, emd, emd2])
def test_points_and_a_metric_are_sent_to_point_cost(call):
    x, y = np.eye(3), np.ones((4, 3))
    with pytest.raises(ValueError, match=r"None, None, PointCost\(x, y, 'euclidean'\)"):
        call(x, y, "euclidean")
    call(None, None, PointCost(x, y, "euclidean"))


@pytest.mark.parametrize("sides", [(4, 5), (np.int64(4), np.int64(5)), (4, 5, 6)])
def test_the_sides_of_a_grid_are_one_argument(sides):
    with pytest.raises(ValueError, match=r"one argument, as in GridCost\(\(4, 5\)\)"):
        GridCost(*sides)


@pytest.mark.parametrize("options", [{}, {"capacity": 5}, {"mass": 3}, {"penalty": np.inf}])
def test_missing_entries_are_named_as_the_cause(options):
    with pytest.raises(InfeasibleError, match="sparse cost lacks is a forbidden pair"):
        solve([2, 1], [2, 1], sparse.csr_array(OFF_DIAGONAL), **options)
    stored = sparse.coo_array((OFF_DIAGONAL.ravel(), ([0, 0, 1, 1], [0, 1, 0, 1])))
    assert solve([2, 1], [2, 1], stored, **options).cost == 0


def test_missing_entries_are_named_by_the_other_calls():
    with pytest.warns(UserWarning, match="sparse M lacks"):
        emd2([2.0, 1.0], [2.0, 1.0], sparse.coo_array(OFF_DIAGONAL))
    with pytest.raises(InfeasibleError, match="lacks is a forbidden pair"):
        linear_sum_assignment(sparse.csr_array([[1.0, 0.0], [1.0, 0.0]]))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_cost_with_every_entry_is_not_said_to_lack_one(form):
    with pytest.raises(InfeasibleError) as caught:
        solve([2, 1], [2, 1], form([[np.inf, 1], [1, np.inf]]))
    assert "lacks" not in str(caught.value)
