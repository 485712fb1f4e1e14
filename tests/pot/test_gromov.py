"""Gromov-Wasserstein under the swap, against POT's own loop. `.ci/run` also runs this file on each older POT."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial

import numpy as np
import ot
import pytest
from ot.gromov import gromov_wasserstein as imported_earlier
from pot_versions import load_backend
from processes import load
from scipy.spatial.distance import cdist

from shortlist_ot import emd2, patch_pot
from shortlist_ot.pot import gromov

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
MODULE = sys.modules[imported_earlier.__module__]
each_function = pytest.mark.parametrize("name", gromov.NAMES)


def problem(name, m=11, n=14, seed=0, asymmetric=False):
    """Arguments with no ties, so that every step has one optimal plan and one pair of centred potentials."""
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(m, 3)), rng.normal(size=(n, 3))
    given = {"C1": cdist(x, x) + asymmetric * rng.random((m, m)), "C2": cdist(y, y) + asymmetric * rng.random((n, n))}
    given |= {"p": rng.dirichlet(np.full(m, 5)), "q": rng.dirichlet(np.full(n, 5))}
    return given | ({"M": cdist(x, y), "alpha": 0.7} if "fused" in name else {})


@contextmanager
def swapped(own_loop):
    """The swap, which must run its own loop throughout, or else leave it to POT."""
    calls, cg = [], MODULE.cg
    with patch_pot() as patch, pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(MODULE, "cg", lambda *given, **named: calls.append(1) or cg(*given, **named))
        yield patch
    assert patch.solves > 0
    assert bool(calls) != own_loop


def assert_same(found, expected, tolerance=1e-8):
    """The same structure, types and values."""
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        found, expected = list(found.values()), list(expected.values())
    if isinstance(expected, (tuple, list)):
        for ours, theirs in zip(found, expected, strict=True):
            assert_same(ours, theirs, tolerance)
    elif expected is not None:
        assert (getattr(found, "dtype", 0), np.shape(found)) == (getattr(expected, "dtype", 0), np.shape(expected))
        np.testing.assert_allclose(np.asarray(found), np.asarray(expected), tolerance, tolerance)


def compare(name, given, own_loop=True, **how):
    function, before = getattr(ot.gromov, name), {key: np.copy(x) for key, x in given.items() if type(x) is np.ndarray}
    expected = function(**given)
    with swapped(own_loop):
        found = function(**given)
    assert_same(found, expected, **how)
    assert all(np.array_equal(given[key], array) for key, array in before.items())
    return found


@each_function
@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
@pytest.mark.parametrize("asymmetric", [False, True])
@pytest.mark.parametrize("start", [None, "vertex", "inside"])
def test_pots_steps_and_log(name, loss, asymmetric, start):
    for seed, (m, n) in enumerate([(11, 14), (17, 6), (12, 12), (2, 9)]):
        given = problem(name, m, n, seed, asymmetric) | {"loss_fun": loss}
        if start:
            vertex = ot.emd(given["p"], given["q"], np.random.default_rng(seed).random((m, n)))
            given["G0"] = vertex if start == "vertex" else (vertex + np.outer(given["p"], given["q"])) / 2
        compare(name, given)
        compare(name, given | {"log": True})


@each_function
def test_steps_that_stop_short_of_their_vertex(name):
    """Between distances and similarities the loss is convex, so that its optimum is no vertex."""
    given = problem(name)
    result, log = compare(name, given | {"C2": np.exp(-given["C2"]), "log": True, "max_iter": 25})
    assert len(log["loss"]) == 26
    assert np.count_nonzero(log.get("T", result)) > 11 + 14


OPTIONS = {
    "one step": {"max_iter": 1},
    "no steps still takes one": {"max_iter": 0},
    "a fractional limit": {"max_iter": 2.5},
    "a relative tolerance": {"tol_rel": 0.05, "tol_abs": 0},
    "an absolute tolerance": {"tol_rel": 0, "tol_abs": np.float32(0.05)},
    "no tolerance": {"tol_rel": 0, "tol_abs": 0, "max_iter": 30},
    "wrongly called symmetric": {"symmetric": True, "max_iter": 20},
    "called asymmetric": {"symmetric": False},
    "what the barycenters pass": {"verbose": False, "numItermaxEmd": 200_000},
}


@each_function
@pytest.mark.parametrize("case", OPTIONS)
def test_options(name, case):
    compare(name, problem(name, asymmetric="wrongly" in case) | OPTIONS[case] | {"log": True})


VARIANTS = {
    "equal weights": lambda given: {"p": None, "q": None},
    "one side's weights": lambda given: {"p": None},
    "a node without mass": lambda given: {"p": np.r_[0, given["p"][1:] / given["p"][1:].sum()]},
    "totals below one": lambda given: {"p": 0.9 * given["p"], "q": 0.9 * given["q"], "max_iter": 5},
    "totals that nearly agree": lambda given: {"q": given["q"] * (1 + 1e-6)},
    "symmetric within POT's tolerance": lambda given: {"C1": given["C1"] * (1 + 9e-6 * np.tri(11))},
    "just beyond it": lambda given: {"C1": given["C1"] * (1 + 2e-5 * np.tri(11))},
    "only the second asymmetric": lambda given: {"C2": given["C2"] + np.tri(14)},
    "whole numbers": lambda given: {"C2": (given["C2"] * 1e6).astype(np.int64), "C1": given["C1"] * 1e6},
    "strides": lambda given: {
        key: np.asfortranarray(np.repeat(x, 2, 0))[::2] for key, x in given.items() if np.ndim(x) == 2
    },
    "columns first": lambda given: {"G0": np.outer(given["q"], given["p"]).T, "C1": given["C1"].T},
    "read only": lambda given: {"G0": np.broadcast_to(np.outer(given["p"], given["q"]), (11, 14))},
}


@each_function
@pytest.mark.parametrize("case", VARIANTS)
def test_arrays(name, case):
    given = problem(name)
    compare(name, given | VARIANTS[case](given))


@pytest.mark.parametrize("alpha", [0, 1, 1e-3, np.float64(0.4), np.array(0.4)])
def test_alpha(alpha):
    compare("fused_gromov_wasserstein", problem("fused") | {"alpha": alpha, "log": True})


@each_function
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (150, 150), (2050, 4)])
def test_sizes(name, shape):
    """The square one is an assignment, and the last is beyond the solver's short cut."""
    compare(name, problem(name, *shape) | {"p": None, "q": None, "max_iter": 3 if shape[0] > 2000 else 100})


@each_function
@pytest.mark.parametrize("single", [("C1", "C2", "p", "q", "M"), ("C1", "M"), ("C2",)])
def test_float32(name, single):
    given = {key: x.astype("f4") if key in single else x for key, x in problem(name).items()}
    compare(name, given | {"log": True, "max_iter": 3}, tolerance=1e-4)


def test_a_loss_in_float32_ends_the_descent_about_as_soon_as_in_pot():
    given = problem("", 5, 6)
    given = {key: x.astype("f4") for key, x in (given | {"C2": np.exp(-given["C2"])}).items()}
    options = {"log": True, "tol_abs": 0, "tol_rel": 1e-12, "max_iter": 3000}
    expected = ot.gromov_wasserstein(**given, **options)[1]["loss"]
    with swapped(True):
        found = ot.gromov_wasserstein(**given, **options)[1]["loss"]
    assert len(found) < 2 * len(expected)
    assert found[-1] == pytest.approx(expected[-1], rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_with_ties_the_result_is_a_stationary_plan_with_its_loss(seed):
    rng = np.random.default_rng(seed)
    C1, C2 = (np.maximum(edges, edges.T) * 1.0 for edges in (rng.random((n, n)) < 0.2 for n in (12, 18)))
    with swapped(True):
        plan, log = ot.gromov_wasserstein(C1, C2, log=True, tol_rel=1e-12, tol_abs=1e-12)
    gradient = np.einsum("ikjl,kl->ij", np.subtract.outer(C1, C2) ** 2, plan)
    np.testing.assert_allclose(np.r_[plan.sum(1) * 12, plan.sum(0) * 18], 1)
    assert plan.min() >= 0
    assert log["gw_dist"] == pytest.approx(np.vdot(gradient, plan), rel=1e-10)
    assert log["gw_dist"] == pytest.approx(emd2(None, None, gradient), rel=1e-4)
    assert max(np.diff(log["loss"])) <= 0


def test_each_step_counts_as_a_solve():
    with swapped(True) as patch:
        _, log = imported_earlier(*problem("").values(), "square_loss", None, True)
    assert patch.solves == len(log["loss"]) - 1 > 2


def _barycenter(fused):
    parts = [problem("", 9 + k, 7, k) for k in range(3)]
    Cs, ps = ([part[key] for part in parts] for key in ("C1", "p"))
    options = {"ps": ps, "p": parts[0]["q"], "init_C": parts[0]["C2"], "max_iter": 4, "warmstartT": True}
    if not fused:
        return ot.gromov.gromov_barycenters(7, Cs, **options)
    return ot.gromov.fgw_barycenters(7, [C[:, :2] for C in Cs], Cs, init_X=parts[1]["C2"][:, :2], **options)


def _solved(**options):
    C1, C2, p, q, M, _ = problem("fused").values()
    result = ot.solve_gromov(C1, C2, M if "alpha" in options else None, p, q, **options)
    return result.value, result.plan, result.potentials


CALLERS = {
    "solve_gromov": _solved,
    "fused solve_gromov": lambda: _solved(alpha=0.6, loss="KL"),
    "barycenter": lambda: _barycenter(False),
    "fused barycenter": lambda: _barycenter(True),
}


@pytest.mark.parametrize("name", CALLERS)
def test_the_solvers_that_call_them(name):
    expected = CALLERS[name]()
    with swapped(True):
        assert_same(CALLERS[name](), expected)


LEFT_TO_POT = {
    "Armijo's line search": {"armijo": True},
    "printing": {"verbose": True},
    "a bound on the step": {"alpha_max": 0.5, "alpha_min": 0.0, "max_iter": 5},
    "an unknown option": {"colour": "red"},
    "half precision": {"C2": problem("")["C2"].astype("f2")},
}


@each_function
@pytest.mark.parametrize("case", LEFT_TO_POT)
def test_the_rest_runs_on_pots_loop(name, case, capsys):
    compare(name, problem(name) | LEFT_TO_POT[case] | {"log": True}, own_loop=False)
    assert capsys.readouterr().out.count("Relative loss") == 2 * (case == "printing")


def test_a_tiny_limit_on_pivots_still_warns():
    with swapped(False), pytest.warns(UserWarning, match="numItermax reached"):
        ot.gromov_wasserstein(**problem("", 40, 50), numItermaxEmd=1, max_iter=3)


@pytest.mark.parametrize("name", gromov.NAMES[::2])
def test_pots_warning_about_integers_points_at_the_caller(name):
    given = {key: x.astype(int) if key in ("C1", "M") else x for key, x in problem(name).items()}
    with swapped(False), pytest.warns(UserWarning, match="consists of integer") as caught:
        getattr(ot.gromov, name)(**given)
    assert [warning.filename for warning in caught] == [__file__]


def with_entry(array, value):
    array = array.copy()
    array.flat[1] = value
    return array


GOOD = problem("")
BAD = {
    "a loss": {"loss_fun": "cubic"},
    "a start with other marginals": {"G0": np.full((11, 14), 1 / 154)},
    "a start of another shape": {"G0": np.outer(GOOD["q"], GOOD["p"])},
    "unequal totals": {"q": GOOD["q"] * 1.01},
    "too few weights": {"p": np.full(10, 0.1)},
    "no square": {"C1": GOOD["C1"][:, :5]},
    "no matrix": {"C2": None},
    "nested lists": {"C1": GOOD["C1"].tolist()},
    "no limit": {"max_iter": None},
    "an option twice": {"stopThr": 1e-3},
}


@each_function
@pytest.mark.parametrize("case", BAD)
def test_bad_input_gets_pots_error(name, case):
    errors = []
    for context in (nullcontext, patch_pot):
        with context(), pytest.raises((AssertionError, AttributeError, TypeError, ValueError)) as caught:
            getattr(ot.gromov, name)(**problem(name) | BAD[case])
        errors.append((caught.type, str(caught.value)))
    assert errors[0] == errors[1]


NOT_NUMBERS = {
    "NaN": ({"C1": with_entry(GOOD["C1"], np.nan)}, "is nan"),
    "inf": ({"C2": with_entry(GOOD["C2"], np.inf)}, "is nan"),
    "overflow": ({"C1": GOOD["C1"] * 1e200, "C2": GOOD["C2"] * 1e200}, "is nan"),
    "the logarithm of a negative": ({"C2": -GOOD["C2"], "loss_fun": "kl_loss"}, "is nan"),
    "a negative weight": ({"p": np.r_[-0.1, 1.1, np.zeros(9)]}, r"a\[0\] is -0.1"),
}


@each_function
@pytest.mark.parametrize("case", NOT_NUMBERS)
def test_what_has_no_loss_is_an_error(name, case):
    change, words = NOT_NUMBERS[case]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        with patch_pot(), pytest.raises(ValueError, match=words.replace("nan", "(nan|inf)")):
            getattr(ot.gromov, name)(**problem(name) | change)


def test_a_pot_with_other_steps_keeps_its_loop(monkeypatch):
    search = MODULE.solve_gromov_linesearch
    monkeypatch.setattr(gromov, "_agreed", set())
    monkeypatch.setattr(MODULE, "solve_gromov_linesearch", lambda *x, **y: search(*x, **y, alpha_min=0, alpha_max=0.5))
    for name in gromov.NAMES:
        compare(name, problem(name) | {"max_iter": 5}, own_loop=False)


def test_undoing_gives_pot_its_code_back():
    def state():
        return [getattr(MODULE, name).__code__ for name in gromov.NAMES], MODULE.warnings

    before = state()
    with patch_pot():
        assert not set(state()[0]) & set(before[0])
    assert state() == before


def test_threads():
    def plan(seed):
        return ot.gromov_wasserstein(**problem("", 40, 30, seed))

    with swapped(True), ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(plan, range(9))), list(map(plan, range(9))))


@each_function
@pytest.mark.parametrize("library", ["torch", "jax"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_tensors(name, library, dtype, request):
    module = load_backend(library)
    if library == "jax":
        request.addfinalizer(partial(module.config.update, "jax_enable_x64", module.config.jax_enable_x64))
        module.config.update("jax_enable_x64", dtype == "f8")
    convert = module.tensor if library == "torch" else module.numpy.asarray
    given = {key: convert(x.astype(dtype)) if np.ndim(x) else x for key, x in problem(name).items()}
    how = {"tolerance": 1e-4 if dtype == "f4" else 1e-8}
    compare(name, given | {"p": None, "max_iter": 3}, **how)
    compare(name, given | {"log": True, "max_iter": 3, "G0": given["p"][:, None] * given["q"]}, **how)


@pytest.mark.parametrize("name", gromov.NAMES[1::2])
@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
@pytest.mark.parametrize("asymmetric", [False, True])
def test_gradients_in_torch(name, loss, asymmetric):
    torch, arrays = load("torch"), problem(name, asymmetric=asymmetric)

    def gradients(keys):
        given = {key: torch.tensor(x, dtype=torch.float64, requires_grad=key in keys) for key, x in arrays.items()}
        value = getattr(ot.gromov, name)(**given, loss_fun=loss)
        return value.detach(), *torch.autograd.grad(3 * value, [given[key] for key in keys])

    for keys in (list(arrays), *([key] for key in arrays)):
        expected = gradients(keys)
        with swapped(True):
            assert_same(gradients(keys), expected)


def test_mixed_libraries_get_pots_error():
    given = problem("")
    with patch_pot(), pytest.raises(ValueError, match="same type/backend"):
        ot.gromov_wasserstein2(**given | {"C1": load("torch").tensor(given["C1"])})


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("fused", [False, True])
def test_a_value_near_zero_is_the_loss_of_its_plan(rng, dtype, noise, fused):
    x = rng.random((30, 3)) * 100
    C1, C2 = (dtype(ot.dist(z, metric="euclidean")) for z in (x, x + noise * rng.normal(size=x.shape)))
    p = dtype(rng.dirichlet(np.full(30, 1e4)))
    with patch_pot():
        if fused:
            value, log = ot.gromov.fused_gromov_wasserstein2(0 * C1, C1, C2, p, p, alpha=1.0, log=True)
            assert log["quad_loss"] == value
        else:
            value, log = ot.gromov.gromov_wasserstein2(C1, C2, p, p, log=True)
    i, j = log["T"].nonzero()
    flows = np.float64(log["T"][i, j])
    loss = flows @ (np.float64(C1)[i][:, i] - np.float64(C2)[j][:, j]) ** 2 @ flows
    assert loss < 1
    assert 0 <= value == pytest.approx(loss, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"armijo": True}, {"alpha": 1.0}])
def test_an_infinite_fused_cost_is_refused(rng, options):
    M, C1, C2 = rng.random((3, 4, 4))
    M[1, 2] = np.inf
    with patch_pot(), pytest.raises(ValueError, match=r"M\[1, 2\] is inf"):
        ot.gromov.fused_gromov_wasserstein2(M, C1, C2, max_iter=50, **options)
