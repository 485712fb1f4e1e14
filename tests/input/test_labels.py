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
