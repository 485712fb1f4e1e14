"""The interface of `ot.emd` and `ot.emd2`."""

import inspect

import numpy as np
import ot
import pytest
from pot_versions import needs_0_9_7
from problems import generic, make

from shortlist_ot import emd, emd2


@pytest.mark.parametrize(("ours", "theirs"), [(emd, ot.emd), (emd2, ot.emd2)])
def test_signature_is_pots_but_for_the_iteration_limit(ours, theirs):
    expected = {name: p.default for name, p in inspect.signature(theirs).parameters.items()}
    expected["numItermax"] = None
    found = [(name, p.default) for name, p in inspect.signature(ours).parameters.items()]
    assert found[: len(expected)] == list(expected.items())


@pytest.mark.parametrize("empty", [[], (), None, np.array([])], ids=repr)
def test_empty_weights_are_uniform(rng, empty):
    M = rng.random((4, 6))
    np.testing.assert_array_equal(emd(empty, empty, M), emd(np.full(4, 1 / 4), np.full(6, 1 / 6), M))
    assert emd2(empty, empty, M) == pytest.approx(ot.emd2([], [], M))


@pytest.mark.parametrize("options", [{"log": True}, {"return_matrix": True}, {"log": True, "return_matrix": True}])
@needs_0_9_7
def test_emd2_log(rng, options):
    a, b, M = generic(rng, 5, 8)
    ours, theirs = emd2(a, b, M, **options), ot.emd2(a, b, M, **options)
    assert type(ours) is type(theirs)
    assert ours[0] == pytest.approx(theirs[0])
    assert ours[1].keys() == theirs[1].keys()
    for key, value in theirs[1].items():
        assert ours[1][key] == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize("count", [1, 3])
def test_emd2_solves_each_column_of_b(rng, count):
    a, _, M = generic(rng, 5, 8)
    B = rng.dirichlet(np.ones(8), count).T
    costs = emd2(a, B, M)
    assert isinstance(costs, list)
    assert costs == pytest.approx(ot.emd2(a, B, M))
    assert [cost for cost, _ in emd2(a, B.tolist(), M, log=True)] == costs
    with pytest.warns(UserWarning, match="'processes' parameter"):
        emd2(a, B, M, processes=2)
    B[2, -1] = np.nan
    with pytest.raises(ValueError, match=rf"b\[:, {count - 1}\]\[2\] is nan"):
        emd2(a, B, M)


@pytest.mark.parametrize("shape", [(9, 8), (5, 60), (60, 5), (80, 80)], ids=str)
@pytest.mark.parametrize("center_dual", [True, False])
def test_potentials_are_feasible_at_zero_weights(rng, shape, center_dual):
    a, b, M = make(rng, *shape, "mostly zero", "signed")
    plan, log = emd(a, b, M, log=True, center_dual=center_dual)
    assert (M - log["u"][:, None] - log["v"]).min() >= -1e-14
    assert a @ log["u"] + b @ log["v"] == pytest.approx((plan * M).sum())
    if center_dual:
        assert a @ log["u"] == pytest.approx(b @ log["v"])


def test_iteration_limit_warns_in_pots_words(rng):
    a, b, M = generic(rng, 150, 150)
    with pytest.warns(UserWarning, match="numItermax") as theirs:
        ot.emd(a, b, M, numItermax=3)
    for solver in (emd, emd2):
        with pytest.warns(UserWarning, match="numItermax") as ours:
            _, log = solver(a, b, M, numItermax=3.5, log=True)
        assert log["result_code"] == 3
        assert log["warning"] == str(ours[0].message) == str(theirs[0].message)
        assert ours[0].filename == __file__
    for no_limit in (0, 1e6, 12345.6, np.inf, 10**30):
        assert emd(a, b, M, numItermax=no_limit, log=True)[1]["result_code"] == 1


def test_infeasible_is_code_zero_at_infinite_cost(rng):
    a, b, M = generic(rng, 4, 5)
    M[2] = np.inf
    with pytest.warns(UserWarning, match="Problem infeasible.*origin 2 "):
        plan, log = emd(a, b, M, log=True)
    assert (log["result_code"], log["cost"]) == (0, np.inf)
    assert not plan.any()
    with pytest.warns(UserWarning, match="Problem infeasible"):
        assert emd2(a, b, M) == np.inf


@pytest.mark.parametrize("factor", [1e-300, 3, 1e300])
def test_unchecked_b_is_rescaled(rng, factor):
    a, b, M = generic(rng, 6, 7)
    np.testing.assert_allclose(emd(a, factor * b, M, check_marginals=False), emd(a, b, M), atol=1e-15)


@pytest.mark.parametrize(
    ("a", "b", "M"),
    [
        ("f4", "f4", "f4"),
        ("f4", "f8", "f8"),
        ("f8", "f4", "f4"),
        ("f2", "f2", "f8"),
        ("i4", "i4", "f8"),
        ("i8", "i8", "i8"),
        (list, list, "f4"),
        (list, "f4", "f8"),
    ],
)
@pytest.mark.filterwarnings("ignore:Input histogram consists of integer")
def test_plan_dtype_is_pots(rng, a, b, M):
    given = [[1, 2, 3], [2, 2, 2], rng.integers(0, 99, (3, 3))]
    given = [x if kind is list else np.array(x, kind) for x, kind in zip(given, (a, b, M), strict=True)]
    ours, theirs = emd(*given), ot.emd(*given)
    assert ours.dtype == theirs.dtype
    np.testing.assert_array_equal(ours, theirs)


def test_nothing_is_truncated_to_integers():
    ones, M = np.ones(2, int), np.array([[0.25, 1], [1, 0.5]])
    cost, log = emd2(ones, ones, M, log=True)
    assert cost == log["u"].sum() + log["v"].sum() == 0.75
    np.testing.assert_array_equal(emd(ones, [0.5, 1.5], M), [[0.5, 0.5], [0, 1]])
    np.testing.assert_array_equal(emd([], [], np.array([[3, 1], [2, 4]])), [[0, 0.5], [0.5, 0]])
    np.testing.assert_array_equal(emd([1000], [1000], np.ones((1, 1), "i1")), [[1000]])


def test_float32_results_do_not_overflow():
    half = np.full(2, 0.5, "f4")
    assert np.isfinite(emd(half, half, np.array([[1, 2], [2, 1]]) * 1e60, log=True)[1]["u"]).all()


def test_thread_counts(rng):
    a, b, M = generic(rng, 3, 3)
    for count in (2, "max", None):
        np.testing.assert_array_equal(emd(a, b, M, numThreads=count), emd(a, b, M))
    for count in (0, "two", 1.5):
        with pytest.raises(ValueError, match="numThreads"):
            emd(a, b, M, numThreads=count)
