"""Everyday forms of input, and refusals."""

import itertools
import math
import os
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from problems import generic, make, shifted_clouds
from scipy import sparse

from shortlist_ot import MismatchError, Shortlist, emd, emd2, solve
from shortlist_ot._input.arrays import exact_sum
from shortlist_ot._input.options import thread_count


def unaligned(M):
    records = np.zeros(M.shape, [("flag", "i1"), ("cost", "f8")])
    records["cost"] = M
    return records["cost"]


def read_only(x):
    return np.broadcast_to(x, x.shape)


FORMS = {
    "lists": lambda x: x.tolist(),
    "tuples": lambda x: tuple(map(tuple, x)) if x.ndim == 2 else tuple(x),
    "pandas": lambda x: pd.DataFrame(x) if x.ndim == 2 else pd.Series(x),
    "nullable pandas": lambda x: (pd.DataFrame(x) if x.ndim == 2 else pd.Series(x)).astype("Float64"),
    "fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "negative strides": lambda x: np.flip(np.flip(x).copy()),
    "read-only": read_only,
    "big-endian": lambda x: x.astype(">f8"),
    "unaligned": unaligned,
    "column vectors": lambda x: x if x.ndim == 2 else x[:, None],
    "row vectors": np.atleast_2d,
    "np.matrix": lambda x: np.atleast_2d(x).view(np.matrix),
    "nothing masked": lambda x: np.ma.array(x, mask=False),
    "fractions": lambda x: np.vectorize(lambda y: Fraction(int(y)), [object])(x),
    "decimals": lambda x: np.vectorize(lambda y: Decimal(int(y)), [object])(x),
    "memoryview": memoryview,
    "sparse rows": lambda x: x if x.ndim == 2 else sparse.csr_matrix(x),
    "sparse columns": lambda x: x if x.ndim == 2 else sparse.coo_array(x[:, None]),
    "objects": lambda x: x.astype(object),
    **{np.dtype(code).name + code: lambda x, code=code: x.astype(code) for code in "efgbhilqBHILQ"},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("shape", "weights"), [((40, 45), "counts"), ((9, 70), "counts")], ids=str)
def test_any_form_gives_the_same_plan_even_among_ties(rng, form, shape, weights):
    clean = make(rng, *shape, weights, "lattice")
    assert np.array_equal(emd(*map(FORMS[form], clean)), emd(*clean))
    assert emd2(*map(FORMS[form], clean)) in (emd2(*clean), [emd2(*clean)])


@pytest.mark.parametrize("form", ["fortran", "float32f", "negative strides"])
@pytest.mark.parametrize("weights", ["random", "mostly zero"])
def test_large_forms(rng, form, weights, method):
    a, b, M = make(rng, 430, 470, weights, "clouds")
    M = M.astype("f4").astype("f8")
    solution = solve(a, b, FORMS[form](M), method=method)
    assert (solution.plan != solve(a, b, M, method=method).plan).nnz == 0
    solution.verify()


def test_memory_map_and_broadcast_and_boolean_costs(rng, tmp_path):
    a, b, M = generic(rng, 20, 30)
    np.save(tmp_path / "M.npy", M)
    assert emd2(a, b, np.load(tmp_path / "M.npy", mmap_mode="r")) == emd2(a, b, M)
    assert emd2(a, b, np.broadcast_to(M[0], M.shape)) == pytest.approx(b @ M[0])
    assert emd2(a, b, M > 0.1) == emd2(a, b, 1.0 * (M > 0.1))


@pytest.mark.parametrize("form", ["read-only", "fortran", "float32f", "int32i"])
@pytest.mark.large
def test_the_matrix_is_not_copied(rng, form):
    a, b, M = make(rng, 150, 20_000, "random", "few values")
    a[::7] = b[::7] = 0
    M = FORMS[form](np.repeat(M, 8, axis=0))
    tracemalloc.start()
    solve(np.repeat(a, 8) / a.sum() / 8, b / b.sum(), M, max_pivots=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < M.nbytes / 2


def test_inputs_are_not_modified(rng):
    a, b, M = shifted_clouds(rng, 50, 50)
    a[1] += a[0]
    a[0] = -1e-18
    given = a, b * (1 + 1e-8), M
    copies = [x.copy() for x in given]
    assert not emd(*given, log=True)[0][0].any()
    assert all(map(np.array_equal, given, copies))


@pytest.mark.parametrize("value", [np.nan, -np.inf])
@pytest.mark.parametrize("shape", [(5, 7), (40, 3), (3, 41), (430, 411)], ids=str)
@pytest.mark.parametrize("weights", ["random", "counts", "mostly zero"])
def test_a_bad_cost_is_found_between_any_nodes_with_mass(rng, value, shape, weights, method):
    a, b, clean = make(rng, *shape, weights, "clouds")
    for i, j in itertools.product(np.flatnonzero(a)[[0, -1]], np.flatnonzero(b)[[0, -1]]):
        M = clean.copy()
        M[i, j] = value
        for limit in ({}, {"max_pivots": 0}, {"time_limit": 0}):
            with pytest.raises(ValueError, match=rf"cost\[{i}, {j}\] is {value}"):
                solve(a, b, M, method=method, **limit)


HALF, EYE = [0.5, 0.5], np.eye(2)
LABELLED = pd.DataFrame(EYE, index=["x", "y"])


@pytest.mark.parametrize(
    ("a", "b", "M", "message"),
    [
        ([0.5, np.nan], HALF, EYE, r"a\[1\] is nan"),
        (HALF, [np.inf, 0], EYE, r"b\[0\] is inf"),
        ([1.5, -0.5], HALF, EYE, r"a\[1\] is -0.5.*negative"),
        ([1e-30, -1e-31], [9e-31, 0], EYE, "negative"),
        ([0, 0], [0, 0], EYE, "a has no mass"),
        ([1e308, 1e308], [1e308, 1e308], EYE, "sum of a overflows"),
        (HALF, HALF, EYE + 0j, "M is complex"),
        (HALF, HALF, [[1, 2], [3]], "M cannot be read"),
        (HALF, HALF, [["1", "2"], ["3", "4"]], "M must be an array of real numbers"),
        (HALF, HALF, [[1, None], [3, 4]], r"M\[0, 1\] is None"),
        (HALF, HALF, [[1, 10**400], [3, 4]], r"M\[0, 1\] cannot be a float64"),
        (HALF, HALF, None, "M must be .* not NoneType"),
        ({0.4, 0.6}, HALF, EYE, "a must be .* not set"),
        (HALF, HALF, EYE.astype("m8[s]"), "timedelta"),
        (HALF, HALF, np.ma.masked_equal(EYE, 0), r"M\[0, 1\] is masked"),
        (pd.Series([1, None], dtype="Int64"), HALF, EYE, r"a\[1\] is"),
        (pd.Series([0.4, 0.6], index=["y", "x"]), HALF, LABELLED, "same labels in a different order"),
        ([], [], np.broadcast_to(0.0, (2**31, 1)), "limit is 268,435,456"),
    ],
)
def test_refusals_name_the_cause(a, b, M, message):
    for solver in (emd, emd2):
        with pytest.raises(ValueError, match=message):
            solver(a, b, M)


@pytest.mark.skipif(np.finfo(np.longdouble).max == np.finfo(float).max, reason="long double is double")
def test_a_long_double_does_not_become_a_forbidden_pair():
    with pytest.raises(ValueError, match=r"M\[0, 0\].*beyond the range"):
        emd(HALF, HALF, EYE * np.longdouble(10) ** 400)


@pytest.mark.parametrize(
    ("a", "b", "M", "message"),
    [
        (HALF, [1, 0, 0], EYE, r"b has shape \(3,\), but M has shape \(2, 2\)"),
        (EYE / 2, [], np.eye(4), r"a has shape \(2, 2\)"),
        (1.0, [1], [[1]], r"a has shape \(\)"),
        (HALF, HALF, np.ones(4), "two dimensions"),
        ([], [], np.ones((0, 3)), "empty"),
        (HALF, [0.5, 0.50001], EYE, "a sums to 1.0 and b to 1.00001"),
        ([1e-9, 0], [1.002e-9, 0], EYE, "same sum"),
        ([10**9, 0], [10**9, 1], EYE, "same sum"),
        ([1, 1], [], EYE, "same sum"),
    ],
)
def test_mismatches_are_also_assertion_errors(a, b, M, message):
    with pytest.raises(MismatchError, match=message) as caught:
        emd(a, b, M)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, AssertionError)


@pytest.mark.parametrize(("total", "other"), [(1, 1 + 1.4e-6), (1e-9, 1.0009e-9), (1e3, 1e3 + 1e-6)])
def test_totals_that_pot_accepts(total, other):
    np.testing.assert_allclose(emd([total], [other / 2, other / 2], [[1, 2]]), [[total / 2] * 2], rtol=1e-15)


@pytest.mark.parametrize(("dtype", "scale"), [("f2", 100), ("f4", 1e-20), ("f4", 1e3), ("f4", 1e30), ("f8", 1e200)])
def test_the_dtypes_rounding_is_no_mismatch(rng, dtype, scale):
    a, b, M = generic(rng, 100, 90)
    cost = emd2((a * scale).astype(dtype), (b * scale).astype(dtype), M)
    assert cost == pytest.approx(scale * emd2(a, b, M), rel=20 * float(np.finfo(dtype).eps), abs=0)


@pytest.mark.parametrize(
    "options",
    [{"max_pivots": -1}, {"max_pivots": 2.5}, {"time_limit": -1}, {"time_limit": np.nan}, {"method": "x"}],
)
def test_bad_options(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        solve(HALF, HALF, EYE, **options)


@pytest.mark.parametrize("options", [{"s": 0}, {"k": 1.5}, {"p": 0}, {"p": 5}, {"p": np.nan}, {"p": "1"}])
def test_bad_shortlist_parameters(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must be"):
        Shortlist(**options)


def test_nullable_frames_are_not_read_cell_by_cell(monkeypatch):
    monkeypatch.setattr("shortlist_ot._input.arrays._from_objects", None)
    frame = pd.DataFrame({"x": pd.array([3, 1], "Int64"), "y": pd.array([0.5, 4], "Float64")})
    assert emd2([1, 1], [1, 1], frame) == 1.5
    assert emd2([1, 1], [1, 1], pd.DataFrame({"x": [True, False], "y": [0.5, 4]})) == 0.5


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinity masks")
def test_all_cores_means_those_that_the_process_may_use():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert thread_count("threads", -1) == thread_count("threads", 8) == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_a_sum_in_pieces_is_rounded_only_once():
    assert exact_sum(np.r_[1e30, np.ones(200_000), -1e30]) == 200_000
    assert exact_sum(np.empty(0)) == 0


@pytest.mark.parametrize(("low", "high"), [(0, 0), (-20, 0), (-323, -305), (-300, 299), (290, 302)])
def test_long_sums_are_exact(rng, low, high):
    values = rng.normal(size=40_000) * 10.0 ** rng.uniform(low, high, 40_000)
    for terms in (values, np.abs(values), np.r_[values, -rng.permutation(values[1:])]):
        assert exact_sum(terms) == math.fsum(terms)
