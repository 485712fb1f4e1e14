"""`emd` and `emd2` on stacks, and under JAX's transformations."""

import tracemalloc

import numpy as np
import pytest
from processes import load

from shortlist_ot import MismatchError, emd, emd2


@pytest.fixture
def problems(rng):
    return rng.dirichlet(np.ones(4), 5), rng.dirichlet(np.ones(6)), rng.random((5, 4, 6))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_each_result_is_that_of_its_problem(problems, threads, dtype):
    a, b, M = (part.astype(dtype) for part in problems)
    plans, log = emd(a, b, M, log=True, numThreads=threads)
    assert (plans.dtype, log["warning"], log["result_code"].tolist()) == (dtype, None, [1] * 5)
    for k in range(5):
        plan, own = emd(a[k], b, M[k], log=True)
        for key in ("cost", "u", "v"):
            np.testing.assert_array_equal(log[key][k], own[key])
        np.testing.assert_array_equal(plans[k], plan)
    np.testing.assert_array_equal(emd2(a, b, M, return_matrix=True)[1]["G"], plans)
    assert emd2([], None, M.tolist()).tolist() == [emd2([], [], each) for each in M]
    assert emd(None, None, M[:0]).shape == (0, 4, 6)


def test_trouble_names_its_problem(problems):
    a, b, M = problems
    M[2, 0] = np.inf
    with pytest.warns(UserWarning, match="infeasible.*problem 2"):
        costs, log = emd2(a, b, M, log=True)
    assert (np.isinf(costs).tolist(), log["result_code"].tolist()) == ([0, 0, 1, 0, 0], [1, 1, 0, 1, 1])
    M[3, 1, 2] = np.nan
    with pytest.raises(ValueError, match=r"problem 3: M\[1, 2\] is nan"):
        emd2(a, b, M, numThreads=2)
    with pytest.raises(MismatchError, match="shared or in a row for each problem"):
        emd(a[:4], b, M)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_problems_may_share_one_matrix(problems, rng, threads):
    a, b, M = problems
    rows = rng.dirichlet(np.ones(6), 5)
    for weights in ((a, b), (a[0], rows), (a, rows), (None, rows.tolist())):
        costs, log = emd2(*weights, M[:1], return_matrix=True, numThreads=threads)
        np.testing.assert_equal([costs, log], emd2(*weights, M[[0] * 5], return_matrix=True))
        np.testing.assert_array_equal(emd(*weights, M[:1]), log["G"])
    assert [emd(each, b, M[:1]).shape[0] for each in (a[0], a[:1], a[:0])] == [1, 1, 0]
    with pytest.raises(MismatchError, match=r"b has shape \(4, 6\).*of which there are 5"):
        emd2(a, rows[:4], M[:1])
    with pytest.raises(MismatchError, match=r"a has shape \(5, 4\).*of which there are 2"):
        emd2(a, b, M[:2])


@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
def test_a_shared_matrix_is_not_copied(rng, dtype):
    a, M = rng.dirichlet(np.ones(300), 8), (1000 * rng.random((1, 300, 300))).astype(dtype)
    tracemalloc.start()
    try:
        expected, one_at_a_time = [emd2(row, None, M[0]) for row in a], tracemalloc.get_traced_memory()[1]
        found, stacked = emd2(a, None, M), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.tolist() == expected
    assert stacked < one_at_a_time + M.nbytes


def test_rows_that_share_a_matrix_are_checked_against_each_other(problems):
    pandas, (a, b, M) = pytest.importorskip("pandas"), problems
    a, b = pandas.DataFrame(a, list("vwxyz")), pandas.DataFrame([b] * 5, list("vwxyz"))
    assert emd2(a, b, M[:1]).shape == (5,)
    with pytest.raises(ValueError, match="same labels in a different order"):
        emd2(a, b[::-1], M[:1])


def expected_gradients(a, b, M, factors):
    plans, log = emd(a, b, M, log=True)
    u, v = (factors[:, None] * (log[key] - log[key].mean(1, keepdims=True)) for key in "uv")
    in_costs = factors[:, None, None] * plans
    return u, v.sum(0), in_costs.sum(0, keepdims=True) if len(M) == 1 else in_costs


@pytest.mark.integration
@pytest.mark.parametrize("matrices", [5, 1])
def test_gradients_in_torch(problems, matrices):
    torch, factors, problems = load("torch"), np.arange(1.0, 6), (*problems[:2], problems[2][:matrices])
    problems[2][:, 0, 0] = np.inf
    tensors = [torch.tensor(part, requires_grad=True) for part in problems]
    costs = emd2(*tensors)
    np.testing.assert_array_equal(costs.detach(), emd2(*problems))
    (costs * torch.tensor(factors)).sum().backward()
    for tensor, expected in zip(tensors, expected_gradients(*problems, factors), strict=True):
        np.testing.assert_allclose(tensor.grad.numpy(), expected, atol=1e-14)


@pytest.mark.integration
@pytest.mark.parametrize("way", ["eager", "jit", "vmap", "jit of vmap", "shared", "jit of shared"])
def test_gradients_in_jax(problems, way):
    jax, factors = load("jax"), np.arange(1.0, 6)
    problems = (*problems[:2], problems[2][: 1 if "shared" in way else 5])
    costs = jax.vmap(emd2, (0, None, 0)) if "vmap" in way else emd2
    step = jax.value_and_grad(lambda *problem: (costs(*problem) * factors).sum(), (0, 1, 2))
    value, gradients = (jax.jit(step) if "jit" in way else step)(*map(jax.numpy.asarray, problems))
    assert value == pytest.approx(emd2(*problems) @ factors, rel=1e-5)
    for found, expected in zip(gradients, expected_gradients(*problems, factors), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.integration
def test_plans_and_errors_inside_jax(problems):
    jax, (a, b, M) = load("jax"), problems
    twice = jax.vmap(lambda M: emd(a, b, M))(jax.numpy.stack([M, 2 * M]))
    np.testing.assert_allclose(twice, [emd(a, b, M)] * 2, atol=1e-6)
    with pytest.raises(Exception, match=r"problem 0: M\[0, 0\] is nan"):
        jax.jit(lambda M: emd2([], [], M))(jax.numpy.full((2, 2), np.nan)).block_until_ready()
