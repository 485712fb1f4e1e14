"""`compat.lap`, alone and against lap."""

import numpy as np
import pytest
from scipy import optimize

from shortlist_ot._core.base.route import steered
from shortlist_ot.compat import lap

inf = np.inf


@pytest.mark.integration
@pytest.mark.parametrize("limit", [inf, 0.6, 0.05, -0.1, -9, 40])
@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (20, 18), (7, 31), (25, 25), (150, 160)], ids=str)
@pytest.mark.parametrize("kind", ["plain", "float32", "transposed", "gated"])
def test_results_are_laps(rng, kind, shape, limit):
    original = pytest.importorskip("lap")
    cost = rng.random(shape) - 0.2
    gated = np.where((rng.random(shape) < 0.4) | np.eye(*shape, dtype=bool), cost, inf)
    cost = {"float32": cost.astype("f4"), "transposed": cost.T, "gated": gated}.get(kind, cost)
    cost.flags.writeable = False
    ours, theirs = (
        module.lapjv(given, shape[0] != shape[1], limit) for module, given in ((lap, cost), (original, +cost))
    )
    assert type(ours[0]) is type(theirs[0])
    assert ours[0] == pytest.approx(theirs[0], abs=1e-12)
    for own, other, alone in zip(ours[1:], theirs[1:], lap.lapjv(cost, True, limit, return_cost=False), strict=True):
        np.testing.assert_array_equal(own, other, strict=True)
        np.testing.assert_array_equal(own, alone, strict=True)


def listed(*arguments, **options):
    opt, x, y = lap.lapjv(*arguments, **options)
    assert x.dtype == y.dtype == np.int32
    return opt, x.tolist(), y.tolist()


@pytest.mark.parametrize("limit", [inf, 0.5])
@pytest.mark.parametrize(("m", "n"), [(0, 0), (0, 3), (3, 0)])
def test_empty_frames(m, n, limit):
    assert listed(np.empty((m, n)), True, limit) == (0, [-1] * m, [-1] * n)


def test_a_limit_is_the_price_of_staying_unmatched():
    assert listed([[1, 4], [4, 9]], cost_limit=5) == (1, [0, -1], [0, -1])
    assert listed([[1, 4], [4, 9]], cost_limit=8) == (8, [1, 0], [1, 0])
    assert listed([[1]], cost_limit=1) == (1, [0], [0])
    assert listed([[1]], cost_limit=-inf) == (0, [-1], [-1])
    assert listed(np.float32([[0.1]]), cost_limit=0.1) == (0, [-1], [-1])  # which is just above 0.1


def test_infinite_costs_are_used_as_little_as_can_be():
    assert listed([[inf, 2], [inf, 1]]) == (inf, [0, 1], [0, 1])
    assert listed([[inf, 1, inf], [inf, 2, inf]], True) == (inf, [1, 0], [1, 0, -1])
    assert listed(np.full((3, 2), inf), True) == (inf, [0, 1, -1], [0, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)),), "extend_cost=True"),
        ((np.ones((0, 3)), False, 0.5), "extend_cost=True"),
        ((np.ones(3),), "2-dimensional"),
        (([[np.nan]],), "is nan"),
        (([[1, np.nan]], True, 0.5), "is nan"),
        (([[-inf]], True, 0.5), "is -inf"),
        (([[1]], True, np.nan), "cost_limit is nan"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        lap.lapjv(*arguments)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("share", [0.02, 0.1, 0.4, 1])
def test_groups_under_a_limit_cost_what_one_assignment_does(rng, monkeypatch, share, whole):
    alone = lap._as_one_assignment
    left = []
    monkeypatch.setattr(lap, "_as_one_assignment", lambda *arguments: left.append(1) or alone(*arguments))
    for _ in range(150):
        m, n = rng.integers(1, rng.choice([4, 12, 70]), 2)
        within = rng.integers(-2, 9, (m, n)) if whole else rng.uniform(-2, 8, (m, n))
        cost = np.where(rng.random((m, n)) < share, within, rng.choice([9, inf], (m, n)))
        opt, x, y = lap.lapjv(cost, True, 8.0)
        rows = np.flatnonzero(x >= 0)
        assert y[x[rows]].tolist() == rows.tolist()
        assert np.count_nonzero(y >= 0) == len(rows)
        assert opt == pytest.approx(cost[rows, x[rows]].sum(), abs=1e-11)
        gains = np.minimum(cost - 8, 0)
        assert opt - 8 * len(rows) == pytest.approx(gains[optimize.linear_sum_assignment(gains)].sum(), abs=1e-11)
    assert len(left) < 10


def test_a_group_that_needs_the_simplex(rng):
    cost = rng.random((9, 7))
    expected = listed(cost, True, 0.9)
    with steered(forbid=["augmenting_paths"]):
        assert listed(cost, True, 0.9) == expected


@pytest.mark.parametrize("value", [np.nan, -inf])
def test_a_bad_cost_is_seen_anywhere(rng, value):
    for cell in range(0, 30 * 37, 7):
        cost = rng.random((30, 37))
        cost.flat[cell] = value
        with pytest.raises(ValueError, match=f"is {value}"):
            lap.lapjv(cost, True, 0.01)
