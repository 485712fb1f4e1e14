"""On Windows, NumPy 1 makes 32-bit integers by default. These tests give the Python layer such a NumPy."""

import sys
import types

import numpy as np
import pytest
from problems import histograms

from shortlist_ot import GridCost, PointCost, nearest, pairwise, solve
from shortlist_ot._costs.boxes import _tree


def narrowing(function):
    def call(*arguments, **options):
        result = function(*arguments, **options)
        typed = "dtype" in options or any(
            isinstance(x, type) or getattr(x, "dtype", None) == np.int64 for x in arguments
        )
        return result.astype(np.int32) if result.dtype == np.int64 and not typed else result

    return call


@pytest.fixture(autouse=True)
def narrow_numpy(monkeypatch):
    narrow = types.ModuleType("numpy")
    narrow.__getattr__ = lambda name: getattr(np, name)
    for name in ("arange", "array", "asarray", "cumsum", "full", "indices"):
        setattr(narrow, name, narrowing(getattr(np, name)))
    for name, module in list(sys.modules.items()):
        if name.startswith("shortlist_ot.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", narrow)


def test_the_certificate_has_every_point_in_a_box(rng):
    leaves, _ = _tree(rng.random((100_000, 1)), np.zeros(100_000))
    assert len(np.unique(leaves)) == 100_000


def test_the_core_gets_the_widths_that_it_declares(rng):
    A, x = histograms(rng, 5, 64), rng.random((64, 2))
    for cost in (GridCost((8, 8)), PointCost(x, x), PointCost(x, x, lambda p, q: abs(p[:, :1] - q[:, 0]))):
        for options in ({}, {"penalty": 0.1}):
            solution = solve(A[0], A[1], cost, **options)
            solution.verify()
            assert pairwise(A, cost=cost, **options)[0, 1] == pytest.approx(solution.cost)
            assert nearest(A, A, cost=cost, **options)[1].ravel().tolist() == [0, 1, 2, 3, 4]
    assert pairwise([x[:3], x[:3] + 1], cost="cityblock")[0, 1] == pytest.approx(2)
