"""`wasserstein`, against POT, SciPy and all permutations."""

import itertools
import tracemalloc

import numpy as np
import ot
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial.distance import cdist

from shortlist_ot import InfeasibleError, MismatchError, wasserstein
from shortlist_ot._costs.function import FunctionCost
from shortlist_ot._wasserstein import bottleneck
from shortlist_ot._wasserstein.samples import Samples

inf = np.inf
ORDERS = [1, 2, 3.5, 60, 1e4, inf]
METRICS = ["euclidean", "sqeuclidean", "cityblock", "chebyshev", "minkowski", "cosine", "correlation"]


def canberra(x, y):
    return cdist(x, y, "canberra")


def in_the_plane(line):
    """The same distances, for the solver instead of a sort."""
    return np.c_[line, np.zeros(len(line))]


def by_permutations(lengths, p):
    plans = lengths[np.arange(len(lengths)), list(itertools.permutations(range(len(lengths))))]
    longest = plans.max(axis=1)
    return (longest * ((plans / longest[:, None]) ** p).mean(axis=1) ** (1 / p)).min()


def has_matching(lengths, limit):
    return maximum_bipartite_matching(sparse.csr_array(lengths <= limit)).min() >= 0


@pytest.mark.parametrize("p", [1, 1.5, 2, 3])
@pytest.mark.parametrize("metric", [*METRICS, canberra])
def test_it_is_the_root_of_pots_cost(rng, metric, p):
    x, y = rng.normal(size=(30, 3)), rng.normal(size=(21, 3))
    a, b = 7 * rng.random(30) * (rng.random(30) < 0.8), rng.random(21)
    lengths = metric(x, y) if callable(metric) else cdist(x, y, metric)
    found = wasserstein(x, y, a, b, p=p, metric=metric)
    assert type(found) is float
    assert found == pytest.approx(ot.emd2(a / a.sum(), b / b.sum(), lengths**p) ** (1 / p), rel=1e-11)


@pytest.mark.parametrize("p", [*ORDERS, 700, 1e9, 1e18, 1e300])
@pytest.mark.parametrize("d", [1, 2])
def test_every_order_and_scale(rng, p, d):
    for scale in (1, 2.0**-900, 2.0**900, 1e-40, 1e25):
        x, y = rng.normal(size=(2, 6, d))
        y[:2] = x[:2] + 1e-3
        expected = by_permutations(cdist(x, y), p)
        assert wasserstein(x * scale, y * scale, p=p) / scale == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("p", ORDERS)
@pytest.mark.parametrize("far", [1e9, 1e200])
@pytest.mark.parametrize("weight", [0, 1])
def test_a_far_point_hides_no_short_distance(rng, p, far, weight):
    x, y = rng.normal(size=(2, 5, 2))
    expected = by_permutations(cdist(x, y), p) * (5 / (5 + weight)) ** (1 / p)
    weights = [1] * 5 + [weight]
    found = wasserstein(np.r_[x, [[far, 0]]], np.r_[y, [[far, 0]]], weights, weights, p=p)
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("p", ORDERS)
@pytest.mark.parametrize("kind", ["equal", "counts", "reals", "skewed"])
def test_a_sort_gives_what_the_solver_does(rng, p, kind):
    for _ in range(8):
        m, n = rng.integers(1, 25, 2)
        x, y = rng.integers(30, size=m) / 7, rng.normal(size=n)
        a, b = (
            {
                "equal": None,
                "counts": np.r_[1, rng.integers(4, size=k - 1)],
                "reals": rng.random(k) * np.r_[1, rng.random(k - 1) < 0.7],
                "skewed": rng.random(k) ** 6,
            }[kind]
            for k in (m, n)
        )
        expected = wasserstein(in_the_plane(x), in_the_plane(y), a, b, p=p)
        assert wasserstein(x, y, a, b, p=p) == pytest.approx(expected, rel=1e-9)


def test_a_long_line_needs_no_costs(rng, monkeypatch):
    monkeypatch.setattr(Samples, "try_solve", None)
    x, y, a, b = rng.random((4, 20_000))
    for arguments in ((x, y), (x, y[1:]), (x, y, a, b)):
        assert wasserstein(*arguments, p=1) == pytest.approx(stats.wasserstein_distance(*arguments), rel=1e-9)
    assert wasserstein(x, y, p=inf) == np.abs(np.sort(x) - np.sort(y)).max()


@pytest.mark.parametrize("halving_from", [1, 6])
@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "cosine", canberra])
@pytest.mark.parametrize("shift", [0, 3])
def test_the_bottleneck_of_counts_is_that_of_repeated_points(rng, monkeypatch, metric, shift, halving_from):
    monkeypatch.setattr(bottleneck, "_HALVING_FROM", halving_from)
    x, y = rng.normal(size=(60, 2)), rng.normal(size=(50, 2)) + shift
    a, b = rng.multinomial(200, np.full(60, 1 / 60)), rng.multinomial(200, np.full(50, 1 / 50))
    repeated = x.repeat(a, axis=0), y.repeat(b, axis=0)
    lengths = metric(*repeated) if callable(metric) else cdist(*repeated, metric)
    for weights in ((a, b), (a / 7, b * 0.3), (np.float32(a / 7), np.float32(b * 0.3))):
        found = wasserstein(x, y, *weights, p=inf, metric=metric)
        assert has_matching(lengths, found * (1 + 1e-11))
        assert not has_matching(lengths, found * (1 - 1e-11))


@pytest.mark.parametrize("p", ORDERS)
@pytest.mark.parametrize("place", [np.asarray, in_the_plane])
@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_mass_that_only_rounding_moves_does_not_count(rng, p, place, dtype):
    for _ in range(5):
        x = 100.0 * rng.permutation(12)
        a = rng.random(12)
        weights = a.astype(dtype), (a * rng.uniform(0.1, 9)).astype(dtype)
        assert wasserstein(place(x), place(x), *weights, p=p) == 0
        assert wasserstein(place(x), place(x + 1), *weights, p=p) == pytest.approx(
            1, rel=1e-4 if dtype == "f4" else 1e-12
        )


@pytest.mark.parametrize("place", [np.asarray, in_the_plane])
def test_rounding_does_not_move_the_light_points_of_a_valley(place):
    x = np.arange(60.0)
    a = np.exp(-((x - 9.3) ** 2) / 3) + 0.7 * np.exp(-((x - 50) ** 2) / 3)
    for factor in (0.3, 3, 7):
        assert wasserstein(place(x), place(x), a, factor * a, p=inf) == 0


@pytest.mark.parametrize("place", [np.asarray, in_the_plane])
@pytest.mark.parametrize("where", [-40, 40, 140])
def test_real_mass_counts_however_little(place, where):
    x, y = place([0.0, 100, where]), place([0.0, 100])
    for p in (2, 50, inf):
        # In the middle, rounding decides how much of the light point goes to the left by 40, or to the right by 60.
        expected = pytest.approx(40 * 1e-30 ** (1 / p), rel=0.5 if where == 40 and p < inf else 1e-9, abs=0)
        assert wasserstein(x, y, [0.3, 0.7, 1e-30], [0.3, 0.7], p=p) == expected
        assert wasserstein(y, x, [0.3, 0.7], [0.3, 0.7, 1e-30], p=p) == expected
    assert wasserstein(y, y, [0.3, 0.7], [0.3 + 1e-12, 0.7 - 1e-12], p=inf) == 100
    assert wasserstein(y, y, [2**51, 2**51], [2**51 + 1, 2**51 - 1], p=inf) == 100


@pytest.mark.parametrize("p", ORDERS)
@pytest.mark.parametrize("gap", [1e-3, 0.05, 2])
def test_a_gap_bounds_the_excess(rng, p, gap):
    x, y = rng.random((2, 150, 2))
    a, b = rng.random((2, 150))
    exact = wasserstein(x, y, a, b, p=p)
    assert exact * (1 - 1e-14) <= wasserstein(x, y, a, b, p=p, gap=gap) <= exact * (1 + gap)


@pytest.mark.parametrize(("p", "metric"), [(2, "euclidean"), *((1, metric) for metric in METRICS)])
def test_the_core_computes_the_usual_costs(rng, monkeypatch, p, metric):
    monkeypatch.setattr(FunctionCost, "reader", None)
    assert wasserstein(*rng.random((2, 20, 3)), p=p, metric=metric) > 0


@pytest.mark.large
@pytest.mark.parametrize("p", [3, inf])
def test_large_samples_need_no_matrix(rng, p):
    x = rng.random((3000, 2))
    tracemalloc.start()
    try:
        assert wasserstein(x, x + np.array([0.003, 0.004]), p=p) == pytest.approx(0.005)
        assert tracemalloc.get_traced_memory()[1] < 4 * 3000**2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("p", [1, 3, inf])
def test_a_function_may_forbid_pairs(p):
    def near(x, y):
        return np.where(cdist(x, y) < 3, cdist(x, y), inf)

    assert wasserstein([0, 5], [7, 2], p=p, metric=near) == pytest.approx(2)
    with pytest.raises(InfeasibleError):
        wasserstein([0, 5], [7, 8], p=p, metric=near)


def test_labels_are_held_to_each_other():
    x = pd.DataFrame([[0, 0], [3, 4]], ["p", "q"], ["east", "north"])
    a = pd.Series({"p": 0, "q": 2})
    assert wasserstein(x, [[0, 0]], a) == 5
    with pytest.raises(ValueError, match="different order"):
        wasserstein(x, [[0, 0]], a[::-1])
    with pytest.raises(ValueError, match="different order"):
        wasserstein(x, x[["north", "east"]])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        *(({"p": p}, ValueError, "^p must be") for p in (0.5, -inf, np.nan, "2", None, True, 2j)),
        *(({"gap": gap}, ValueError, "^gap must be") for gap in (-0.1, np.nan, "0")),
        ({"x": []}, MismatchError, "empty"),
        ({"y": [[1, 2]]}, MismatchError, "same dimension"),
        ({"x": [0, np.nan]}, ValueError, r"x\[1, 0\] is nan"),
        ({"y": [0, inf]}, ValueError, r"y\[1, 0\] is inf"),
        ({"a": [1]}, MismatchError, "a has shape"),
        ({"b": [1, -1]}, ValueError, "negative"),
        ({"a": [0, 0]}, ValueError, "no mass"),
        ({"metric": "taxi"}, ValueError, "unknown metric"),
        ({"metric": lambda x, y: -cdist(x, y)}, ValueError, "cannot be negative"),
        ({"metric": lambda x, y: np.nan * cdist(x, y)}, ValueError, "metric returned nan"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        wasserstein(**{"x": [0, 1], "y": [2, 3], **arguments})
