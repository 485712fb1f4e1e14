"""`gap=`: a feasible plan, and a proven bound within that share of its cost."""

import math
from unittest import mock

import numpy as np
import ot
import pytest
from routes import forcing
from scipy import sparse
from scipy.spatial.distance import cdist

from shortlist_ot import (
    CertificateError,
    GridCost,
    PointCost,
    Shortlist,
    emd,
    emd2,
    emd2_lazy,
    pairwise,
    patch_pot,
    solve,
    solve_many,
)
from shortlist_ot._run import chain

PARTIAL = {
    "balanced": {},
    "a mass": {"mass": 0.7},
    "the most": {"mass": "max"},
    "a penalty": {"penalty": 6},
    "served in full": {"penalty": (np.inf, 0.5)},
}


def clouds(rng, n=300, metric="sqeuclidean", **options):
    return PointCost(rng.normal(size=(n, 2)), rng.normal(size=(n, 2)) + 2, metric, **options)


def on_a_line(rng, n=150):
    """Very many plans tie but for the rounding of these distances."""
    return rng.dirichlet(np.ones(n)), rng.dirichlet(np.ones(n)), np.abs(rng.random((n, 1)) - rng.random(n) - 0.3)


def check(close, best, gap):
    rounding = 1e-15 * abs(best.cost)
    assert close.lower_bound <= best.cost + rounding
    assert best.cost <= close.cost + rounding
    assert close.cost - close.lower_bound <= gap * abs(close.cost)
    certificate = close.verify()
    assert certificate.gap == pytest.approx(close.cost - close.lower_bound, abs=1e-12 * abs(best.cost))


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock"])
@pytest.mark.parametrize("partial", PARTIAL)
def test_points_stop_before_their_patches(rng, metric, partial):
    cost, options = clouds(rng, metric=metric), PARTIAL[partial]
    b = np.full(300, 1.25 / 300) if options else None
    with forcing("patches"):
        best, close = solve(None, b, cost, **options), solve(None, b, cost, gap=0.5, **options)
    check(close, best, 0.5)
    assert close.status == "gap"
    assert "patches" in close.stats.route
    assert close.stats.pivots < best.stats.pivots


@pytest.mark.parametrize("holes", [False, True])
def test_a_grid_stops_before_its_patches(rng, holes):
    a, b = rng.random((2, 24, 24)) + 0.01
    a[:6] *= 50
    b[-6:] *= 50
    b[8:12, 8:12] *= not holes
    problem = a / a.sum(), b / b.sum(), GridCost(a.shape)
    with forcing("patches"):
        best, close = solve(*problem), solve(*problem, gap=0.1)
    check(close, best, 0.1)
    assert close.status == "gap"
    assert close.stats.pivots < best.stats.pivots / 2


def drifting_images(rng, shape):
    a, b = rng.random((2, *shape)) + 1
    a *= np.linspace(2, 1, shape[-1])
    b *= np.linspace(1, 2, shape[-1])
    return a / a.sum(), b / b.sum(), GridCost(shape)


@pytest.mark.parametrize("options", [{}, {"penalty": 500}], ids=str)
def test_a_level_stops_between_its_stages(rng, options):
    problem = drifting_images(rng, (48, 48))
    with forcing("patches"):
        shared_out, close, best = (solve(*problem, gap=gap, **options) for gap in (0.1, 0.035, 0))
    check(close, best, 0.035)
    assert (shared_out.status, close.status) == ("gap", "gap")
    assert shared_out.cost - shared_out.lower_bound > 0.035 * shared_out.cost
    assert shared_out.stats.pivots < close.stats.pivots < best.stats.pivots
    assert close.plan.nnz < 2 * 48 * 48


@pytest.mark.parametrize("shape", [(40, 40), (41, 39), (2, 300), (5, 301), (7, 6, 31)], ids=str)
def test_interpolated_potentials_prove_most_of_the_cost_on_any_grid(rng, shape):
    problem = drifting_images(rng, shape)
    with forcing("patches"):
        close, best = solve(*problem, gap=0.9), solve(*problem)
    assert close.status == "gap"
    assert close.stats.pivots < best.stats.pivots
    assert best.cost - close.lower_bound < 0.2 * best.cost


def test_a_poor_estimate_from_stopped_levels_is_made_anew(rng):
    cost = clouds(rng, 1500, "euclidean")
    with forcing("patches"):
        best = solve(None, None, cost)
        for gap in (0.003, 0.01, 0.03):
            close = solve(None, None, cost, gap=gap)
            check(close, best, gap)
            assert close.stats.pivots < best.stats.pivots / 2


def test_searches_stop_between_passes(rng):
    cost = PointCost(*rng.normal(size=(2, 400, 4)))
    with forcing("kd_tree"):
        best, close = solve(None, None, cost), solve(None, None, cost, gap=0.3)
    check(close, best, 0.3)
    assert close.status == "gap"
    assert "kd_tree" in close.stats.route
    assert close.stats.passes < best.stats.passes


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("method", [None, Shortlist()])
def test_a_tiny_gap_leaves_rounding_ties_unsettled(rng, form, method):
    a, b, M = on_a_line(rng)
    best, close = solve(a, b, form(M), method=method), solve(a, b, form(M), method=method, gap=1e-12)
    check(close, best, 1e-12)
    assert "rebasing" in best.stats.route
    assert "rebasing" not in close.stats.route
    assert close.status == "gap"


def test_a_gap_below_rounding_is_the_optimum(rng):
    assert solve(*on_a_line(rng), gap=1e-17).status == "optimal"


def test_an_estimate_that_was_too_hopeful_is_followed_by_the_optimum(rng):
    problem = on_a_line(rng)
    with mock.patch.object(chain, "keeps_its_gap", return_value=False) as judge:
        solution = solve(*problem, gap=1e-12)
    assert judge.called
    assert solution.status == "optimal"
    assert solution.cost == solve(*problem).cost


def test_an_estimate_that_was_too_hopeful_is_first_followed_by_half_the_gap(rng):
    cost = clouds(rng)
    with forcing("patches"):
        half = solve(None, None, cost, gap=0.25)
        with mock.patch.object(chain, "keeps_its_gap", side_effect=[False, True]):
            solution = solve(None, None, cost, gap=0.5)
    assert (solution.status, solution.cost) == ("gap", half.cost)


@pytest.mark.parametrize("options", [{"capacity": 0.002}, {"at_least": (0.001, 0.002), "mass": 0.8}], ids=str)
def test_bounds_are_solved_exactly(rng, options):
    cost = clouds(rng)
    close = solve(None, None, cost, gap=0.5, **options)
    check(close, solve(None, None, cost, **options), 0)
    assert close.status == "optimal"


def test_reductions_keep_the_claim(rng):
    x, y = rng.integers(0, 12, (2, 600, 2)) + np.array([0, 9])[:, None, None]
    for route, cost in (("merged_duplicates", PointCost(x, y)), ("cutoff_as_penalty", clouds(rng, cutoff=9))):
        with forcing("patches"):
            close = solve(None, None, cost, gap=0.5)
        check(close, solve(None, None, cost), 0.5)
        assert close.status == "gap"
        assert route in close.stats.route


def test_a_limit_that_comes_first_is_the_status(rng):
    assert solve(*on_a_line(rng), gap=1e-12, method=Shortlist(), max_pivots=1).status == "max_pivots"


@pytest.mark.parametrize("partial", ["balanced", "a mass", "a penalty"])
@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda s: setattr(s, "lower_bound", s.cost), "the potentials prove only"),
        (lambda s: setattr(s, "lower_bound", 0.0), "not within a gap"),
        (lambda s: setattr(s, "cost", s.lower_bound), "the plan costs"),
        (lambda s: setattr(s, "status", "optimal"), "status is"),
        (lambda s: setattr(s, "u", s.u + 1e-6), "exceeds|penalty allows"),
        (lambda s: setattr(s, "v", s.v - 1e-6), "the potentials prove only"),
        (lambda s: setattr(s, "plan", s.plan * 0.999), "moves"),
    ],
)
def test_verify_checks_the_claim(rng, partial, change, complaint):
    with forcing("patches"):
        close = solve(None, None, clouds(rng), gap=0.5, **PARTIAL[partial])
    close.verify()
    change(close)
    with pytest.raises(CertificateError, match=complaint):
        close.verify()


def test_every_entry_passes_it_on(rng):
    x, y = rng.normal(size=(2, 1200, 2)) + np.array([0, 3])[:, None, None]
    cost, uniform = PointCost(x, y), np.full(1200, 1 / 1200)
    close = solve(None, None, cost, gap=0.2)
    assert close.cost > solve(None, None, cost).cost
    assert emd2(None, None, cost, gap=0.2) == close.cost
    assert emd2_lazy(x, y, return_matrix=False, gap=0.2) == close.cost
    assert emd(None, None, cost, gap=0.2).multiply(cdist(x, y, "sqeuclidean")).sum() == pytest.approx(close.cost)
    assert pairwise([uniform], [uniform], cost=cost, gap=0.2).item() == close.cost
    (many,) = solve_many([(None, None, cost)], gap=0.2)
    assert (many.status, many.cost) == ("gap", close.cost)
    many.verify()


def test_pot_sees_a_success(rng):
    a, b, M = on_a_line(rng)
    close = solve(a, b, M, gap=1e-12).plan.toarray()
    assert (close != emd(a, b, M)).any()
    plan, log = emd(a, b, M, log=True, gap=1e-12)
    assert (plan == close).all()
    assert (log["result_code"], log["warning"]) == (1, None)
    assert (emd(a, b, M[None], gap=1e-12)[0] == close).all()
    with patch_pot(gap=1e-12):
        assert (ot.emd(a, b, M) == close).all()
        with patch_pot():
            assert (ot.emd(a, b, M) != close).any()
        assert (ot.emd(a, b, M) == close).all()


@pytest.mark.parametrize("gap", [-0.01, math.nan, math.inf, None, "1%", True])
def test_a_bad_gap_is_refused_by_name(gap):
    w, M = np.ones(2), np.eye(2)
    calls = [
        lambda: solve(w, w, M, gap=gap),
        lambda: emd(w, w, M, gap=gap),
        lambda: emd2(w, w, M, gap=gap),
        lambda: emd2_lazy(M, M, gap=gap),
        lambda: solve_many([], gap=gap),
        lambda: pairwise([w], cost=M, gap=gap),
        lambda: patch_pot(gap=gap),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="gap must be"):
            call()
