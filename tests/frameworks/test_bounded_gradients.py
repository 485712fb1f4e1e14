"""Gradients with `capacity`, `at_least` and `gap`."""

import numpy as np
import pytest
from problems import generic

from shortlist_ot import PointCost, min_cost_flow, solve

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("mass", [None, 0.6, "max"])
def test_gradients_are_the_slopes_of_the_cost(library, rng, mass):
    (a, b, _), x, y = generic(rng, 6, 7), rng.random((6, 2)), rng.random((7, 2))

    def cost(a, b, x):
        return solve(a, b, PointCost(x, y), capacity=0.0313, at_least=(0.021, 0.017), penalty=0.03, mass=mass).cost

    point = [a, 1.1 * b, x]
    for k, gradient in enumerate(library[1](cost, *point)):
        step = 1e-7 * rng.normal(size=point[k].shape)
        moved = [given + step if place == k else given for place, given in enumerate(point)]
        assert cost(*moved) - cost(*point) == pytest.approx((np.asarray(gradient) * step).sum(), rel=1e-4, abs=1e-13)


def test_the_gradient_in_a_matrix_is_the_plan(library, rng):
    a, b, M = generic(rng, 6, 7)
    (gradient,) = library[1](lambda M: solve(a, b, M, capacity=library[0](0.0625)).cost, M)
    np.testing.assert_allclose(gradient, solve(a, b, M, capacity=0.0625).plan.toarray())


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("capacity", lambda x: solve([1], [1], [[1]], capacity=x)),
        ("at_least", lambda x: solve([1], [1], [[1]], at_least=(0, x))),
        ("cost", lambda x: min_cost_flow([1, -1], [0], [1], x)),
    ],
)
def test_a_gradient_that_is_not_given_is_refused(library, name, call):
    with pytest.raises(ValueError, match=f"there is no gradient in {name}"):
        library[1](lambda x: call(x).cost, np.ones(1))


def test_at_a_gap_the_gradient_is_that_of_the_plan_that_is_returned(library, rng):
    x, y = rng.normal(size=(1200, 2)), rng.normal(size=(1200, 2)) + 3
    close = solve(None, None, PointCost(x, y), gap=0.2)
    (gradient,) = library[1](lambda x: solve(None, None, PointCost(x, y), gap=0.2).cost, x)
    assert close.status == "gap"
    np.testing.assert_allclose(gradient, 2 * (x / 1200 - close.plan @ y), atol=1e-12)
