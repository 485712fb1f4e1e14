"""Gradients under `KLPenalty` and `SquaredPenalty`."""

import numpy as np
import pytest
from problems import generic

from shortlist_ot import KLPenalty, PointCost, SquaredPenalty, solve

pytestmark = pytest.mark.integration
KL = KLPenalty(0.3)


@pytest.mark.parametrize("sides", [KL, (SquaredPenalty(0.5), KL), (np.inf, SquaredPenalty(2)), (KL, np.inf)])
def test_gradients_are_the_slopes_of_the_cost(library, rng, sides):
    (a, b, _), x, y = generic(rng, 6, 7), rng.random((6, 2)), rng.random((7, 2))
    a[0] = b[1] = 0

    def cost(a, b, x):
        return solve(a, b, PointCost(x, y), penalty=sides).cost

    point = [a, 1.3 * b, x]
    for k, gradient in enumerate(library[1](cost, *point)):
        step = 1e-7 * rng.random(point[k].shape)
        moved = [given + step if place == k else given for place, given in enumerate(point)]
        assert cost(*moved) - cost(*point) == pytest.approx((np.asarray(gradient) * step).sum(), rel=1e-4, abs=1e-13)


def test_the_gradient_in_a_matrix_is_the_plan(library, rng):
    a, b, M = generic(rng, 6, 7)
    (gradient,) = library[1](lambda M: solve(a, b, M, penalty=KL).cost, M)
    np.testing.assert_allclose(gradient, solve(a, b, M, penalty=KL).plan.toarray())
    solve(a, b, library[0](M.astype("f4")), penalty=KL).verify()


def test_torch_refuses_what_it_cannot_differentiate(torch, rng):
    a, b, M = generic(rng, 3, 3)
    with pytest.raises(RuntimeError, match="KLPenalty"):
        torch.autograd.functional.hessian(lambda M: solve(a, b, M, penalty=KL).cost, torch.tensor(M))
    with pytest.raises(ValueError, match="no gradient in the weight of KLPenalty"):
        KLPenalty(torch.ones((), requires_grad=True))


def test_jax_refuses_second_derivatives(jax, rng):
    a, b, M = generic(rng, 3, 3)
    with pytest.raises(RuntimeError, match="KLPenalty"):
        jax.hessian(lambda a: solve(a, b, M, penalty=KL).cost)(jax.numpy.asarray(a))
