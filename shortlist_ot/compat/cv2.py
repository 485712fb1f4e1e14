"""Stands in for OpenCV's ``cv2.EMD``."""

import math
import numbers
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from .. import emd, solve
from .._frameworks.compiling import uncompiled
from .._input.labels import UNLABELLED, axes_of, check_aligned
from ._checks import check_tables

__all__ = ["DIST_C", "DIST_L1", "DIST_L2", "DIST_USER", "EMD", "error"]

DIST_USER = -1
DIST_L1 = 1
DIST_L2 = 2
DIST_C = 3
_Floats = NDArray[np.float64]
_METRICS = {DIST_L1: "cityblock", DIST_L2: "euclidean", DIST_C: "chebyshev"}
_EQUAL_TOTALS = 1e-5  # OpenCV takes totals as equal if they differ by less than this share of the first


class error(ValueError):
    """Bad input to `EMD`. If OpenCV has been imported, what is raised is also its own ``cv2.error``."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _error, self.args


@uncompiled
def EMD(
    signature1: Any,
    signature2: Any,
    distType: int,
    cost: Any = None,
    lowerBound: float | None = None,
    flow: Any = None,
) -> tuple[float, float | None, NDArray[np.float32]]:
    """Return the earth mover's distance between two signatures, as ``cv2.EMD`` does.

    Parameters
    ----------
    signature1, signature2 : array_like of shape (m, 1 + d) and (n, 1 + d)
        Each row is a weight and then a point. If the totals differ, the smaller one moves.
    distType : {DIST_L1, DIST_L2, DIST_C, DIST_USER}
        The taxicab, Euclidean or Chebyshev distance, or `cost`.
    cost : array_like of shape (m, n) or (m, n, 1), optional
        Read only under ``DIST_USER``, and then the signatures need no points.
    lowerBound : float, optional
        If the totals are equal and the centres of mass are at least this far apart, nothing is solved: the result is
        their distance, with no flow. It cannot be given with ``DIST_USER``.
    flow : ndarray, optional
        Receives the plan, if it is float32 and of shape (m, n).

    Returns
    -------
    distance : float
        The cost of the plan, divided by the larger total.
    lowerBound : float or None
        If one was given and the totals are equal, the distance between the centres of mass. Otherwise what was given.
    flow : ndarray of float32

    Raises
    ------
    error
        For any bad input.

    See Also
    --------
    shortlist_ot.pairwise : The distances between many signatures in one call.

    Notes
    -----
    Unlike in OpenCV 5.1:

    - The result is the optimum in float64, and only the flow is rounded to float32. OpenCV may stop short of it.
    - An error is a `ValueError` with a message, and also a ``cv2.error`` if OpenCV has been imported. Its ``code``,
      ``file`` and the like are not filled in.
    - These are errors: a NaN in a weight, or in a cost between points with mass; a NaN or an infinity in such a point;
      a ``UMat``.
    - Under ``DIST_USER``, a vector as a signature is a column of weights, and not one row.

    References
    ----------
    Y. Rubner, C. Tomasi and L. J. Guibas, "The earth mover's distance as a metric for image retrieval",
    *International Journal of Computer Vision* 40, 2000.

    Examples
    --------
    >>> distance, _, flow = EMD([[1, 0, 0], [1, 9, 9]], [[1, 3, 4]], DIST_L2)
    >>> distance, flow.tolist()
    (2.5, [[1.0], [0.0]])
    """
    try:
        distance, lowerBound, plan = _distance(signature1, signature2, distType, cost, lowerBound)
    except (TypeError, ValueError) as cause:
        raise _error(str(cause)) from None
    if isinstance(flow, np.ndarray) and flow.dtype == np.float32 and flow.shape == plan.shape:
        flow[...] = plan
        return distance, lowerBound, flow
    return distance, lowerBound, plan


def _distance(
    first: Any, second: Any, kind: Any, cost: Any, bound: Any
) -> tuple[float, float | None, NDArray[np.float32]]:
    if not isinstance(kind, (int, np.integer)) or kind is True or kind not in (DIST_USER, *_METRICS):
        raise ValueError(f"distType must be DIST_L1, DIST_L2, DIST_C or DIST_USER, not {kind!r}")
    if not (bound is None or isinstance(bound, numbers.Real)):
        raise ValueError(f"lowerBound must be a number, not {bound!r}")
    bound = None if bound is None else float(bound)
    metric = _METRICS.get(int(kind))
    rows = check_tables(("signature1", "signature2"), first, second)
    a, a_total, x = _signature("signature1", first, metric)
    b, b_total, y = _signature("signature2", second, metric)
    if x.shape[1] != y.shape[1]:
        raise ValueError(f"signature1 has {1 + x.shape[1]} columns, but signature2 has {1 + y.shape[1]}")
    shape = len(a), len(b)
    if metric is None:
        if np.shape(cost) not in (shape, (*shape, 1)) or bound is not None:  # OpenCV's last axis is that of channels
            raise ValueError(f"DIST_USER needs a cost of shape {shape}, and allows no lowerBound")
        if axes := axes_of("cost", cost):
            check_aligned([side[0] if side else UNLABELLED for side in rows], axes)
    surplus = a_total - b_total if abs(a_total - b_total) >= _EQUAL_TOTALS * a_total else 0
    if bound is not None and not surplus:
        given = bound
        bound = cdist([np.average(x, 0, a)], [np.average(y, 0, b)], metric).item()
        if given <= bound:
            return bound, bound, np.zeros((len(a), len(b)), np.float32)
    cost = cdist(x, y, metric) if metric else np.asarray(cost, np.float64).reshape(shape)
    work, plan = _transport(a, b if surplus else b * (a_total / b_total), cost, surplus)
    return work / max(a_total, b_total), bound, plan[: len(a), : len(b)].astype(np.float32)


def _transport(a: _Floats, b: _Floats, cost: _Floats, surplus: float) -> tuple[float, _Floats]:
    """The least cost and its plan, in which a last row or column takes the surplus of the other side at no cost."""
    if surplus > 0:
        b = np.append(b, surplus)
        cost = np.concatenate([cost, np.zeros((len(a), 1))], axis=1)
    elif surplus < 0:
        a = np.append(a, -surplus)
        cost = np.concatenate([cost, np.zeros((1, len(b)))])
    if cost.item(cost.argmax()) < math.inf:
        plan, log = emd(a, b, cost, log=True, center_dual=False)  # which has the quickest way to a dense plan
        return float(log["cost"]), plan
    solution = solve(a, b, cost)  # which raises where forbidden pairs leave no plan
    return solution.cost, solution.plan.toarray()


def _signature(name: str, given: Any, metric: str | None) -> tuple[_Floats, float, _Floats]:
    """The weights, their total, and the points."""
    rows = np.asarray(given, np.float64)
    if rows.ndim == 1:  # one point, or weights alone
        rows = rows[None] if metric else rows[:, None]
    elif rows.shape[2:] == (1,):
        rows = rows[:, :, 0]
    if rows.ndim != 2 or not len(rows) or rows.shape[1] < (2 if metric else 1):
        raise ValueError(f"{name} must have rows of a weight and then a point, but has shape {np.shape(given)}")
    weights = rows[:, 0]
    if not (weights.item(weights.argmin()) >= 0 and 0 < (total := np.add.reduce(weights).item()) < math.inf):
        raise ValueError(f"the weights of {name} must be finite, not negative, and not all zero")
    if metric and not math.isfinite(rows.item(rows.argmax()) - rows.item(rows.argmin())):  # both find a NaN
        rows = np.where(weights[:, None] > 0, rows, 0)
        if not np.isfinite(rows).all():
            index = np.argwhere(~np.isfinite(rows))[0].tolist()
            raise ValueError(f"{name}{index} is {rows[tuple(index)]}; a point with mass must have finite coordinates")
    return weights, total, rows[:, 1:]


def _error(message: str) -> error:
    theirs = getattr(sys.modules.get("cv2"), "error", error)
    return error(message) if theirs is error else _error_of_both(theirs)(message)


@cache
def _error_of_both(theirs: type) -> type[error]:
    return type("error", (error, theirs), {"__module__": __name__})
