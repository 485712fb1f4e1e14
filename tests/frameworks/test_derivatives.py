"""Every way of differentiating is right, or raises."""

import numpy as np
import pytest
from problems import generic

from shortlist_ot import PointCost, emd, emd2, solve, solve_many

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore:.*torch.jit.script.*")]


@pytest.fixture(
    params=["torch.autograd", "torch.forward", "torch.func reverse", "torch.func forward", "jacrev", "jacfwd"]
)
def jacobian(request):
    """How to make an array, and the operator that differentiates a function of one."""
    if request.param.startswith("jac"):
        jax = request.getfixturevalue("jax")
        return jax.numpy.asarray, getattr(jax, request.param)
    torch = request.getfixturevalue("torch")
    if request.param.startswith("torch.func"):
        return torch.tensor, torch.func.jacrev if request.param.endswith("reverse") else torch.func.jacfwd

    def reverse(f):
        return lambda x: torch.autograd.functional.jacobian(f, x, create_graph=True)

    def forward(f):
        def derivative(x):
            if x.requires_grad or torch.autograd.forward_ad.unpack_dual(x).tangent is not None:
                return reverse(f)(x)  # torch does not nest this mode
            with torch.autograd.forward_ad.dual_level():
                x = x.detach().requires_grad_()  # or an inner reverse mode would detach it from its tangent
                duals = [torch.autograd.forward_ad.make_dual(x, step) for step in torch.eye(len(x), dtype=x.dtype)]
                return torch.stack([torch.autograd.forward_ad.unpack_dual(f(dual)).tangent for dual in duals], -1)

        return derivative

    return torch.tensor, reverse if request.param == "torch.autograd" else forward


def differences(f, x, step):
    return np.stack([(f(x + move) - f(x - move)) / (2 * step) for move in step * np.eye(len(x))], -1)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine"])
def test_two_orders_in_the_points(rng, jacobian, metric):
    array, derivative = jacobian

    def loss(z):
        return solve(None, None, PointCost(z[:4].reshape(2, 2), z[4:].reshape(3, 2), metric)).cost ** 2

    z = rng.normal(size=10)
    np.testing.assert_allclose(np.array(derivative(loss)(array(z)).tolist()), differences(loss, z, 1e-6), atol=1e-7)
    second = differences(lambda z: differences(loss, z, 1e-4), z, 1e-4)
    np.testing.assert_allclose(np.array(derivative(derivative(loss))(array(z)).tolist()), second, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize(("metric", "p"), [("chebyshev", None), ("correlation", None), ("mi", 1.5), ("mi", 3)])
def test_two_orders_under_further_metrics(rng, jacobian, metric, p):
    array, derivative = jacobian

    def loss(z):
        return solve(None, None, PointCost(z[:6].reshape(2, 3), z[6:].reshape(1, 3), metric, p=p)).cost ** 2

    z = rng.normal(size=9)
    np.testing.assert_allclose(np.array(derivative(loss)(array(z)).tolist()), differences(loss, z, 1e-6), atol=1e-7)
    second = differences(lambda z: differences(loss, z, 1e-4), z, 1e-4)
    np.testing.assert_allclose(np.array(derivative(derivative(loss))(array(z)).tolist()), second, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("p", [1.5, 3, 1e17, np.inf])
def test_equal_coordinates_pull_with_zero(jacobian, p):
    array, derivative = jacobian

    def loss(z):
        return solve(None, None, PointCost(z.reshape(2, 2), [[0, 0], [9, 5]], "minkowski", p=p)).cost

    assert derivative(loss)(array(np.array([0.0, 0, 9, 7]))).tolist() == pytest.approx([0, 0, 0, 0.5])


def test_the_mixed_second_derivative_raises_and_the_first_is_right(rng, jacobian):
    array, derivative = jacobian
    a, b, M = generic(rng, 3, 4)
    move, change = np.array([1.0, -1, 0]), rng.random(M.shape)

    def loss(t, array=np.array):
        return emd2(array(a) + t[0] * array(move), array(b), array(M) + t[1] * array(change))

    first = derivative(lambda t: loss(t, array))
    np.testing.assert_allclose(
        np.array(first(array(np.zeros(2))).tolist()), differences(loss, np.zeros(2), 1e-6), atol=1e-8
    )
    with pytest.raises(RuntimeError, match="once in the weights and once in the costs"):
        derivative(first)(array(np.zeros(2)))


@pytest.mark.parametrize("mass", [None, "max", "max with forbidden pairs", "tracked"])
def test_partial_transport(rng, jacobian, mass):
    array, derivative = jacobian
    walls = np.where([[0, 1, 1], [0, 1, 1], [0, 0, 0]] if mass == "max with forbidden pairs" else 0, np.inf, 0)

    def loss(z, array=np.array):
        moved = z[19] / 2 if mass == "tracked" else mass and "max"
        return solve(z[:3], z[3:6], z[6:15].reshape(3, 3) + array(walls), mass=moved, penalty=(z[15:18], z[18])).cost

    z = rng.uniform(0.3, 1, 20) * np.repeat([1, 0.4], [15, 5])
    found = derivative(lambda z: loss(z, array))(array(z))
    np.testing.assert_allclose(np.array(found.tolist()), differences(loss, z, 1e-7), atol=1e-7)


def test_infinite_penalties_and_massless_nodes_have_finite_slopes(torch):
    a, penalty = (torch.tensor(x, requires_grad=True) for x in ([2.0, 0, 0], [1.0, np.inf, 7]))
    solution = solve(a, [1, 1], [[3, np.inf], [np.inf, 4], [9, np.inf]], mass="max", penalty=(penalty, 0))
    solution.cost.backward()
    assert (a.grad[0].item(), penalty.grad.tolist(), solution.unmoved[0].tolist()) == (1, [1, 0, 0], [1, 0, 0])
    assert a.grad.isfinite().all()


def test_a_loss_can_be_added_to_in_place(rng, torch):
    a, b, M = generic(rng, 3, 4)
    cost = torch.tensor(M, requires_grad=True)
    loss = emd2(a, b, cost)
    loss += cost.sum()
    loss.backward()
    np.testing.assert_allclose(cost.grad.numpy(), 1 + emd(a, b, M))


def test_a_point_cost_follows_its_parameters(torch):
    x, y = torch.nn.Parameter(torch.tensor([0.0, 1.0])), np.array([5.0, 6.0])
    cost = PointCost(x, y)
    before = solve(None, None, cost)
    x.data += 3
    y += 100  # which was copied
    after = solve(None, None, cost)
    assert (before.cost.item(), after.cost.item()) == (25, 4)
    assert [torch.autograd.grad(s.cost, x)[0].tolist() for s in (before, after)] == [[-5, -5], [-2, -2]]
    assert before.verify()


def test_gradients_reach_a_refilled_buffer_as_it_was(torch):
    scale = torch.ones(1, requires_grad=True)

    def problems():
        buffer = torch.zeros(1, 1)
        for factor in (1, 2):
            buffer[:] = factor * scale
            yield None, None, buffer

    first, _ = solve_many(problems())
    assert (first.cost.item(), torch.autograd.grad(first.cost, scale)[0].item()) == (1, 1)


def test_a_function_as_metric_has_no_gradient(torch):
    with pytest.raises(TypeError, match="no gradient in the points"):
        PointCost(torch.ones(2, requires_grad=True), [0, 1], lambda x, y: x * y.T)


def test_vmap_in_torch_is_explained(torch):
    with pytest.raises(TypeError, match=r"torch\.vmap"):
        torch.vmap(lambda M: emd2([], [], M))(torch.rand(3, 2, 2))


def test_bfloat16_weights_lose_no_points(torch, jax):
    M = np.ones((100, 100))
    M[7] = np.inf
    for weights in (torch.full((100,), 0.01, dtype=torch.bfloat16), jax.numpy.full(100, 0.01, jax.numpy.bfloat16)):
        with pytest.warns(UserWarning, match="infeasible.*origin 7 "):
            assert float(emd2(weights, weights, M)) == np.inf
