"""`compat.gudhi`, alone and against GUDHI."""

import numpy as np
import pytest
from processes import load

from shortlist_ot.compat import gudhi
from shortlist_ot.compat.gudhi import wasserstein_distance

inf = np.inf


def diagram(rng, size):
    births = rng.random(size)
    return np.c_[births, births + rng.exponential(0.2, size)]


def cost_of(x, y, pairs, order, p):
    """Which also checks that every point is in one pair."""
    assert [sorted(side[side >= 0]) for side in pairs.T] == [list(range(len(x))), list(range(len(y)))]
    total = 0
    for i, j in pairs:
        start = x[i] if i >= 0 else y[j]
        end = y[j] if min(i, j) >= 0 else np.full(2, start.mean())
        total += np.linalg.norm([0 if s == e else s - e for s, e in zip(start, end, strict=True)], p) ** order
    return total ** (1 / order)


@pytest.mark.integration
@pytest.mark.parametrize("p", [1, 2, 2.35, inf])
@pytest.mark.parametrize("order", [1, 2, 1.74])
@pytest.mark.parametrize(("m", "n"), [(0, 4), (3, 0), (1, 1), (12, 9), (130, 150)])
def test_results_are_gudhis(rng, m, n, order, p):
    original = pytest.importorskip("gudhi.wasserstein").wasserstein_distance
    x, y = diagram(rng, m), diagram(rng, n)
    ours, theirs = (call(x, y, True, order, p) for call in (wasserstein_distance, original))
    assert type(ours[0]) is type(theirs[0])
    assert ours[0] == pytest.approx(theirs[0], rel=1e-12) == cost_of(x, y, ours[1], order, p)
    if 1 < p < inf:  # under the others, matchings tie
        np.testing.assert_array_equal(ours[1], theirs[1])
    if m and n:
        x, y = (
            rng.permutation(
                np.r_[side, diagram(rng, 3) + np.array([0, inf]), [[-inf, rng.random()], [-inf, inf], [inf, inf]]]
            )
            for side in (x, y)
        )
        for keep in (False, True):
            distance, pairs = wasserstein_distance(x, y, True, order, p, keep_essential_parts=keep)
            assert distance == pytest.approx(original(x, y, False, order, p, keep_essential_parts=keep), rel=1e-12)
        assert distance == pytest.approx(cost_of(x, y, pairs, order, p), rel=1e-12)


def test_points_at_infinity():
    x, y = [[4, inf], [0, 2], [1, inf], [-inf, -inf]], [[0, inf], [0, 3], [6, inf]]
    distance, pairs = wasserstein_distance(x, y, matching=True)
    assert (distance, sorted(pairs.tolist())) == (4, [[0, 2], [1, 1], [2, 0], [3, -1]])
    assert wasserstein_distance(x, [], keep_essential_parts=False) == 1
    assert wasserstein_distance([[0, inf]], [[1, inf]]) == 1
    with pytest.warns(UserWarning, match="essential parts differs"):
        assert wasserstein_distance(x, y[:2], matching=True) == (inf, None)
    with pytest.warns(UserWarning, match="essential parts differs"):
        assert wasserstein_distance([[0, inf]], [[-inf, 0]]) == inf


@pytest.mark.parametrize("order", [1, 2, 3])
def test_empty_and_equal_diagrams(rng, order):
    distance, pairs = wasserstein_distance([], np.empty((0, 2)), True, order, 3)
    assert (distance, pairs.shape) == (0, (0, 2))
    x = diagram(rng, 9)
    assert wasserstein_distance(x, x[::-1], order=order) == 0
    assert wasserstein_distance([[3, 1]], [], order=order) == 1


def test_large_diagrams_need_no_matrix(rng, monkeypatch):
    x, y = diagram(rng, 30), diagram(rng, 20)
    stored = wasserstein_distance(x, y, order=3)
    monkeypatch.setattr(gudhi, "_MOST_STORED", 10)
    assert isinstance(gudhi._cost(x, y, 3, inf), gudhi.PointCost)
    assert wasserstein_distance(x, y, order=3) == stored


@pytest.mark.integration
@pytest.mark.parametrize(("order", "p"), [(1, inf), (2, 2), (1, 1), (1.5, 3)])
@pytest.mark.parametrize("name", ["torch", "jax"])
def test_gradients(rng, name, order, p):
    framework, x, y = load(name), np.r_[diagram(rng, 6), [[0, inf], [5, 7]]], np.r_[diagram(rng, 4), [[5, 7]]]

    def loss(x, y=y, autodiff=True):
        return wasserstein_distance(x, y, False, order, p, autodiff, False)

    if name == "torch":
        loss(tensor := framework.tensor(x, requires_grad=True), framework.tensor(y) if order == 1 else y).backward()
        gradient = tensor.grad.numpy()
    else:
        gradient = np.asarray(framework.grad(loss)(framework.numpy.asarray(x)))
    moves = 1e-7 * np.eye(x.size).reshape(-1, *x.shape)
    expected = [(loss(x + move, y, False) - loss(x - move, y, False)) / 2e-7 for move in moves]
    np.testing.assert_allclose(gradient.ravel(), expected, atol=1e-4)


def test_autodiff_leaves_out_points_at_infinity():
    with pytest.warns(UserWarning, match="keep_essential_parts=False"):
        assert wasserstein_distance([[0, 2], [0, inf]], [], enable_autodiff=True) == 1


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([[0, np.nan]], {}, r"X\[0, 1\] is nan"),
        ([0, 1], {}, "a birth and a death"),
        ([[0, 1, 2]], {}, "a birth and a death"),
        *(([[0, 1]], options, "at least 1") for options in ({"order": inf}, {"order": 0.5}, {"internal_p": np.nan})),
        ([[0, 100]], {"order": 500}, "beyond float64"),
        ([[0, 1.001]], {"order": 500}, "beyond float64"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(ValueError, match=message):
        wasserstein_distance(x, [[0, 1]], **options)
