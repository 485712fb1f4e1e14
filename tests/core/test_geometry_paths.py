"""Patches, taxicab grids, lines and screening."""

import numpy as np
import ot
import pytest
from checks import check_stopped, solve_and_check
from problems import WEIGHTS
from routes import forcing, steered
from scipy.spatial.distance import cdist

from shortlist_ot import CertificateError, GridCost, PointCost, pairwise, solve

METRICS = ["sqeuclidean", "euclidean", "cityblock"]


def image(rng, shape, kind):
    cells = np.indices(shape) / max(shape)
    smooth = np.exp(-((cells.T - rng.random(len(shape)) / 2) ** 2).sum(-1).T * (200 if kind == "tails" else 5))
    pixels = {"counts": rng.integers(1, 9, shape), "shapes": smooth > 0.5}.get(kind, smooth)
    return pixels / pixels.sum()


@pytest.mark.large
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(
    ("shape", "kind"),
    [((61, 67), "counts"), ((110, 97), "shapes"), ((9, 400), "smooth"), ((15, 16, 17), "counts"), ((60, 60), "tails")],
)
def test_grids(rng, metric, shape, kind):
    with forcing("patches"):
        solution = solve(image(rng, shape, kind), image(rng, shape, kind), GridCost(shape, metric))
    solution.verify()
    assert "patches" in solution.stats.route


@pytest.mark.large
@pytest.mark.parametrize("options", [{}, {"mass": 0.7}], ids=str)
@pytest.mark.parametrize("shares", [(0.1, 0.1), (1, 0.02)], ids=str)
@pytest.mark.parametrize("metric", METRICS)
def test_grids_of_scattered_cells(rng, metric, shares, options):
    a, b = (rng.random((120, 120)) < share for share in shares)
    solution = solve(a / a.sum(), b / b.sum(), GridCost((120, 120), metric), **options)
    solution.verify()
    assert "patches" in solution.stats.route


@pytest.mark.large
def test_a_cloud_far_larger_than_the_other(rng):
    solution = solve(None, None, PointCost(rng.normal(size=(30_000, 2)), rng.random((1100, 2))))
    solution.verify()
    assert "patches" in solution.stats.route


@pytest.mark.large
@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("kind", ["equal", "weighted", "clusters", "duplicates"])
def test_clouds_on_one_thread_and_two(rng, d, kind):
    m, n = (4500, 4500) if kind == "equal" else (5000, 3300)
    x, y = rng.normal(size=(m, d)), rng.normal(size=(n, d)) + 1
    if kind == "clusters":
        x, y = (side + 30 * rng.integers(3, size=(len(side), 1)) for side in (x, y))
    if kind == "duplicates":
        x, y = np.round(x, 1), np.round(y, 1)
    weights = WEIGHTS["random" if kind == "weighted" else "equal"](rng, m, n)
    with forcing("patches"):
        one, two = (solve(*weights, PointCost(x, y), threads=threads) for threads in (1, 2))
    one.verify()
    assert "patches" in one.stats.route
    assert (one.plan != two.plan).nnz == 0
    assert one.stats.pivots == two.stats.pivots


@pytest.mark.large
@pytest.mark.parametrize("kind", [*METRICS, "points", "partial"])
def test_a_stopped_solve_keeps_its_finest_plan_and_a_bound(rng, kind):
    a, b = (image(rng, (72, 72), "smooth").ravel() for _ in "ab")
    cost, options = (
        GridCost((72, 72), kind if kind in METRICS else METRICS[0]),
        {"mass": 0.95} if kind == "partial" else {},
    )
    if kind == "points":
        cost = PointCost(rng.normal(size=(len(a), 2)), rng.normal(size=(len(b), 2)) + 1)
    best = solve(a, b, cost, **options)
    assert "patches" in best.stats.route
    for share in (0.2, 0.5, 0.9):
        stopped = solve(a, b, cost, max_pivots=int(share * best.stats.pivots), **options)
        assert 0.3 * best.cost < stopped.lower_bound <= best.cost <= stopped.cost * (1 + 1e-12) < 1.3 * best.cost
        np.testing.assert_allclose(stopped.plan.sum(axis=1) + stopped.unmoved[0], a, atol=1e-13)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("metric", METRICS)
def test_small_clouds_and_lines_are_exact(rng, weights, metric):
    for d in (1, 2):
        x, y = rng.integers(40, size=(55, d)), rng.integers(40, size=(23, d))
        a, b, M = *WEIGHTS[weights](rng, 55, 23), cdist(x, y, metric)
        with forcing("line" if d == 1 else "patches"):
            best = solve_and_check(a, b, M, PointCost(x, y, metric))
            check_stopped(solve(a, b, PointCost(x, y, metric), max_pivots=30), a, b, M, best.cost)
        can_merge = 3 * np.count_nonzero(a) >= 55 and np.count_nonzero(b) >= 5
        assert ("line" in best.stats.route) == (d == 1)
        assert ("patches" in best.stats.route) == (d == 2 and can_merge)
        assert d > 1 or best.stats.pivots == 0


@pytest.mark.parametrize("metric", METRICS)
def test_a_long_line(rng, metric):
    x, y, (a, b) = rng.normal(size=3000), rng.normal(size=2500) + 3, WEIGHTS["random"](rng, 3000, 2500)
    solution = solve(a, b, PointCost(x, y, metric))
    solution.verify()
    assert (solution.stats.route, solution.cost) == (("line",), pytest.approx(ot.emd2_1d(x, y, a, b, metric)))
    A = rng.dirichlet(np.ones(50), 2)
    assert pairwise(A, cost=GridCost(50, metric))[0, 1] == pytest.approx(ot.emd2_1d(*[np.arange(50.0)] * 2, *A, metric))


@pytest.mark.large
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cosine"])
@pytest.mark.parametrize("kind", ["equal", "weighted", "far away", "near copies", "binary", "partial", "cutoff"])
@pytest.mark.parametrize("n", [150, 220])  # the larger begins in single precision
def test_many_dimensions(rng, metric, kind, n):
    x, y = rng.normal(size=(2, n, 300))
    x, y = {
        "far away": (x + 1e7, y + 1e7),
        "near copies": (x[np.arange(n) % 2] + 1e-9 * x, x[np.arange(n) % 2] + 1e-9 * y),
        "binary": (x > 0, y > 0),
    }.get(kind, (x, y))
    a, b = WEIGHTS["equal" if kind == "equal" else "random"](rng, n, n)
    cost = PointCost(x, y, metric, float(np.quantile(cdist(x, y, metric), 0.01)) if kind == "cutoff" else None)
    options = {"mass": 0.5} if kind == "partial" else {}
    solution = solve(a, b, cost, **options)
    solution.verify()
    assert ("screening" in solution.stats.route) == (kind != "near copies"), "bounds cannot tell near copies apart"
    with steered(forbid=["screening"]):
        assert solution.cost == pytest.approx(solve(a, b, cost, **options).cost, rel=1e-13, abs=0)


@pytest.mark.parametrize("scale", [1e-25, 1e-6, 1, 1e4, 1e25])
@pytest.mark.parametrize("kind", ["normal", "positive", "constant", "mixed sizes"])
def test_products_bound_the_distances_from_below(rng, kind, scale):
    x, y = (
        scale
        * {
            "normal": rng.normal(size=(2, 210, 200)),
            "positive": rng.random((2, 210, 200)),
            "constant": np.ones((2, 210, 200)) * rng.normal(size=(2, 210, 1)),  # so that rounding errors add up
            "mixed sizes": rng.normal(size=(2, 210, 200)) * 10.0 ** rng.integers(-45, 1, (2, 210, 1)),
        }[kind]
    )
    M = cdist(x, y, "sqeuclidean")
    gaps = [M - bounds for bounds in PointCost(x, y)._cost().lower_bounds()]
    assert len(gaps) == 1 + (1e-7 < scale < 1e5)  # single precision, where it has the range
    assert all(gap.min() >= 0 and gap.max() < 1e-4 * M.max() for gap in gaps)
    assert gaps[-1].max() < 1e-12 * M.max()


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cosine"])
@pytest.mark.parametrize("count", [0, 1, 4, 7, 50])
def test_bounded_pairs_get_their_costs(rng, metric, count):
    x, y = 1e40 * rng.normal(size=(9, 101)), 1e40 * rng.normal(size=(6, 101))
    M, i, j = cdist(x, y, metric), rng.integers(9, size=count), rng.integers(6, size=count)
    costs = PointCost(x, y, metric, np.median(M))._cost().above_bounds(i, j)
    np.testing.assert_allclose(costs, np.minimum(M[i, j], np.median(M)), rtol=1e-13)


def test_bounds_that_are_too_high_are_not_believed(rng, monkeypatch):
    cost = PointCost(*rng.normal(size=(2, 30, 5)))
    expected = solve(None, None, cost).cost
    monkeypatch.setattr(type(cost._cost()), "lower_bounds", lambda *_: iter([1e3 + rng.random((30, 30))]))
    with steered(force=["screening"]):
        solution = solve(None, None, cost)
    assert solution.cost == pytest.approx(expected, rel=1e-14)
    assert "screening" not in solution.stats.route


@pytest.mark.large
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("kind", ["plane", "space", "cutoff", "grid"])
def test_verify_finds_any_one_violated_pair(rng, metric, kind):
    """Each origin in turn gets a potential that is too high for its best pair, under potentials smooth or rough."""
    x, y = rng.random((2, 2116, 3 if kind == "space" else 2))
    cost = (
        GridCost((46, 46), metric, (0.02, 0.03))
        if kind == "grid"
        else PointCost(x, y, metric, 0.1 if kind == "cutoff" else None)
    )._cost()
    M = np.concatenate([block[2] for block in cost.blocks()])
    for v in (np.sin(cost.y * cost.unit**0.5).sum(1) / 3, rng.random(2116) / 100):
        u = (M - v).min(axis=1) + 1e-9
        worst = np.full(2116, np.inf)
        for i, j, costs in cost.doubtful_blocks(u, v):
            np.minimum.at(worst, i[:, 0], (costs - v[j] - u[i]).min(axis=1))
        np.testing.assert_allclose(worst, -1e-9, atol=1e-14)


@pytest.mark.large
def test_verify_refuses_a_large_solution_with_one_wrong_potential(rng):
    solution = solve(None, None, PointCost(*rng.random((2, 2500, 2))))
    solution.v[7] += 1e-9
    with pytest.raises(CertificateError, match=r"v\[7\] exceeds"):
        solution.verify()


@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock"])
@pytest.mark.parametrize("shape", [(9,), (5, 7), (3, 4, 5)], ids=str)
def test_the_search_along_the_axes_finds_each_cells_best_pair(rng, metric, shape):
    cost = GridCost(shape, metric, spacing=rng.uniform(0.5, 2, len(shape)))._cost()
    v = 9 * rng.random(cost.size[0])
    (_, best, costs), (_, _, M) = next(cost.doubtful_blocks(v, v)), next(cost.blocks())
    np.testing.assert_allclose((costs - v[best])[:, 0], (M - v).min(axis=1), rtol=1e-13)


def depots_of_which_half_are_served_in_full(seed):
    """Few distinct destinations and very uneven weights, so that patches ship along forbidden pairs of a dummy."""
    rng = np.random.default_rng(seed)
    x, y = rng.integers(100, size=(1800, 2)), rng.integers(3, size=(1800, 2))
    a, b = np.ceil(rng.random((2, 1800)) ** 8 * [[2000], [1000]])
    return a, b, PointCost(x, y, "cityblock"), rng.random(1800) < 0.5


@pytest.mark.large
@pytest.mark.parametrize("by", ["penalty", "at_least"])
@pytest.mark.parametrize("seed", [1, 3, 4, 7])
def test_a_coarse_plan_along_forbidden_pairs_still_reaches_every_destination(seed, by):
    a, b, cost, full = depots_of_which_half_are_served_in_full(seed)
    options = {"penalty": (0, np.where(full, np.inf, 0))}
    if by == "at_least":
        options = {"penalty": 0, "at_least": (0, np.where(full, b, 0))}
    solution = solve(a, b, cost, **options)
    solution.verify()
    assert "patches" in solution.stats.route
    with steered(forbid=["patches"]):
        assert solution.cost == solve(a, b, cost, **options).cost


@pytest.mark.large
def test_a_plan_along_forbidden_pairs_can_be_stopped_at_any_level():
    a, b, cost, full = depots_of_which_half_are_served_in_full(1)
    penalty = (0, np.where(full, np.inf, 0))
    best = solve(a, b, cost, penalty=penalty)
    for pivots in np.linspace(0, best.stats.pivots, 12, dtype=int):
        stopped = solve(a, b, cost, penalty=penalty, max_pivots=pivots)
        assert stopped.lower_bound <= best.cost <= stopped.cost
        assert stopped.cost == np.inf or not stopped.unmoved[1][full].any()
