"""torch programs that POT runs also run on our functions, and under the swap."""

import warnings

import numpy as np
import ot
import pytest
from problems import generic

import shortlist_ot
from shortlist_ot import emd, emd2, emd2_lazy, patch_pot, solve

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


def swapped(a, b, M):
    return ot.emd2(a, b, M)


def swapped_solve(a, b, M):
    return ot.solve(M, a, b).value


def our_solve(a, b, M):
    return solve(a, b, M).cost


@pytest.fixture(params=[emd2, our_solve, swapped, swapped_solve])
def distance(request):
    with patch_pot():
        yield request.param


@pytest.fixture
def leaves(rng, torch):
    return [torch.tensor(part, requires_grad=True) for part in generic(rng, 5, 6)]


def assert_gradients(leaves, factor=1):
    plan, log = emd(*(leaf.detach().numpy() for leaf in leaves), log=True)
    for leaf, expected in zip(leaves, (log["u"] - log["u"].mean(), log["v"] - log["v"].mean(), plan), strict=True):
        np.testing.assert_allclose(leaf.grad.numpy(), factor * expected, atol=1e-12)


@pytest.mark.filterwarnings("ignore:The .grad attribute of a Tensor")  # which torch's compiler reads after any break
@pytest.mark.parametrize("distance", [emd2, our_solve, swapped], indirect=True)
def test_compile(torch, distance, leaves):
    ot.backend.get_backend(*leaves)  # POT sets up its backends on first use, which fails under the compiler
    torch.compiler.reset()
    compiled = torch.compile(lambda a, b, M: 2 * distance(a * 1, b * 1, M * 1), backend="eager")
    for _ in range(2):
        compiled(*leaves).backward()
    assert_gradients(leaves, 4)


def test_compile_with_plans_points_and_numpy(rng, torch):
    (a, b, M), x, y = generic(rng, 5, 6), rng.random((5, 2)), rng.random((6, 2))

    def program(t):
        return t * emd(a, b, t * torch.from_numpy(M)).max() + emd2(a, b, M) + emd2_lazy(x, y, a, b)[0]

    one = torch.ones((), dtype=torch.float64)
    assert torch.compile(program, backend="eager")(one).item() == pytest.approx(program(one).item(), rel=1e-14)


def test_arguments_changed_in_place_before_backward(distance, leaves):
    arguments = [leaf * 1 for leaf in leaves]
    value = distance(*arguments)
    for argument in arguments:
        argument.mul_(3)
    value.backward()
    assert_gradients(leaves)


def test_a_second_backward(distance, leaves):
    value = distance(*leaves)
    value.backward()
    value.backward()
    assert_gradients(leaves, 2)


def test_a_vectorised_jacobian(torch, distance, leaves):
    a, b, M = (leaf.detach() for leaf in leaves)
    factors = torch.tensor([1.0, -2.0], dtype=M.dtype)
    found = torch.autograd.functional.jacobian(lambda M: factors * distance(a, b, M), M, vectorize=True)
    torch.testing.assert_close(found, factors[:, None, None] * emd(a, b, M))


@pytest.mark.filterwarnings("ignore:Sparse .*:UserWarning")
def test_a_second_backward_to_sparse_costs(rng, torch):
    a, b, M = generic(rng, 5, 6)
    costs = torch.tensor(M).to_sparse_coo().requires_grad_()
    value = emd2(a, b, costs)
    value.backward()
    value.backward()
    assert costs.grad.is_sparse
    np.testing.assert_allclose(costs.grad.to_dense().numpy(), 2 * emd(a, b, M))


def test_a_gradient_penalty_with_learned_weights(rng, torch):
    x, y, logits = (torch.tensor(rng.normal(size=size), requires_grad=True) for size in ((5, 2), (6, 2), 5))

    def gradients(distance, learned):
        value = distance(logits.softmax(0), torch.full((6,), 1 / 6, dtype=x.dtype), ot.dist(x, y))
        (pull,) = torch.autograd.grad(value, x, create_graph=True)
        return torch.autograd.grad(value + (pull**2).sum(), learned)

    expected = gradients(ot.emd2, (x, logits))
    with patch_pot():
        torch.testing.assert_close(gradients(ot.emd2, (x, logits)), expected)
    torch.testing.assert_close(gradients(emd2, x), expected[:1])
    with pytest.raises(RuntimeError, match="once in the weights"):  # POT leaves out how the plan moves with them
        gradients(emd2, logits)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("learned", [False, True])
def test_a_cost_beyond_float32_is_infinite(torch, distance, sign, learned):
    weights = torch.full((2,), 9.0, requires_grad=learned)
    M = torch.tensor([[1e38, 2e38], [2e38, 1e38]]).mul(sign).requires_grad_()
    value = distance(weights, weights, M)
    value.backward()
    assert (value.item(), value.dtype) == (sign * np.inf, torch.float32)
    assert M.grad.tolist() == (9 * np.eye(2)[::sign]).tolist()


def test_a_cost_beyond_float32_under_torch_func(torch):
    weights = torch.full((2,), 9.0)
    gradient, value = torch.func.grad_and_value(lambda M: emd2(weights, weights, M))(torch.full((2, 2), 1e38))
    assert (value.item(), gradient.sum().item()) == (np.inf, 18)


def test_distances_warn_that_they_drop_gradients(torch):
    points, weights = torch.rand(3, 2), torch.ones(2, 3)
    free, M = points.clone().requires_grad_(), torch.rand(3, 3)
    for name, first, second, options in [
        ("A|queries", [points, free, free], [free], {"cost": "euclidean"}),
        ("B|known", [points], [(torch.full((3,), 1 / 3, requires_grad=True), points)], {"cost": "euclidean"}),
        ("A|queries", weights.clone().requires_grad_(), weights, {"cost": M}),
        ("cost", weights, weights, {"cost": M.clone().requires_grad_()}),
        ("cost", weights, weights, {"cost": shortlist_ot.PointCost(free, points)}),
        ("penalty", weights, weights, {"cost": M, "penalty": (1, torch.ones(3, requires_grad=True))}),
    ]:
        for call in (shortlist_ot.pairwise, shortlist_ot.nearest):
            with pytest.warns(UserWarning, match=f"({name}) has a gradient") as seen:
                call(first, second, **options)
            assert [each.filename for each in seen] == [__file__]
            with torch.no_grad(), warnings.catch_warnings():
                warnings.simplefilter("error")
                call(first, second, **options)


def test_the_compiler_stays_out_of_an_assignment(torch):
    graphs = []

    def backend(graph, _):
        graphs.append(graph)
        return graph.forward

    M = torch.tensor([[4.0, 1, 9], [2, 0, 5]])
    rows, columns = torch.compile(lambda M: shortlist_ot.linear_sum_assignment(M, True), backend=backend)(M)
    assert (rows.tolist(), columns.tolist(), graphs) == ([0, 1], [2, 0], [])
