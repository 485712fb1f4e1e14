"""Sparse costs."""

import tracemalloc

import numpy as np
import ot
import pytest
from checks import solve_and_check
from pot_versions import needs_0_9_7
from problems import make, stored
from scipy import sparse

from shortlist_ot import InfeasibleError, Simplex, emd, emd2, solve
from shortlist_ot._core.paper.start_rules import RULES


@pytest.mark.parametrize("shape", [(6, 7), (40, 35), (8, 50), (230, 800)], ids=str)
@pytest.mark.parametrize("weights", ["random", "equal", "counts", "mostly zero"])
@pytest.mark.parametrize("costs", ["signed", "few values", "clouds", "offsets"])
def test_a_missing_entry_is_forbidden(rng, shape, weights, costs, method):
    a, b, M = make(rng, *shape, weights, costs)
    M[rng.random(shape) < 0.4] = np.inf
    if shape[0] < 100:
        solve_and_check(a, b, M, stored(M), method=method)
    else:
        solution = solve(a, b, stored(M), method=method)
        solution.verify()
        assert solution.cost == pytest.approx(solve(a, b, M).cost, rel=1e-14)


@pytest.mark.parametrize("rule", RULES)
def test_start_rules(rng, rule):
    a, b, M = make(rng, 12, 14, "counts", "forbidden")
    solve_and_check(a, b, M, stored(M), method=Simplex(rule))


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
@needs_0_9_7
def test_every_format_matches_pot(rng, kind, form, dtype):
    a, b, M = make(rng, 13, 11, "random", "random")
    M = stored(np.where(rng.random(M.shape) < 0.2, np.inf, np.ceil(1e6 * M))).astype(dtype)
    plan, log = emd(a, b, getattr(sparse, f"{form}_{kind}")(M), log=True)
    theirs, their_log = ot.emd(a, b, M, log=True)
    assert type(plan) is type(theirs)
    np.testing.assert_allclose(plan.toarray(), theirs.toarray(), atol=1e-14)
    assert log["cost"] == pytest.approx(their_log["cost"])
    assert sparse.issparse(emd2(a, b, M, return_matrix=True)[1]["G"])


@pytest.mark.parametrize("form", ["coo", "csr", "csc"])
def test_a_stored_zero_is_free(form):
    assert emd2([1, 1], [1, 1], stored(np.array([[0, 1], [1, 0.0]])).asformat(form)) == 0


@pytest.mark.parametrize("values", [[1.0, 5.0], [5.0, 1.0]])
@needs_0_9_7
def test_the_cheapest_duplicate_counts_as_in_pot(values):
    for M in (sparse.coo_array((values, ([0, 0], [0, 0]))), sparse.csr_array((values, [0, 0], [0, 2]))):
        assert emd2([1.0], [1.0], M) == ot.emd([1.0], [1.0], M, log=True)[1]["cost"] == 1
        assert M.data.tolist() == values


def test_bad_entries():
    with pytest.raises(ValueError, match=r"M\[1, 0\] is nan"):
        emd([], [], sparse.coo_array(([1, np.nan, 1], ([1, 1, 0], [0, 0, 1]))))
    with pytest.raises(InfeasibleError):
        solve([], [], sparse.coo_array((3, 3)))


def test_nothing_is_as_large_as_the_matrix():
    n = 100_000
    M = sparse.diags([np.full(n, 2.0), np.ones(n - 1)], [0, 1])
    tracemalloc.start()
    solution = solve(None, None, M, max_pivots=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * n
    assert solution.lower_bound <= 2
