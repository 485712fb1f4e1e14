"""What works eagerly gives the same under ``jax.jit`` and ``jax.vmap``, in JAX's default 32 bits."""

import gc
import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from problems import generic
from processes import load, python, script
from scipy import optimize, sparse

from shortlist_ot import GridCost, MismatchError, PointCost, emd, emd2, emd2_lazy, linear_sum_assignment

pytestmark = pytest.mark.integration
RNG = np.random.default_rng(0)
A, B, M = generic(RNG, 5, 6)
X, Y = RNG.random((5, 2)), RNG.random((6, 2))
COUNTS, OTHER_COUNTS = np.array([7, 9, 11, 13, 17]), np.array([1, 2, 5, 10, 20, 19])
COLUMNS = np.c_[B, B[::-1], np.roll(B, 1)]
IMAGE = B.reshape(2, 3)


@pytest.fixture
def jax():
    module = load("jax")
    settings = {"jax_enable_x64": False, "jax_disable_most_optimizations": True}  # the second saves time
    before = {name: module.config.values[name] for name in settings}
    for name, value in settings.items():
        module.config.update(name, value)
    with module.checking_leaks():
        yield module
    for name, value in before.items():
        module.config.update(name, value)


CALLS = {  # a function, and its one traced argument
    "int64 costs": (lambda a: emd2(a, B, (M * 1e10).astype(np.int64)), A),
    "costs near 1e9": (lambda a: emd(a, B, M + 1e9), A),
    "weights that float32 loses": (lambda M: 1e30 * emd(A * 1e-30, B * 1e-50, M, check_marginals=False), M),
    "columns": (lambda a: emd2(a, COLUMNS, M), A),
    "traced columns": (lambda b: emd2(A, b, M, return_matrix=True), COLUMNS),
    "one column": (lambda b: emd2(A, b, M), B[:, None]),
    "integers": (lambda a: emd(a, OTHER_COUNTS, M, log=True), COUNTS),
    "booleans": (lambda a: emd2(a, a, M[:, :5]), COUNTS > 8),
    "row and column vectors": (lambda a: (emd2(a, B[None], M), emd(a.T, B[:, None], M)), A[:, None]),
    "lists": (lambda M: emd2(A.tolist(), tuple(B), M, log=True), M),
    "lists of tracers": (lambda a: emd2(list(a), B, M.tolist()), A),
    "equal weights": (lambda M: (emd2(None, [], M), emd2(M[0, :0], None, M)), M),
    "potentials": (lambda a: emd(a, B, M, potentials_init=(a, B), log=True), A),
    "sparse": (lambda a: emd2(a, COLUMNS[:, :1], sparse.csr_array(M * (M < 0.9)), return_matrix=True), A),
    "points": (lambda a: (emd2(a, B, PointCost(X, Y)), emd2_lazy(X, Y, a, B)), A),
    "grid": (lambda a: emd2(a, IMAGE[::-1], GridCost((2, 3))), IMAGE),
    "stack": (lambda a: emd2(a, B, np.stack([M + 1e9, M**2]), return_matrix=True), A),
    "a shared matrix": (lambda a: emd2(a, B, M[None], return_matrix=True), np.stack([A, A[::-1], A])),
    "a traced shared matrix": (lambda M: emd(A, COLUMNS.T, M), M[None]),
    "assignment": (lambda M: linear_sum_assignment(M), M),
    "tall assignment": (lambda M: linear_sum_assignment(M, maximize=True), M.T),
    "assignment of integers": (lambda M: linear_sum_assignment(M), (M * 1e6).astype("i4")),
    "assignment in bfloat16": (lambda M: linear_sum_assignment(M.astype("bfloat16")), M),
    "assignment of lists": (lambda M: linear_sum_assignment(list(M)), M),
    "empty assignment": (lambda M: linear_sum_assignment(M[:0]), M),
    "bfloat16": (lambda M: emd(None, None, M.astype("bfloat16")), M),
}


def leaves(jax, results):
    """The arrays in the results, with sparse ones made dense."""
    found = jax.tree.leaves(results, lambda x: hasattr(x, "nse"))
    return [jax.numpy.zeros(x.shape).at[tuple(x.indices.T)].add(x.data) if hasattr(x, "nse") else x for x in found]


@pytest.mark.parametrize("name", CALLS)
def test_jit_and_vmap_give_what_eager_gives(jax, name):
    def function(x):
        return leaves(jax, CALLS[name][0](x))

    argument = jax.numpy.asarray(CALLS[name][1])
    both = jax.jit(lambda x: (function(x), jax.vmap(function)(jax.numpy.stack([x, x]))))
    for expected, one, two in zip(function(argument), *both(argument), strict=True):
        if isinstance(expected, jax.Array):
            assert (one.shape, one.dtype) == (expected.shape, expected.dtype)
        for found in (one, *np.asarray(two)):
            np.testing.assert_allclose(np.asarray(found, float), np.asarray(expected, float), rtol=1e-6)


LOSSES = {
    "large potentials": (lambda a: emd2(a, B, M + 1e9), A),
    "shared by columns": (lambda M: sum(emd2(A, COLUMNS[:, :2], M)), M),
    "columns": (lambda b: emd2(A, b, M)[1], COLUMNS),
    "a column vector": (lambda a: emd2(a, B, sparse.coo_array(M)), A[:, None]),
}


@pytest.mark.parametrize("name", LOSSES)
def test_gradients(jax, name):
    gradient, argument = jax.grad(LOSSES[name][0]), jax.numpy.asarray(LOSSES[name][1])
    total = jax.grad(lambda x: jax.vmap(LOSSES[name][0])(x).sum())
    one, two = jax.jit(lambda x: (gradient(x), total(jax.numpy.stack([x, x]))))(argument)
    np.testing.assert_allclose([one, *np.asarray(two)], [gradient(argument)] * 3, atol=1e-6)


def test_lists_and_potentials_as_arguments_of_jit(jax):
    assert jax.jit(emd2)(A.tolist(), B.tolist(), M.tolist()) == pytest.approx(emd2(A, B, M))
    assert jax.jit(lambda start: emd2(A, B, M, potentials_init=start))((A, B)) == pytest.approx(emd2(A, B, M))


def test_a_numpy_argument_is_read_while_tracing(jax):
    costs = M.copy()
    call = jax.jit(lambda a: emd2(a, B, costs))
    before = call(A).item()
    costs += 1
    assert call(A) == before


def test_wrong_shapes_raise_while_tracing(jax):
    for b, start in ((A, None), (COLUMNS[1:], None), (B, (B, B))):
        with pytest.raises(MismatchError, match="but M has shape"):
            jax.eval_shape(lambda M, b=b, start=start: emd2(A, b, M, potentials_init=start), M)


def test_nested_maps_copy_no_shared_matrix(jax, rng):
    a, b = rng.dirichlet(np.ones(200), (2, 4)).astype("f4")
    costs = rng.random((2, 200, 200), "f4")
    maps = jax.vmap(jax.vmap(jax.vmap(emd2, (None, None, 0)), (None, 0, None)), (0, None, None))
    call = jax.jit(maps).lower(a, b, costs).compile()
    assert call.memory_analysis().temp_size_in_bytes < 2 * costs.nbytes
    tracemalloc.start()
    try:
        found = call(a, b, costs).block_until_ready()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * costs.nbytes  # a copy for each problem would take 16 times as much
    np.testing.assert_allclose(found, [[emd2(x, y, costs) for y in b] for x in a], rtol=1e-6)


def test_a_map_alone_keeps_nothing(jax):
    from shortlist_ot.pot.stack_solver import StackSolver

    def count():
        gc.collect()
        return sum(type(each) is StackSolver for each in gc.get_objects())

    before = count()
    for _ in range(4):
        jax.vmap(lambda a: emd2(a, B, M))(A[None]).block_until_ready()
    assert count() <= before + 1


@pytest.mark.parametrize("shape", [(4, 7), (7, 4), (1, 1)])
def test_assignments_under_nested_maps(jax, rng, shape):
    costs = rng.random((2, 3, *shape), "f4")
    maps = jax.vmap(jax.vmap(linear_sum_assignment), 1, 1)
    expected = np.moveaxis([[optimize.linear_sum_assignment(each) for each in row] for row in costs], 2, 0)
    for call in (maps, jax.jit(maps)):
        np.testing.assert_array_equal(call(costs), expected)
    assert [each.dtype for each in call(costs)] == [np.int32] * 2


def test_the_gradient_of_matched_costs_is_the_matching(jax):
    gradient, expected = jax.grad(lambda M: M[linear_sum_assignment(M)].sum()), np.zeros(M.shape)
    expected[optimize.linear_sum_assignment(M)] = 1
    np.testing.assert_array_equal(gradient(jax.numpy.asarray(M)), expected)
    np.testing.assert_array_equal(jax.jit(jax.vmap(gradient))(np.stack([M, 2 * M])), [expected] * 2)


def test_errors_of_a_traced_assignment(jax):
    with pytest.raises(ValueError, match="expected a matrix"):
        jax.eval_shape(linear_sum_assignment, M[0])
    with pytest.raises(Exception, match="cost matrix is infeasible"):
        jax.block_until_ready(jax.jit(linear_sum_assignment)(M + np.inf))
    with pytest.raises(Exception, match=r"problem 1: matrix contains invalid numeric entries: cost_matrix\[0, 0\]"):
        jax.block_until_ready(jax.vmap(linear_sum_assignment)(np.stack([M, M * np.nan])))


def test_an_old_jax_is_refused(jax, monkeypatch):
    monkeypatch.setattr(jax, "__version_info__", (0, 5, 3))
    with pytest.raises(TypeError, match=r"needs JAX 0\.6\.2 or later"):
        jax.jit(emd2)(A, B, M)
    assert emd2(A, B, jax.numpy.asarray(M)) == pytest.approx(emd2(A, B, M))


@pytest.mark.large
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to choose the cores")
def test_jit_does_not_hang_on_one_core(jax):
    script("""
        import faulthandler, os
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        faulthandler.dump_traceback_later(120, exit=True)
        import jax, numpy as np, shortlist_ot
        call, rng = jax.jit(lambda M: shortlist_ot.emd2(None, None, M)), np.random.default_rng(0)
        for _ in range(200):
            call(jax.numpy.asarray(rng.random((512, 512), "f4"))).block_until_ready()
    """)


@pytest.mark.integration
def test_values_and_gradients_on_several_devices(jax):
    assert python(Path(__file__).with_name("meshes.py")).stdout == ""
