"""`wasserstein`, and stacks of assignments, in torch and JAX."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from shortlist_ot import MismatchError, linear_sum_assignment, wasserstein


def samples(rng, d):
    shape = () if d is None else (d,)
    return [rng.normal(size=(6, *shape)), rng.normal(size=(5, *shape)), 3 * rng.random(6), rng.random(5)]


def slope(function, arrays, k, direction):
    """From one side, so that a weight of 0 can be tried."""
    values = [function(*arrays[:k], arrays[k] + step * direction, *arrays[k + 1 :]) for step in (0, 1e-6, 2e-6)]
    return (4 * values[1] - 3 * values[0] - values[2]) / 2e-6


@pytest.mark.parametrize(
    ("d", "p", "metric"),
    [
        *((d, p, "euclidean") for d in (None, 3) for p in (1, 2, 3.5, 2000)),
        *((3, 1.5, metric) for metric in ("sqeuclidean", "cityblock", "chebyshev", "cosine", "correlation")),
        (1, 2, "sqeuclidean"),
    ],
)
def test_gradients_are_the_slopes(rng, library, d, p, metric):
    def distance(*arrays):
        return wasserstein(*arrays, p=p, metric=metric)

    arrays = samples(rng, d)
    if p < 100:
        arrays[2][1] = arrays[3][2] = 0
    assert float(distance(*map(library[0], arrays))) == distance(*arrays)
    for k, gradient in enumerate(library[1](distance, *arrays)):
        direction = rng.random(arrays[k].shape)
        expected = slope(distance, arrays, k, direction)
        assert (np.asarray(gradient) * direction).sum() == pytest.approx(expected, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("d", [None, 2])
@pytest.mark.parametrize("p", [1, 2, 3])
def test_gradients_at_no_distance_and_at_other_scales(rng, library, d, p):
    def distance(*arrays):
        return wasserstein(*arrays, p=p)

    x, y, a, b = samples(rng, d)
    assert not any(np.asarray(gradient).any() for gradient in library[1](distance, x, x, a, 3 * a))
    usual = library[1](distance, x, y, a, b)
    scaled = library[1](distance, x * 1e200, y * 1e200, a, b)
    for first, second, factor in zip(usual, scaled, (1, 1, 1e200, 1e200), strict=True):
        np.testing.assert_allclose(np.asarray(second) / factor, first, atol=1e-12)


@pytest.mark.parametrize("d", [None, 2])
def test_points_without_mass_spoil_nothing(rng, torch, d):
    x, y, a, b = samples(rng, d)
    x[0], x[1], a[:2] = np.nan, 1e6, 0
    tensors = [torch.tensor(array, dtype=torch.float32, requires_grad=True) for array in (x, y, a, b)]
    found = wasserstein(*tensors, p=5000)
    assert found.dtype == torch.float32
    assert found.item() == pytest.approx(wasserstein(x[2:], y, a[2:], b, p=5000), rel=1e-5)
    assert all(gradient.isfinite().all() for gradient in torch.autograd.grad(found, tensors))
    assert torch.autograd.grad(found, tensors)[2][1] > 1e30


def test_what_has_no_gradient_says_so(rng, library):
    x, y, a, b = samples(rng, 2)
    assert float(wasserstein(library[0](x), y, p=np.inf)) == wasserstein(x, y, p=np.inf)
    with pytest.raises(TypeError, match="no gradient for p=inf"):
        library[1](lambda a: wasserstein(x, y, a, p=np.inf), a)
    with pytest.raises(TypeError, match="a function as metric"):
        library[1](lambda x: wasserstein(x, y, metric=cdist), x)
    by_function, by_name = (
        library[1](lambda a, m=m: wasserstein(x, y, a, b, metric=m), a) for m in (cdist, "euclidean")
    )
    np.testing.assert_allclose(by_function[0], by_name[0])


def test_second_derivatives_are_refused(rng, torch, jax):
    x, y, _, _ = samples(rng, 2)
    for hessian in (
        lambda f: torch.autograd.functional.hessian(f, torch.tensor(x)),
        lambda f: torch.func.jacrev(torch.func.grad(f))(torch.tensor(x)),
        lambda f: jax.hessian(f)(x),
    ):
        with pytest.raises(RuntimeError, match="wasserstein has no second"):
            hessian(lambda x: wasserstein(x, y))


@pytest.mark.parametrize(("d", "p"), [(None, 3), (2, 2)])
def test_under_jit_and_vmap(rng, jax, d, p):
    both = jax.value_and_grad(lambda *arrays: wasserstein(*arrays, p=p), range(4))
    x, y, a, b = samples(rng, d)
    many = x + rng.normal(size=(3, *x.shape))
    value, gradients = jax.jit(jax.vmap(both, (0, None, None, None)))(many, y, a, b)
    for k, own in enumerate(many):
        expected = both(own, y, a, b)
        assert value[k] == expected[0]
        for gradient, eager in zip(gradients, expected[1], strict=True):
            np.testing.assert_allclose(gradient[k], eager, atol=1e-14)


def test_jit_gives_the_bottleneck_but_no_gradient_of_it(rng, jax):
    x, y, _, b = samples(rng, 2)
    compiled = jax.jit(lambda x, a: wasserstein(x, y, a, b, p=np.inf))
    assert compiled(x, np.arange(6)) == wasserstein(x, y, np.arange(6), b, p=np.inf)
    with pytest.raises(TypeError, match="no gradient for p=inf"):
        jax.grad(compiled)(x, np.arange(6))
    with pytest.raises(MismatchError, match="a has shape"):
        jax.eval_shape(compiled, x, np.ones(4))


def test_stacks_of_assignments(rng, torch, jax):
    stack = rng.random((2, 3, 5, 4))
    expected = linear_sum_assignment(stack)
    np.testing.assert_array_equal(linear_sum_assignment(torch.tensor(stack, requires_grad=True)), expected)
    for call in (linear_sum_assignment, jax.jit(linear_sum_assignment), jax.vmap(linear_sum_assignment)):
        np.testing.assert_array_equal(call(jax.numpy.asarray(stack)), expected)
    assert jax.jit(linear_sum_assignment)(stack[:, :0])[0].shape == (2, 0, 4)
