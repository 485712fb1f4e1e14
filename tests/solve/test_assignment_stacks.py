"""`linear_sum_assignment` on a stack of matrices."""

from fractions import Fraction

import numpy as np
import pytest
from problems import COSTS
from scipy import optimize

from shortlist_ot import InfeasibleError, linear_sum_assignment
from shortlist_ot._core.base.route import steered
from shortlist_ot._solve import assignment


def check(stack, maximize=False):
    """Each matrix gets pairs that cost exactly what those of a call of its own do."""
    rows, columns = linear_sum_assignment(stack, maximize)
    stack = np.asarray(stack)
    assert rows.shape == columns.shape == (*stack.shape[:-2], min(stack.shape[-2:]))
    assert rows.dtype == columns.dtype == np.intp
    for index in np.ndindex(stack.shape[:-2]):
        M = stack[index]
        assert (np.diff(rows[index]) > 0).all()
        assert len(set(columns[index])) == min(M.shape)
        ours, alone = M[rows[index], columns[index]], M[linear_sum_assignment(M, maximize)]
        assert sum(map(Fraction, ours.astype(float))) == sum(map(Fraction, alone.astype(float)))


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (8, 8), (7, 3), (13, 41)], ids=str)
@pytest.mark.parametrize("maximize", [False, True])
def test_one_compiled_loop_gives_scipys_pairs(rng, monkeypatch, shape, maximize):
    monkeypatch.setattr(assignment, "_assigned", None)
    stack = rng.normal(size=(2, 15, *shape))
    expected = [[optimize.linear_sum_assignment(M, maximize) for M in row] for row in stack]
    np.testing.assert_array_equal(linear_sum_assignment(stack, maximize), np.moveaxis(expected, 2, 0))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("shape", [(5, 5), (7, 3), (9, 19)], ids=str)
def test_every_kind_of_cost(rng, costs, shape):
    stack = np.array([COSTS[costs](rng, *shape) for _ in range(6)])
    stack[:, np.eye(*shape, dtype=bool) & np.isinf(stack).any(axis=0)] = 1
    check(stack)
    check(-stack, True)


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f8", "g", "i1", "u1", "i8", "u8", "?"])
@pytest.mark.parametrize("maximize", [False, True])
def test_types_and_layouts(rng, dtype, maximize):
    stack = rng.integers(2 if dtype == "?" else 120, size=(4, 3, 6, 10)).astype(dtype)
    stack.flags.writeable = False
    for view in (stack, stack.T, stack[::-2, :, :, ::2], np.broadcast_to(stack[0, 0], (3, 6, 10)), stack.tolist()):
        check(view, maximize)


def test_a_long_stack_is_taken_in_parts(rng):
    stack = rng.random((700, 20, 20), np.float32)
    np.testing.assert_array_equal(linear_sum_assignment(stack)[1], [linear_sum_assignment(M)[1] for M in stack])


def test_what_the_paths_leave_goes_to_the_simplex(rng):
    stack = rng.random((3, 6, 4))
    expected = linear_sum_assignment(stack)
    with steered(forbid=["augmenting_paths"]):
        np.testing.assert_array_equal(linear_sum_assignment(stack), expected)
    stack[1] *= 1e308
    np.testing.assert_array_equal(linear_sum_assignment(stack), expected)


@pytest.mark.parametrize("shape", [(0, 3, 4), (2, 0, 4), (2, 4, 0), (2, 0, 5, 5)])
def test_empty(shape):
    check(np.ones(shape))


@pytest.mark.parametrize(
    ("value", "maximize", "error", "message"),
    [
        (np.nan, False, ValueError, r"cost_matrix\[0, 1\] is nan"),
        (-np.inf, False, ValueError, "is -inf"),
        (np.inf, True, ValueError, "is inf"),
        (np.inf, False, InfeasibleError, "infeasible"),
    ],
)
def test_an_error_names_its_matrix(value, maximize, error, message):
    stack = np.ones((2, 3, 4, 2))
    stack[1, 2, :, 1] = value
    with pytest.raises(error, match=f"^problem 1, 2: .*{message}"):
        linear_sum_assignment(stack, maximize)
