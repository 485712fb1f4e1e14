"""The costs of a node without mass are never used, so they may be NaN or -inf."""

import numpy as np
import ot
import pytest
from problems import normalised, shifted_clouds
from scipy import sparse
from scipy.spatial.distance import cdist

from shortlist_ot import PointCost, Simplex, emd2, emd2_lazy, pairwise, patch_pot, solve, solve_many


def with_holes(rng, shape, value, rows, columns):
    a, b, clean = shifted_clouds(rng, *shape)
    M = clean.copy()
    a[rows], b[columns], M[rows], M[:, columns] = 0, 0, value, value
    return normalised(a), normalised(b), M, clean


@pytest.mark.parametrize("value", [np.nan, -np.inf])
@pytest.mark.parametrize("shape", [(5, 7), (3, 120), (120, 3), (230, 411)], ids=str)
@pytest.mark.parametrize(("rows", "columns"), [([1], []), ([], [2]), ([0], [0, 2])])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array])
def test_every_path_passes_over_them(rng, value, shape, rows, columns, form, method):
    a, b, M, clean = with_holes(rng, shape, value, rows, columns)
    best = pytest.approx(solve(a, b, clean).cost, rel=1e-13)
    solution = solve(a, b, form(M), method=method, threads=2)
    solution.verify()
    assert solution.cost == best
    assert solve(a, b, form(M), method=method, max_pivots=1).lower_bound <= solution.cost * (1 + 1e-13)
    assert emd2(a, b, form(M), log=True)[0] == best
    assert pairwise([a], [b], cost=form(M)).item() == best
    assert solve_many([(a, b, form(M))])[0].cost == best


@pytest.mark.parametrize("rule", ["vogel", "russell", "weighted_frequency", "northwest_corner"])
def test_the_papers_rules_and_the_swap(rng, rule):
    a, b, M, clean = with_holes(rng, (9, 110), np.nan, [3], [5])
    with patch_pot():
        assert solve(a, b, M, method=Simplex(rule)).cost == pytest.approx(emd2(a, b, clean)) == ot.emd2(a, b, M)


def test_the_error_names_a_cost_that_is_used(rng):
    a, b, M, _ = with_holes(rng, (9, 110), np.nan, [0], [0])
    M[4, 7] = np.nan
    for call in (lambda: solve(a, b, M), lambda: pairwise([a], [b], cost=M)):
        with pytest.raises(ValueError, match=r"cost\[4, 7\] is nan"):
            call()


@pytest.mark.parametrize(("metric", "value", "message"), [("cosine", 0, "zero vector"), ("euclidean", np.nan, "nan")])
def test_points_without_distances(rng, metric, value, message):
    x, y, a = rng.random((4, 3)), rng.random((5, 3)), [0.5, 0, 0.25, 0.25]
    best = pytest.approx(emd2(a, None, cdist(x, y, metric)))
    x[1] = value
    cost = PointCost(x, y, metric)
    assert solve(a, None, cost).verify()
    assert emd2_lazy(x, y, a, metric=metric)[0] == best
    assert pairwise([a], [[0.2] * 5], cost=cost).item() == best
    for call in (lambda: solve(None, None, cost), lambda: pairwise([a, [0.25] * 4], [[0.2] * 5], cost=cost)):
        with pytest.raises(ValueError, match=rf"x\[1.*{message}"):
            call()
