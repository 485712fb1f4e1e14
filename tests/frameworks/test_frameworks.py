"""torch and JAX arrays, and gradients."""

import numpy as np
import ot
import pytest
from problems import generic

from shortlist_ot import PointCost, emd, emd2, solve

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore:Sparse .*:UserWarning")]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_results_keep_type_dtype_and_device(rng, library, dtype):
    clean = [x.astype(dtype) for x in generic(rng, 6, 7)]
    a, b, M = map(library[0], clean)
    plan, log = emd(a, b, M, log=True, potentials_init=(a, b))
    cost, more = emd2(a, b, M, return_matrix=True)
    solution = solve(a, b, M)
    for result in (plan, log["u"], log["v"], cost, more["G"], solution.cost, solution.u, emd([], None, M)):
        assert (type(result), result.dtype, result.device) == (type(M), M.dtype, M.device)
    np.testing.assert_array_equal(np.asarray(plan), emd(*clean))
    assert float(cost) == pytest.approx(emd2(*clean), rel=1e-6)
    solution.verify()


def test_integers_are_not_truncated(library):
    a, M = library[0](np.ones(2, "i4")), library[0](np.array([[0.25, 1], [1, 0.5]]))
    assert float(emd2(a, a, M)) == 0.75
    assert emd(a, a, M).dtype == a.dtype
    assert float(emd([], [], library[0](np.eye(2, dtype=int))).max()) == 0.5


@pytest.mark.parametrize("distance", [emd2, lambda *problem: solve(*problem).cost])
def test_gradients_match_finite_differences(rng, library, distance):
    problem = generic(rng, 5, 6)
    problem[2][0, 0] = np.inf
    for k, gradient in enumerate(library[1](lambda *x: 3 * distance(*x), *problem)):
        step = 1e-7 * rng.normal(size=problem[k].shape)
        step -= step.mean()
        moved = [x + step if place == k else x for place, x in enumerate(problem)]
        assert (np.asarray(gradient) * step).sum() == pytest.approx(3 * (emd2(*moved) - emd2(*problem)), rel=1e-6)


def test_gradients_match_pots(rng, library, torch):
    problem = generic(rng, 5, 6)
    tensors = [torch.tensor(x, requires_grad=True) for x in problem]
    for ours, theirs in zip(library[1](emd2, *problem), torch.autograd.grad(ot.emd2(*tensors), tensors), strict=True):
        np.testing.assert_allclose(np.asarray(ours), theirs.numpy(), atol=1e-12)


def test_gradients_through_each_column_of_b(rng, library):
    a, b, M = generic(rng, 5, 6)
    (both,) = library[1](lambda B: sum(emd2(a, B, M)), np.c_[b, b[::-1]])
    (second,) = library[1](lambda b: emd2(a, b, M), b[::-1].copy())
    np.testing.assert_array_equal(np.asarray(both)[:, 1], np.asarray(second))


@pytest.mark.parametrize("layout", ["to_sparse_coo", "to_sparse_csr", "to_sparse_csc"])
def test_sparse_tensors(rng, torch, layout):
    a, b, M = generic(rng, 8, 9)
    M[rng.random(M.shape) < 0.2] = 0
    expected = emd(a, b, np.where(M, M, np.inf))
    plan = emd(torch.tensor(a), torch.tensor(b), getattr(torch.tensor(M), layout)())
    assert plan.is_sparse
    np.testing.assert_array_equal(plan.to_dense().numpy(), expected)
    dense = torch.tensor(M, requires_grad=True)
    emd2(torch.tensor(a), torch.tensor(b), getattr(dense, layout)()).backward()
    np.testing.assert_array_equal(dense.grad.numpy(), expected)


def test_a_tensors_duplicates_are_summed_as_in_pot(torch):
    one, M = torch.ones(1), torch.sparse_coo_tensor([[0, 0], [0, 0]], [1.0, 5.0])
    assert emd2(one, one, M) == ot.emd(one, one, M, log=True)[1]["cost"] == 6


def test_bfloat16(torch, jax):
    for thirds in (torch.full((3,), 1 / 3, dtype=torch.bfloat16), jax.numpy.full(3, 1 / 3, jax.numpy.bfloat16)):
        assert emd(thirds, [0.5, 0.5], np.eye(3, 2)).dtype == thirds.dtype


def test_what_cannot_work_is_explained(torch, jax):
    with pytest.raises(TypeError, match=r"jax\.jit"):
        jax.jit(lambda M: solve([], [], M).cost)(jax.numpy.eye(2))
    with pytest.raises(ValueError, match="mix torch and JAX"):
        emd2(torch.ones(2), jax.numpy.ones(2), np.eye(2))


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine"])
def test_gradients_in_the_points(rng, library, metric):
    def distance(x, y):
        return solve(None, None, PointCost(x, y, metric, cutoff=1.5)).cost

    x, y, dx, dy = (rng.normal(size=(k, 3)) for k in (5, 6, 5, 6))
    gx, gy = map(np.asarray, library[1](distance, x, y))
    change = distance(x + 1e-7 * dx, y + 1e-7 * dy) - distance(x, y)
    assert (gx * dx).sum() + (gy * dy).sum() == pytest.approx(1e7 * change, rel=1e-5)
