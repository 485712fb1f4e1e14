"""`compat.cv2`, alone and against OpenCV."""

import pickle

import numpy as np
import pytest

from shortlist_ot.compat import cv2

FIRST, SECOND = np.float32([[1, 0, 0], [2, 1, 0]]), np.float32([[1, 0, 1], [1, 3, 0], [1, 5, 5]])
COST = np.float32([[1, 2, 3], [4, 5, 7]])


def signature(rng, size, d, total):
    weights = np.r_[1, rng.random(size - 1) * (rng.random(size - 1) < 0.8)]
    return np.c_[weights / weights.sum() * total, rng.normal(size=(size, d))].astype("f4")


@pytest.mark.integration
@pytest.mark.parametrize("kind", ["DIST_L1", "DIST_L2", "DIST_C", "DIST_USER"])
@pytest.mark.parametrize("totals", [(1, 1), (500, 500), (3, 2), (1, 1.001)], ids=str)
@pytest.mark.parametrize(("m", "n", "d"), [(1, 1, 1), (5, 9, 2), (16, 12, 4)])
def test_results_are_opencvs(rng, m, n, d, totals, kind):
    original = pytest.importorskip("cv2")
    assert getattr(cv2, kind) == getattr(original, kind)
    by_user = kind == "DIST_USER"
    first, second = (signature(rng, size, d * (not by_user), total) for size, total in zip((m, n), totals, strict=True))
    cost = rng.normal(size=(m, n)).astype("f4") if by_user else None
    for bound in (None,) if by_user else (None, 0, 100):
        ours, theirs = (module.EMD(first, second, getattr(cv2, kind), cost, bound) for module in (cv2, original))
        assert list(map(type, ours)) == list(map(type, theirs))
        assert ours[0] == pytest.approx(theirs[0], rel=1e-4)
        assert bound is None or ours[1] == pytest.approx(theirs[1], rel=1e-4)
        assert (ours[2].dtype, ours[2].shape) == (theirs[2].dtype, theirs[2].shape)
        assert ours[2].sum() == pytest.approx(theirs[2].sum(), rel=1e-4)
        if kind in ("DIST_L2", "DIST_USER"):  # under the others, plans tie
            np.testing.assert_allclose(ours[2], theirs[2], atol=1e-4 * max(totals))


def test_the_smaller_total_moves_and_the_larger_divides():
    for first, second in ((FIRST, SECOND[:2]), (SECOND[:2], FIRST)):
        distance, bound, flow = cv2.EMD(first, second, cv2.DIST_L2, lowerBound=0)
        assert (distance, bound, flow.tolist()) == (1, 0, [[1, 0], [0, 1]])


def test_distant_centres_end_the_call():
    distance, bound, flow = cv2.EMD(FIRST, SECOND, cv2.DIST_C, lowerBound=1.5)
    assert (distance, bound, flow.any()) == (pytest.approx(2), distance, False)
    assert cv2.EMD(FIRST, SECOND, cv2.DIST_C, lowerBound=2.5)[:2] == pytest.approx((8 / 3, 2))


def test_a_flow_that_fits_is_filled():
    fitting, other = np.ones((2, 3), "f4"), np.ones((2, 3))
    assert cv2.EMD(FIRST, SECOND, cv2.DIST_L2, flow=fitting)[2] is fitting
    assert cv2.EMD(FIRST, SECOND, cv2.DIST_L2, flow=other)[2].tolist() == fitting.tolist() == [[1, 0, 0], [0, 1, 1]]
    assert other.all()


def test_other_forms_of_input():
    assert cv2.EMD([1, 2], [1, 1, 1], cv2.DIST_USER, COST)[0] == 4
    assert cv2.EMD([1, 0, 0], [1, 3, 4], cv2.DIST_L2)[0] == 5
    assert cv2.EMD(FIRST[:, :, None], SECOND, cv2.DIST_L1, COST)[0] == 4
    assert cv2.EMD([[0, np.nan], [1, 0]], [[1, 2]], cv2.DIST_L1, lowerBound=9)[:2] == (2, 2)
    assert cv2.EMD([1, 2], [1, 1, 1], cv2.DIST_USER, [[1, np.inf, np.inf], [4, 5, 7]])[0] == pytest.approx(13 / 3)


REFUSED = [
    *(((FIRST, SECOND, kind), "distType") for kind in (0, 4, 2.0, True)),
    ((FIRST, SECOND, -1), "needs a cost"),
    ((FIRST, SECOND, -1, COST.T), "needs a cost of shape"),
    ((FIRST, SECOND, -1, COST, 1.0), "no lowerBound"),
    ((FIRST, SECOND, 2, None, "1"), "lowerBound must be a number"),
    ((FIRST[:, :1], SECOND[:, :1], 2), "a weight and then a point"),
    ((FIRST[:0], SECOND, 2), "a weight and then a point"),
    ((None, SECOND, 2), "a weight and then a point"),
    ((FIRST, SECOND[:, :2], 2), "3 columns"),
    ((FIRST, -SECOND, 2), "weights of signature2"),
    ((0 * FIRST, SECOND, 2), "weights of signature1"),
]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *REFUSED,
        (([[np.nan, 0]], [[1, 0]], 2), "weights of signature1"),
        *((([[1, 0, bad]], [[1, 0, 1]], kind), "coordinate") for bad in (np.nan, np.inf) for kind in (1, 2, 3)),
        (([1], [2], -1, [[np.inf]]), "infeasible"),
        (([1], [1], -1, [[np.nan]]), r"cost\[0, 0\] is nan"),
        (([1], [1], -1, [[-np.inf]]), "is -inf"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(cv2.error, match=message):
        cv2.EMD(*arguments)


@pytest.mark.integration
@pytest.mark.parametrize("arguments", [arguments for arguments, _ in REFUSED])
def test_opencvs_own_error_catches_both(arguments):
    original = pytest.importorskip("cv2")
    for module in (original, cv2):
        with pytest.raises(original.error) as caught:
            module.EMD(*arguments)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (caught.type, str(caught.value))
