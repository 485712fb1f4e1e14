"""`patch_pot(unbalanced=True)`."""

import numpy as np
import ot
import pytest
from ot.unbalanced import mm_unbalanced, mm_unbalanced2
from pot_versions import load_backend, needs_0_9_7
from problems import generic
from processes import python

from shortlist_ot import KLPenalty, SquaredPenalty, patch_pot, solve

A, B, M = generic(np.random.default_rng(0), 6, 5)
B = 1.3 * B
KINDS = {"kl": KLPenalty, "l2": SquaredPenalty}


@pytest.mark.parametrize("reg_m", [2, 0.5, [3.0], (1.0, 4.0), np.array([4.0, 1.0])], ids=str)
@pytest.mark.parametrize("div", KINDS)
def test_the_results_are_those_that_pots_iteration_tends_to(div, reg_m):
    plan, log = mm_unbalanced(A, B, M, reg_m, div=div, numItermax=20_000, stopThr=1e-10, log=True)
    with patch_pot(unbalanced=True) as patch:
        ours, our_log = mm_unbalanced(A, B, M, reg_m, div=div, log=True)
        cost = mm_unbalanced2(A, B, M, reg_m, div=div)
        if "total_cost" in log or np.isscalar(reg_m):  # in POT 0.9.4, ot.solve takes only a number
            result = ot.solve(M, A, B, unbalanced=reg_m, unbalanced_type=div.upper())
            np.testing.assert_array_equal(result.plan, ours)
            assert result.value_linear == cost
    assert patch.solves >= 2
    np.testing.assert_allclose(ours, plan, atol=1e-6)
    assert np.count_nonzero(ours) < sum(M.shape)
    assert our_log.keys() == log.keys()
    assert cost == our_log["cost"]
    assert (our_log["err"], len(our_log["G"])) == ([0], 1)
    for name in log.keys() - {"err", "G"}:
        assert type(our_log[name]) is type(log[name])
        assert our_log[name] == pytest.approx(log[name], abs=1e-6)


@pytest.mark.parametrize(
    "arrays",
    [
        ([], [], M),
        (A.tolist(), B.tolist(), M.tolist()),
        (A.astype("f4"), B.astype("f4"), M.astype("f4")),
        (A.astype("f4"), B.astype("f4"), M),
        (np.arange(6), np.arange(5), (9 * M).astype(int)),
    ],
)
def test_the_plan_has_pots_type(arrays):
    theirs = mm_unbalanced(*arrays, 2.0, numItermax=3000)
    with patch_pot(unbalanced=True) as patch:
        ours = mm_unbalanced(*arrays, 2.0)
    assert (patch.solves, type(ours), ours.dtype) == (1, type(theirs), theirs.dtype)
    np.testing.assert_allclose(ours.sum(axis=1), theirs.sum(axis=1), atol=1e-3)


@needs_0_9_7
def test_forbidden_pairs_empty_nodes_and_a_fixed_side_give_numbers():
    a = np.r_[0, A[1:]]
    cost = np.where(M > 0.8, np.inf, M)
    with patch_pot(unbalanced=True):
        result = ot.solve(cost, a, B, unbalanced=(1.0, np.inf))
        with pytest.raises(ValueError, match="nan"):
            mm_unbalanced(A, B, M * np.nan, 1.0)
    assert result.value == solve(a, B, cost, penalty=(KLPenalty(1), np.inf)).cost
    assert result.value_linear == pytest.approx((result.plan * M).sum())


def test_it_is_off_unless_the_newest_patch_asks_and_the_call_is_unregularised():
    code = mm_unbalanced.__code__
    calls = [{"reg_m": 1.0, "reg": 0.1}, {"reg_m": (0.0, 1.0)}, {"reg_m": 1.0}]
    expected = [mm_unbalanced(A, B, M, **call) for call in calls]
    with patch_pot() as outer:
        with patch_pot(unbalanced=True):
            found = [mm_unbalanced(A, B, M, **call) for call in calls[:2]]
            with patch_pot():
                found.append(mm_unbalanced(A, B, M, 1.0))
            assert outer.solves == 0
            mm_unbalanced(A, B, M, 1.0)
        np.testing.assert_array_equal(mm_unbalanced(A, B, M, 1.0), expected[2])
    np.testing.assert_array_equal(found, expected)
    assert outer.solves == 1
    assert mm_unbalanced.__code__ is code
    with pytest.raises(ValueError, match="True or False"):
        patch_pot(unbalanced=0.5)


@pytest.mark.parametrize("reg_m", [0.3, (5.0, 2.0), (np.inf, 1.0)], ids=str)
@pytest.mark.parametrize("div", KINDS)
def test_the_plan_and_the_costs_have_gradients_in_torch(div, reg_m):
    torch = load_backend("torch")

    def results(a, b, M):
        plan, log = mm_unbalanced(a, b, M, reg_m, div=div, log=True)
        return plan, log["cost"], log.get("total_cost", log["cost"])

    arguments = [torch.tensor(array, requires_grad=True) for array in (A, B, M)]
    with patch_pot(unbalanced=True) as patch:
        assert torch.autograd.gradcheck(results, arguments, atol=1e-7)
        (slopes,) = torch.autograd.grad(results(*arguments)[1], arguments[2], create_graph=True)
        with pytest.raises(RuntimeError, match="second derivative"):
            slopes.sum().backward()
    assert patch.solves > 1


@needs_0_9_7
def test_jax_has_the_same_gradient():
    jax = load_backend("jax")
    torch = load_backend("torch")
    cost = torch.tensor(M, requires_grad=True)
    a, b = jax.numpy.array(A), jax.numpy.array(B)
    with patch_pot(unbalanced=True) as patch:
        mm_unbalanced2(torch.tensor(A), torch.tensor(B), cost, 0.5).backward()
        gradient = jax.grad(lambda M: mm_unbalanced2(a, b, M, 0.5))(jax.numpy.array(M))
    assert patch.solves == 2
    np.testing.assert_allclose(gradient, cost.grad, atol=1e-5)


@pytest.mark.integration
@pytest.mark.parametrize(("flags", "expected"), [(["--unbalanced"], "True\nTrue\n"), ([], "False\nFalse\n")])
def test_the_flag_reaches_a_program_and_its_children(flags, expected, tmp_path):
    served = "import ot; print(len(ot.unbalanced.mm_unbalanced([1.], [2.], [[1.]], 1., log=True)[1]['G']) == 1)"
    (tmp_path / "program.py").write_text(
        f"import subprocess, sys; subprocess.run([sys.executable, '-c', {served!r}])\n{served}"
    )
    quick = {f"POT_BACKEND_DISABLE_{name}": "1" for name in ("PYTORCH", "JAX")}
    assert python("-m", "shortlist_ot", *flags, "program.py", cwd=tmp_path, **quick).stdout == expected
