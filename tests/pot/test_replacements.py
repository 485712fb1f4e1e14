"""Swapped, POT's functions behave as POT's. `.ci/run` also runs this file on each older POT."""

import functools
import inspect
import sys
import warnings

import numpy as np
import ot
import pytest
from pot_versions import load_backend, needs_0_9_7
from problems import generic
from processes import load
from scipy import sparse

from shortlist_ot import patch_pot

pytestmark = pytest.mark.integration
MODULE = sys.modules[ot.emd.__module__]
A, B, M = generic(np.random.default_rng(0), 5, 6)
X, Y = np.random.default_rng(1).random((5, 2)), np.random.default_rng(2).random((6, 2))


class Foreign(np.ndarray):
    """Arrays that only POT's wrapper reads, as TensorFlow's and CuPy's are."""


def observed(function, arguments, options):
    """The result or the class of the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(*arguments, **options)
        except Exception as error:
            result = type(error)
    return result, {(w.category, str(w.message)) for w in caught if "invariant checks" not in str(w.message)}


def assert_alike(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = [ours[key] for key in theirs], list(theirs.values())
    if isinstance(theirs, (list, tuple)):
        for pair in zip(ours, theirs, strict=True):
            assert_alike(*pair)
    elif hasattr(theirs, "dtype"):
        assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape)
        assert getattr(ours, "requires_grad", None) == getattr(theirs, "requires_grad", None)
        dense = (
            x.toarray() if sparse.issparse(x) else x.to_dense() if hasattr(x, "to_dense") else x for x in (ours, theirs)
        )
        np.testing.assert_allclose(*(np.array(x.tolist()) for x in dense), atol=1e-5)
    elif isinstance(theirs, type):
        assert issubclass(ours, theirs)
    else:
        assert ours == (pytest.approx(theirs, abs=1e-6) if isinstance(theirs, float) else theirs)


def compare(function, *arguments, **options):
    theirs = observed(function, arguments, options)
    with patch_pot():
        ours = observed(function, arguments, options)
    assert_alike(ours[0], theirs[0])
    assert ours[1] == theirs[1]


PROBLEMS = {
    "clean": (A, B, M),
    "float32": (A.astype("f4"), B.astype("f4"), M.astype("f4")),
    "mixed": (A.astype("f4"), B, M),
    "lists": (A.tolist(), B.tolist(), M.tolist()),
    "a list beside float32": (A.tolist(), B.tolist(), M.astype("f4")),
    "empty": ([], [], M.astype("f4")),
    "empty arrays": (np.array([]), np.array([]), M.astype("f4")),
    "one empty": ([], B.astype("f4"), M),
    "none": (None, None, M),
    "none beside float32": (None, None, M.astype("f4")),
    "integer weights": (np.array([7, 9, 11, 13, 17]), np.array([1, 2, 5, 10, 20, 19]), M),
    "integer costs": (A, B, (M * 1e6).astype(int)),
    "foreign": (A.view(Foreign), B, M),
    "columns": (A, np.c_[B, B[::-1]], M),
    "tiny unequal totals": (1e-9 * A, 5e-9 * B, M),
    "unequal totals": (A, 2 * B, M),
    "wrong shape": (A, B, M.T),
    "a column for a": (A[:, None], B, M),
    "tuples": (tuple(A), B, M),
    "sparse": (A, B, sparse.coo_array(M)),
}
OPTIONS = [{}, {"log": True}, {"check_marginals": False}, {"numThreads": 2}, {"numThreads": 0}, {"numItermax": 1e7}]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("function", [ot.emd, ot.emd2, functools.partial(ot.emd2, return_matrix=True, processes=2)])
def test_types_logs_warnings_and_errors_are_pots(problem, function):
    for options in OPTIONS:
        compare(function, *PROBLEMS[problem], **options)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("library", ["torch", "jax"])
def test_arrays_of_other_libraries(library, dtype):
    module = load_backend(library)
    array = functools.partial(module.tensor, requires_grad=True) if library == "torch" else module.numpy.asarray
    a, b, cost, x, y = (array(each.astype(dtype)) for each in (A, B, M, X, Y))
    for problem in ((a, b, cost), ([], [], cost), (None, b, cost), (None, None, cost), (A, b, cost)):
        compare(ot.emd, *problem, log=True)
        compare(ot.emd2, *problem, return_matrix=True)
    if hasattr(ot.lp, "emd2_lazy"):
        compare(ot.lp.emd2_lazy, x, y)
        compare(ot.lp.emd2_lazy, x, y, a, b)


@needs_0_9_7
@pytest.mark.parametrize(
    "arguments", [(X, Y), (X.astype("f4"), Y), (X, Y, A, B, "cityblock"), (X, Y[:, :1]), (X, Y, B)]
)
def test_lazy(arguments):
    compare(ot.lp.emd2_lazy, *arguments)
    compare(ot.lp.emd2_lazy, *arguments, return_matrix=False)


@pytest.mark.parametrize("problem", ["clean", "float32", "lists", "empty", "columns"])
def test_usual_calls_skip_pots_wrapper(problem, monkeypatch):
    with patch_pot() as patch, monkeypatch.context() as patched:
        patched.setattr(MODULE, "get_backend", None)
        ot.emd2(*PROBLEMS[problem], log=True)
    assert patch.solves == (2 if problem == "columns" else 1)


def test_undoing_reaches_what_was_imported_meanwhile():
    before = ot.emd2.__code__, inspect.signature(ot.emd2), ot.emd2.__doc__, dict(vars(MODULE))
    with patch_pot() as patch:
        from ot import emd2

        assert (inspect.signature(emd2), emd2.__doc__) == before[1:3]
    emd2(A, B, M)
    assert (emd2.__code__, vars(MODULE), patch.solves) == (before[0], before[3], 0)


def test_an_argument_of_a_later_pot_goes_through_its_wrapper(monkeypatch):
    source = """def emd2(a, b, M, processes=1, numItermax=100000, log=False, return_matrix=False, center_dual=True,
        numThreads=1, check_marginals=True, *, factor=1):
        cost = factor * emd_c(*list_to_array(a, b, M), numItermax, 1)[1]
        return [cost, {}] if log else cost"""
    defined = {}
    exec(source, vars(MODULE), defined)
    monkeypatch.setattr(MODULE, "emd2", defined["emd2"])
    with patch_pot() as patch:
        assert MODULE.emd2(A, B, M, factor=3) == pytest.approx(3 * MODULE.emd2(A, B, M))
    assert patch.solves == 2


@pytest.mark.parametrize("kind", [np.ndarray, Foreign])
def test_errors_name_the_callers_indices(kind):
    a, b, cost = np.array([0, 0, 0.5, 0.5]), np.array([0, 1.0]), np.ones((4, 2))
    cost[3, 1] = np.nan
    with patch_pot():
        with pytest.raises(ValueError, match=r"M\[3, 1\] is nan"):
            ot.emd(a.view(kind), b, cost)
        with pytest.raises(ValueError, match=r"a\[3\] is -0.5"):
            ot.emd2(np.array([0, 0, 1.5, -0.5]).view(kind), b, np.ones((4, 2)))


@pytest.mark.parametrize("kind", [np.ndarray, Foreign])
def test_the_allowance_follows_the_callers_weights(kind):
    islands = np.array([[1, np.inf], [2, np.inf], [np.inf, 3]])
    a, b = np.array([0.25 + 2**-25, 0.25, 0.5 - 2**-25], "f4"), np.array([0.5, 0.5], "f4")
    with patch_pot():
        assert ot.emd2(a.view(kind), b, islands) == pytest.approx(2.25)
        assert ot.emd2(np.round([1 / 3] * 3, 10).view(kind), np.round([2 / 3, 1 / 3], 10), islands) == pytest.approx(2)
        with pytest.warns(UserWarning, match="infeasible"):  # in float64 these are exact, and do not balance
            assert ot.emd2(a.astype("f8").view(kind), b.astype("f8"), islands) == np.inf


def test_forbidden_pairs_and_gradients_in_jax():
    jax = load("jax")
    half, cost = jax.numpy.full(2, 0.5), jax.numpy.array([[np.inf, 1], [2, 0]])
    with patch_pot():
        value, gradient = jax.value_and_grad(lambda cost: ot.emd2(half, half, cost))(cost)
    assert (value.item(), gradient.tolist()) == (1.5, [[0, 0.5], [0.5, 0]])
