"""`compat.scipy`, alone and against SciPy."""

import numpy as np
import pytest
from scipy import stats

from shortlist_ot.compat.scipy import wasserstein_distance_nd

inf = np.inf
original = getattr(stats, "wasserstein_distance_nd", None)
needs_the_original = pytest.mark.skipif(original is None, reason="it came with SciPy 1.13")


@needs_the_original
@pytest.mark.parametrize("weights", ["none", "one side", "counts", "tiny"])
@pytest.mark.parametrize("axes", [(), (1,), (2,), (7,)], ids=str)
@pytest.mark.parametrize(("m", "n"), [(1, 1), (12, 12), (30, 17)])
def test_results_are_scipys(rng, m, n, axes, weights):
    x, y = rng.normal(size=(m, *axes)), rng.integers(3, size=(n, *axes)).tolist()
    a, b = (np.r_[1, rng.integers(4, size=size - 1)] for size in (m, n))
    a, b = {"none": (None, None), "one side": (None, b), "tiny": (1e-200 * a, b)}.get(weights, (a, b))
    ours = wasserstein_distance_nd(x, y, a, v_weights=b)
    assert isinstance(ours, float)
    assert ours == pytest.approx(original(x, y, a, v_weights=b), rel=1e-9)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ([[0, inf]], [[1, 2]], inf),
        ([[0, 1]], [[-inf, inf]], inf),
        ([[0, inf]], [[1, -inf]], np.nan),
        ([0, inf], [1, 2], inf),
        ([0, -inf], [1, inf], inf),
        ([0, inf], [1, inf], np.nan),
    ],
)
def test_infinite_coordinates(x, y, expected):
    np.testing.assert_equal(wasserstein_distance_nd(x, y), expected)
    with np.errstate(invalid="ignore"):
        np.testing.assert_equal(original(x, y) if original else expected, expected)


REFUSED = [
    ((np.ones((2, 2, 2)), np.ones((2, 2, 2))), "vectors or matrices"),
    (([[0], [1]], [5, 6]), "Dimensions"),
    (([[0, 1]], [[1, 2, 3]]), "equally long rows"),
    (([], [1]), "u_values is empty"),
    (([[0, 1]], [[1, 2]], [1, 2]), "u_weights has shape"),
    (([[0, 1]], [[1, 2]], [[1]]), "u_weights has shape"),
    (([[0, 1]], [[1, 2]], None, [-1]), "cannot be negative"),
    *((([[0, 1]], [[1, 2]], [weight]), "positive and finite") for weight in (0, inf, np.nan)),
]


@pytest.mark.parametrize(
    ("arguments", "message"), [*REFUSED, (([[0, 1]], [[inf, np.nan]]), r"v_values\[0, 1\] is nan")]
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        wasserstein_distance_nd(*arguments)


@needs_the_original
@pytest.mark.parametrize("arguments", [arguments for arguments, _ in REFUSED])
def test_scipy_refuses_the_same(arguments):
    with pytest.raises(ValueError, match=r"."):
        original(*arguments)
