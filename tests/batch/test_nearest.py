"""`nearest` against `pairwise`, and signatures against single solves."""

import numpy as np
import pandas as pd
import pytest
from problems import COSTS, histograms, stored
from scipy import sparse
from scipy.spatial.distance import cdist

from shortlist_ot import GridCost, InfeasibleError, MismatchError, PointCost, nearest, pairwise, solve
from shortlist_ot._batch import nearest as module

OPTIONS = [{}, {"mass": "max"}, {"mass": 0.5, "penalty": 0.2}, {"penalty": (0.3, 0.1)}, {"penalty": (np.inf, 0)}]


def distance(a, b, cost, options):
    try:
        return pairwise([a], [b], cost=cost, **options)[0, 0]
    except InfeasibleError:
        return np.inf


def check(found, distances, k):
    order = np.argsort(distances, axis=1, kind="stable")[:, :k]
    np.testing.assert_array_equal(found[1], order)
    np.testing.assert_array_equal(found[0], np.take_along_axis(distances, order, 1))


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("costs", COSTS)
def test_any_cost_with_ties_and_duplicates(rng, costs, options):
    M = COSTS[costs](rng, 6, 7)
    queries, known = (rng.multinomial(8, np.ones(size) / size, count) / 8 for size, count in ((6, 2), (7, 18)))
    known = np.r_[known, known[:6]] * (rng.choice([0.75, 1, 1.5], (24, 1)) if options else 1)
    if np.isfinite(M).all() and options != OPTIONS[-1]:
        distances = pairwise(queries, known, cost=M, **options)
    else:
        distances = np.array([[distance(a, b, M, options) for b in known] for a in queries])
    for k, cost in ((1, M), (4, stored(M)), (24, M)):
        found = nearest(queries, known, cost=cost, k=k, **options)
        if cost is M:
            check(found, distances, k)
        else:
            np.testing.assert_allclose(found[0], np.sort(distances)[:, :k], 1e-12, 1e-13 * np.abs(M[np.inf > M]).max())


@pytest.mark.parametrize("options", OPTIONS[:4], ids=str)
def test_grids_documents_and_threads(rng, options):
    A, words = histograms(rng, 60, 16), rng.normal(size=(16, 5))
    for rows, cost in (
        (A.reshape(-1, 4, 4), GridCost((4, 4), spacing=0.3)),
        (sparse.csr_array(A), PointCost(words, words)),
    ):
        found = nearest(rows[:5], rows, cost=cost, k=3, n_jobs=2, **options)
        check(found, pairwise(rows[:5], rows, cost=cost, **options), 3)


def test_few_pairs_are_solved(rng, monkeypatch):
    solves, search = [], module.NeighbourSearch

    class Counting:
        def __init__(self, *arguments):
            self.find = lambda *more, inner=search(*arguments): solves.append(inner.find(*more))  # noqa: B008

    monkeypatch.setattr(module, "NeighbourSearch", Counting)
    A = rng.dirichlet(np.full(25, 0.3), 400)
    nearest(A[:4], A[4:], cost=GridCost((5, 5)), k=3)
    assert 3 <= min(solves) <= max(solves) < 60


def test_refusals_and_no_queries():
    rows, cost = np.eye(3), GridCost(3)
    assert [part.shape for part in nearest(rows[:0], rows, cost=cost, k=2)] == [(0, 2)] * 2
    for arguments, k, message in (
        ((rows, rows), 4, "only 3 rows"),
        ((rows, rows), 0, "k must be"),
        ((rows, None), 1, "known must"),
        ((rows, 2 * rows), 1, r"queries\[0\] and known"),
    ):
        with pytest.raises(ValueError, match=message):
            nearest(*arguments, cost=cost, k=k)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine", lambda x, y: cdist(x, y) ** 3])
@pytest.mark.parametrize("d", [1, 3])
def test_signatures(rng, metric, d):
    sets = [(rng.dirichlet(np.ones(n)) if n % 2 else None, rng.normal(size=(n, d))) for n in rng.integers(1, 12, 9)]
    rows = [x if w is None else (w, x) for w, x in sets]
    for options in OPTIONS[:4]:
        distances = pairwise(rows, cost=metric, **options)
        expected = [[solve(a, b, PointCost(x, y, metric), **options).cost for b, y in sets] for a, x in sets]
        np.testing.assert_allclose(distances, expected, atol=1e-12)
        check(nearest(rows[:3], rows, cost=metric, k=4, **options), pairwise(rows[:3], rows, cost=metric, **options), 4)
    assert pairwise([], rows, cost=metric).shape == (0, 9)


@pytest.mark.parametrize(
    ("row", "error", "message"),
    [
        (np.ones((2, 3)), MismatchError, r"A\[1\] has points of dimension 3, but A\[0\] of 2"),
        (np.ones((0, 2)), MismatchError, r"A\[1\] must have a row"),
        (([1], np.ones((2, 2))), MismatchError, "2 points, but weights of shape"),
        (([2, -1], np.ones((2, 2))), ValueError, r"A\[1\]\[0\]\[1\] is -1"),
        (([1, 1], np.ones((2, 2))), MismatchError, "must have the same sum"),
        ([[1, np.nan]], ValueError, r"A\[1\]\[0, 1\] is nan; a point with mass must have finite"),
        (pd.DataFrame([[1, 2]], columns=["y", "x"]), ValueError, "same labels in a different order"),
    ],
)
def test_bad_signatures(row, error, message):
    with pytest.raises(error, match=message):
        pairwise([pd.DataFrame([[1, 2]], columns=["x", "y"]), row], cost="euclidean")


def test_a_single_query_must_be_a_row():
    known = sparse.csr_array(np.eye(3))
    for query in (np.ones(3) / 3, sparse.coo_array(np.ones(3) / 3)):
        if query.ndim == 1:  # an older SciPy makes it a row
            with pytest.raises(ValueError, match=r"shape \(3,\).*pass queries\.reshape\(1, -1\)"):
                nearest(query, known, cost=GridCost(3))
        assert nearest(query.reshape(1, -1), known, cost=GridCost(3))[1].tolist() == [[1]]
