"""Under the swap, a limit on iterations that suffices for POT does not stop a solve."""

import itertools
import warnings

import numpy as np
import ot
import pytest
from pot_versions import needs_0_9_7
from scipy import sparse

from shortlist_ot import emd, patch_pot

pytestmark = pytest.mark.integration


class Foreign(np.ndarray):
    """Arrays that only POT's wrapper reads."""


def result_code(function, *problem, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*problem, log=True, **options)[1]["result_code"]


def least_limit(*problem, **options):
    return next(k for k in itertools.count(1) if result_code(ot.emd, *problem, numItermax=k, **options) == 1)


def problems(rng):
    for m, n in ((4, 5), (12, 12), (3, 60), (30, 8), (40, 45)):
        x, y = rng.normal(size=(m, 2)), rng.normal(size=(n, 2))
        costs = rng.random((m, n)), ot.dist(x, y), rng.integers(0, 3, (m, n)) * 1.0, np.outer(x[:, 0], y[:, 0]) ** 2
        for M in costs:
            yield ot.unif(m), ot.unif(n), M
            yield rng.dirichlet(np.ones(m)), rng.dirichlet(np.ones(n)), M


@pytest.mark.parametrize("kind", [np.ndarray, Foreign])
def test_pots_least_limit_suffices(rng, kind):
    for a, b, M in problems(rng):
        limit = least_limit(a, b, M)
        with patch_pot():
            assert result_code(ot.emd, a.view(kind), b, M, numItermax=limit) == 1


def quicker_in_pot(rng):
    """A problem, and a limit that suffices for POT and is fewer than our pivots."""
    for _ in range(2000):
        problem = ot.unif(3), ot.unif(6), rng.random((3, 6))
        if result_code(emd, *problem, numItermax=(limit := least_limit(*problem))) == 3:
            return problem, limit
    raise AssertionError("no such problem was found")


@pytest.mark.parametrize("kind", [np.ndarray, Foreign])
def test_a_limit_below_our_pivots_that_suffices_for_pot(rng, kind):
    (a, b, M), limit = quicker_in_pot(rng)
    expected = ot.emd2(a, b, M)
    with patch_pot() as patch:
        assert ot.emd2(a.view(kind), b, M, numItermax=limit) == pytest.approx(expected)
        assert ot.emd2(a.view(kind), np.c_[b, b], M, numItermax=limit) == pytest.approx([expected] * 2)
    assert patch.solves == 3


@pytest.mark.parametrize(
    "form", ["dense", "foreign", *(pytest.param(f, marks=needs_0_9_7) for f in ("sparse", "lazy"))]
)
def test_a_tiny_limit_stops_and_warns(rng, form):
    a, b, x, y = rng.dirichlet(np.ones(12)), rng.dirichlet(np.ones(13)), rng.random((12, 5)), rng.random((13, 5))
    M = sparse.coo_array(ot.dist(x, y)) if form == "sparse" else ot.dist(x, y)
    a = a.view(Foreign) if form == "foreign" else a
    function, problem = (ot.lp.emd2_lazy, (x, y, a, b)) if form == "lazy" else (ot.emd, (a, b, M))
    with patch_pot(), pytest.warns(UserWarning, match="numItermax"):
        assert function(*problem, numItermax=1, log=True)[1]["result_code"] == 3


def test_which_limits_are_lifted():
    from shortlist_ot.pot.seam import swapped_limit

    assert [swapped_limit(limit, (20, 25)) for limit in (5, 6)] == [5, None]
    assert [swapped_limit(limit, (90_000, 90_000)) for limit in (9999, 1e4, 100_000)] == [9999, None, None]


@needs_0_9_7
@pytest.mark.large
def test_partial_gromov_wasserstein_finishes():
    x, y = np.random.default_rng(0).normal(size=(2, 400, 3))
    with patch_pot():
        assert ot.gromov.partial_gromov_wasserstein(ot.dist(x), ot.dist(y), m=0.7, tol=0.1).sum() == pytest.approx(0.7)
