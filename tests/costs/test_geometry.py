"""Point clouds and grids, against the dense solver."""

import pickle
import tracemalloc

import numpy as np
import ot
import pytest
from checks import check_stopped, solve_and_check
from pot_versions import needs_0_9_7
from problems import WEIGHTS
from routes import forcing
from scipy.spatial.distance import cdist

from shortlist_ot import CertificateError, GridCost, MismatchError, PointCost, Simplex, emd2, emd2_lazy, solve

METRICS = ["sqeuclidean", "euclidean", "cityblock"]


def assert_as_dense(a, b, cost, M, **options):
    solution = solve(a, b, cost, **options)
    solution.verify()
    assert solution.cost == pytest.approx(solve(np.ravel(a), np.ravel(b), M).cost, rel=1e-12, abs=0)
    assert (M - solution.u[:, None] - solution.v).min() >= -1e-12 * M.max()
    return solution


def cells(shape, spacing=1):
    return np.argwhere(np.ones(shape)) * spacing


@pytest.mark.parametrize("metric", [*METRICS, "cosine"])
@pytest.mark.parametrize("d", [1, 2, 3, 6, 33])
@pytest.mark.parametrize("shape", [(1, 1), (9, 14), (70, 61), (20, 450)], ids=str)
def test_points(rng, metric, d, shape, method):
    x, y = rng.normal(size=(shape[0], d)), rng.normal(size=(shape[1], d)) + 1
    M = cdist(x, y, metric)
    assert_as_dense(*WEIGHTS["random"](rng, *shape), PointCost(x, y, metric), M, method=method)
    cutoff = np.quantile(M, 0.2) + 1e-3
    assert_as_dense(*WEIGHTS["mostly zero"](rng, *shape), PointCost(x, y, metric, cutoff), np.minimum(M, cutoff))


@pytest.mark.parametrize(("metric", "cutoff"), [*((metric, None) for metric in METRICS), ("euclidean", 0.1)])
def test_points_in_a_tree(rng, metric, cutoff):
    x, y = rng.normal(size=(400, 2)), rng.normal(size=(3050, 2)) + 1
    a, b = WEIGHTS["random"](rng, 400, 3050)
    a[:50] = b[:50] = 0
    M = np.minimum(cdist(x, y, metric), cutoff or 99)
    with forcing("kd_tree"):
        solution = assert_as_dense(a / a.sum(), b / b.sum(), PointCost(x, y, metric, cutoff), M)
    assert "kd_tree" in solution.stats.route


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_duplicate_integer_points_are_solved_exactly(rng, metric, weights):
    x, y = rng.integers(5, size=(60, 2), dtype="u1"), rng.integers(7, size=(55, 2), dtype="u1")
    solve_and_check(*WEIGHTS[weights](rng, 60, 55), cdist(x, y, metric), PointCost(x, y, metric))


@pytest.mark.parametrize("metric", METRICS)
def test_far_and_tiny_clouds_lose_nothing(rng, metric):
    x, y = rng.integers(2**20, size=(2, 80, 2)) / 2**20
    plain = solve(None, None, PointCost(x, y, metric))
    assert solve(None, None, PointCost(x + 2.0**32, y + 2.0**32, metric)).cost == plain.cost
    for scale in 2.0 ** np.array([-27, -480, 480] if metric == "sqeuclidean" else [-27, -990, 990]):
        scaled = solve(None, None, PointCost(x * scale, y * scale, metric))
        assert scaled.cost == plain.cost * scale ** (1 + (metric == "sqeuclidean"))
        scaled.verify()


def test_nearly_parallel_vectors_keep_their_cosine_distance():
    assert emd2([], [], PointCost([[1e200, 0]], [[1e-200, 1e-210]], "cosine")) == pytest.approx(5e-21, rel=1e-15, abs=0)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(
    ("shape", "spacing"),
    [
        ((1,), 1),
        ((301,), 0.1),
        ((1, 9), 2),
        ((7, 6), (0.3, 0.1)),
        ((19, 24), 1),
        ((17, 16), (1, 2**0.5)),
        ((7, 8, 5), (1, 2.5, 1)),
    ],
    ids=str,
)
@pytest.mark.parametrize("weights", ["random", "counts", "mostly zero", "tails"])
def test_grids(rng, metric, shape, spacing, weights):
    a, b = WEIGHTS[weights](rng, np.prod(shape), np.prod(shape))
    M = cdist(cells(shape, spacing), cells(shape, spacing), metric)
    solution = assert_as_dense(a.reshape(shape), b.reshape(shape), GridCost(shape, metric, spacing), M)
    assert emd2(a, b.reshape(shape), GridCost(shape, metric, spacing)) == solution.cost


@pytest.mark.parametrize(
    "cost", [GridCost((15, 16)), PointCost(cells((15, 16)), cells((15, 16)))], ids=["grid", "points"]
)
def test_limits_warm_starts_other_methods_and_pickles(rng, cost):
    a, b = WEIGHTS["random"](rng, 240, 240)
    M = cdist(cells((15, 16)), cells((15, 16)), "sqeuclidean")
    whole = assert_as_dense(a, b, pickle.loads(pickle.dumps(cost)), M)
    assert solve(a, b, cost, warm_start=whole).stats.pivots == 0
    assert_as_dense(a, b, cost, M, warm_start=(a, 1e9 * b))
    assert_as_dense(a, b, cost, M, method=Simplex("vogel"))
    for limit in (0, whole.stats.pivots // 4, whole.stats.pivots - 1):
        check_stopped(solve(a, b, cost, max_pivots=limit), a, b, M, whole.cost)
    whole.v[7] += 1e-9
    with pytest.raises(CertificateError, match="exceeds"):
        whole.verify()


@pytest.mark.large
def test_memory_is_linear(rng):
    x = rng.random((2, 20_000, 2))
    tracemalloc.start()
    solve(None, None, PointCost(*x), max_pivots=20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 20_000


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("options", [{}, {"return_matrix": False}, {"return_matrix": False, "log": True}])
@needs_0_9_7
def test_emd2_lazy_is_pots(rng, metric, options):
    arguments = rng.normal(size=(9, 8)), rng.normal(size=(11, 8)), *WEIGHTS["random"](rng, 9, 11), metric
    ours, theirs = emd2_lazy(*arguments, **options), ot.lp.emd2_lazy(*arguments, **options)
    assert type(ours) is type(theirs)
    if isinstance(ours, float):
        assert ours == pytest.approx(theirs)
        return
    assert ours[1].keys() == theirs[1].keys()
    for key, value in theirs[1].items():
        assert type(ours[1][key]) is type(value)
        assert abs(ours[1][key] - value).max() < 1e-12 if key == "G" else ours[1][key] == pytest.approx(value)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: solve(None, None, PointCost([[0, np.nan]], [[0, 0]])), r"x\[0, 1\] is nan"),
        (lambda: PointCost([0], [1, np.inf]), r"y\[1, 0\] is inf"),
        (lambda: PointCost([2**60 + 1], [2**60]), "fit a float64"),
        (lambda: PointCost([[0, 0]], [[0, 0, 0]]), "same dimension"),
        (lambda: solve(None, None, PointCost([], [1])), "empty"),
        (lambda: PointCost(np.ones((2, 2, 2)), [1]), "a row of coordinates"),
        (lambda: PointCost([0], [1e200]), "beyond float64"),
        (lambda: PointCost([0], [1e-200]), "beyond float64"),
        (lambda: solve(None, None, PointCost([1], [1, 0], "cosine")), r"y\[1\] is the zero vector"),
        (lambda: PointCost([0], [1], "l1"), "sqeuclidean, euclidean, cityblock, cosine"),
        (lambda: PointCost([0], [1], cutoff=np.nan), "cutoff"),
        (lambda: GridCost((2, 2, 2, 2)), "three axes"),
        (lambda: GridCost((2, 0)), "at least 1"),
        (lambda: GridCost((10**5, 10**5)), "too large"),
        (lambda: GridCost((2, 2), spacing=(1, 2, 3)), "spacing"),
        (lambda: GridCost(2, spacing=0), "spacing"),
        (lambda: solve([[1, 1], [np.nan, 1]], None, GridCost((2, 2))), r"a\[1, 0\] is nan"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_transposed_image_is_refused():
    with pytest.raises(MismatchError, match=r"grid's shape \(2, 3\)"):
        solve(np.ones((3, 2)), np.ones((2, 3)), GridCost((2, 3)))
