"""Labels that show another pairing than that by position."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from shortlist_ot import GridCost, PointCost, emd2, pairwise, solve

M = pd.DataFrame([[4, 1, 6], [2, 7, 3], [5, 8, 9]], list("pqr"), list("xyz"))
A, B = pd.Series([5, 3, 2], list("pqr")), pd.Series([1, 2, 7], list("xyz"))
XM = xr.DataArray(M, dims=("plant", "market"))
XA, XB = xr.DataArray(A, dims="plant"), xr.DataArray(B, dims="market")
PLACES = pd.DataFrame({"lat": [1.0, 2, 4], "lon": [30.0, 40, 45]}, list("pqr"))
IMAGE = xr.DataArray(np.arange(4.0).reshape(2, 2), {"row": [10, 20], "column": [1, 2]})
ROWS = B.to_frame().T


@pytest.mark.parametrize(
    "call",
    [
        lambda: emd2(A[::-1].to_frame(), B, M),
        lambda: emd2(A[::-1].to_frame().T, B, M),
        lambda: emd2(A, pd.concat([B, B], axis=1)[::-1], M),
        lambda: emd2(A[::-1].rename({"q": "typo"}), B, M),
        lambda: emd2(XA[::-1], XB, XM),
        lambda: emd2(A, XB[::-1], M),
        lambda: emd2(A, A[::-1], 1 - np.eye(3)),
        lambda: emd2(A, A[::-1], GridCost(3)),
        lambda: emd2(A.to_numpy(), B.to_numpy(), [M.loc["p"], M.loc["q"][::-1], M.loc["r"]]),
        lambda: emd2(A[::-1], B.to_numpy(), PointCost(PLACES, PLACES.to_numpy())),
        lambda: PointCost(PLACES, PLACES[["lon", "lat"]]),
        lambda: solve(IMAGE, IMAGE[::-1], GridCost((2, 2))),
        lambda: pairwise(ROWS, ROWS[["y", "x", "z"]], cost=M.to_numpy()),
        lambda: pairwise([A], [B[::-1]], cost=M),
        lambda: pairwise([B, B[::-1]], cost=1 - np.eye(3)),
        lambda: pairwise(ROWS, cost=M.set_axis(list("xyz"))[["z", "x", "y"]]),
    ],
)
def test_another_order_is_refused_with_the_remedy(call):
    with pytest.raises(ValueError, match=r"different order; pass .*(reindex|sel)\(.* by label"):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: emd2(A, B, M.T),
        lambda: emd2(A, B.to_numpy(), M.T),
        lambda: emd2(XA, XB, XM.T),
        lambda: emd2(XA.drop_vars("plant"), XB.drop_vars("market"), XM.drop_vars(["plant", "market"]).T),
        lambda: solve(IMAGE, IMAGE.T, GridCost((2, 2))),
        lambda: PointCost(IMAGE, IMAGE.T),
        lambda: pairwise([A], [B], cost=M.T),
    ],
)
def test_the_other_way_round_is_refused(call):
    with pytest.raises(ValueError, match=r"other way round.*transpose"):
        call()


@pytest.mark.parametrize(
    "problem",
    [
        (A, B, M),
        (XA, XB, XM),
        (A.to_frame(), B, XM),
        (A, B, M.to_numpy()),
        (A.reset_index(drop=True), B, M.set_axis(range(3), axis=1)),
        (A.set_axis([1, 2, 3]), B.set_axis([9, 2, 0]), pd.DataFrame(M.to_numpy())),
        (A, B.set_axis(list("rqp")), M.set_axis(list("rqp"), axis=1)),
        (A, B.set_axis(list("rqp")), M.to_numpy()),
    ],
)
def test_labels_that_agree_or_say_nothing_pair_by_position(problem):
    assert emd2(*problem) == emd2(A.to_numpy(), B.to_numpy(), M.to_numpy())


@pytest.mark.parametrize("dtype", ["string", "object", "Int64", "float64", "category"])
def test_a_label_that_is_missing_is_a_label_like_any_other(dtype):
    labels = pd.Index([1, None, 2], dtype=dtype)
    a, M = pd.Series([1, 2, 3], labels), pd.DataFrame(1 - np.eye(3), labels.copy(), labels.copy())
    assert solve(a, a, M).cost == 0
    with pytest.raises(ValueError, match="same labels in a different order"):
        solve(a.iloc[[1, 0, 2]], a, M)


def test_a_label_that_one_side_lacks_is_named():
    M, a = pd.DataFrame(np.eye(3), list("xyz"), list("xyz")), pd.Series([1, 2], ["x", "z"])
    with pytest.raises(ValueError, match=r"a\.index lacks the label 'y' of cost\.index"):
        solve(a, None, M)
    with pytest.raises(ValueError, match=r"A\.columns lacks the label 'y' of cost\.index"):
        pairwise(a.to_frame().T, cost=M)
    with pytest.raises(ValueError, match="the label 'y' is missing"):
        solve(a.reindex(M.index), None, M)


SHIFTED = A.set_axis(list("qrs"))
PLAIN = A.to_numpy(), B.to_numpy(), M.to_numpy()


@pytest.mark.parametrize(
    "call",
    [
        lambda: solve(SHIFTED, B, M),
        lambda: solve(A.set_axis([102, 103, 104]), B, M.set_axis([101, 102, 103])),
        lambda: solve(SHIFTED, B, PointCost(PLACES, PLACES.to_numpy())),
        lambda: solve(A, B, PLAIN[2], penalty=(SHIFTED, 1)),
        lambda: solve(A, B, PLAIN[2], capacity=9 + M.set_axis(list("qrs"))),
        lambda: solve(*PLAIN, penalty=(A, 1), at_least=(SHIFTED * 0, 0)),
        lambda: solve(*PLAIN, penalty=(SHIFTED, 1), capacity=M),
        lambda: emd2(A, SHIFTED, 1 - np.eye(3)),
        lambda: emd2(A, SHIFTED, np.stack([1 - np.eye(3)] * 2)),
        lambda: emd2(SHIFTED, B, [M, M]),
        lambda: pairwise([SHIFTED], [B], cost=M),
        lambda: pairwise([(SHIFTED, PLACES)], cost="euclidean"),
    ],
)
def test_a_shared_label_at_another_position_is_refused(call):
    with pytest.raises(ValueError, match=r"the label ('[qr]'|10\d) is at position \d in .*, but at \d in .* lacks"):
        call()


def test_labels_that_differ_by_a_typo_are_not_called_the_same():
    with pytest.raises(ValueError, match=r"cost\.index lacks the label 'typo'") as caught:
        solve(A[::-1].rename({"q": "typo"}), B, M)
    assert "same labels" not in str(caught.value)
    assert solve(A.rename({"q": "typo"}), B, M).cost == solve(*PLAIN).cost


@pytest.mark.parametrize("labels", [pd.date_range("2020", periods=4), pd.RangeIndex(5, 9), [0.5, 1.0, 1.5, 2.0]])
def test_overlapping_windows_pair_by_position(labels):
    series = pd.Series([1, 0, 0, 1], labels)
    first, second = series.iloc[:3], series.iloc[1:]
    assert emd2(first, second, GridCost(3)) == pairwise([first, second], cost=GridCost(3))[0, 1] == 4


def test_lagged_coordinates_pair_by_position():
    series = pd.DataFrame([[0.0, 1, 3], [5, 7, 8]], columns=["t0", "t1", "t2"])
    assert emd2(None, None, PointCost(series[["t0", "t1"]], series[["t1", "t2"]])) == 5
