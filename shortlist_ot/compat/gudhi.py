"""Stands in for ``gudhi.wasserstein.wasserstein_distance``.

A point of a persistence diagram is matched to a point of the other, or to the diagonal. That is partial transport of
unit weights, in which a point's penalty is the cost of its way to the diagonal.
"""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from .. import PointCost, solve
from .._frameworks import framework_of, to_numpy
from .._frameworks.caller import warn
from .._frameworks.compiling import uncompiled
from ._checks import check_tables

__all__ = ["wasserstein_distance"]

_Floats = NDArray[np.float64]
_Pairs = NDArray[np.intp]
_DIAGONAL = -1
_SWAPPED = np.array([1, 0])
_QUICKER_STORED = 1 << 14  # costs
_MOST_STORED = 1 << 22
_NAMES = {1: "cityblock", math.inf: "chebyshev"}  # norms that SciPy computes without powers


@uncompiled
def wasserstein_distance(
    X: Any,
    Y: Any,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> Any:
    """Return the distance between two persistence diagrams, as ``gudhi.wasserstein.wasserstein_distance`` does.

    Parameters
    ----------
    X, Y : array_like of shape (m, 2) and (n, 2)
        The births and the deaths. Either diagram may be empty.
    matching : bool
        Whether to return the matching too.
    order : float
        The exponent of the Wasserstein distance: finite, and at least 1.
    internal_p : float
        The order of the norm in the plane, from 1 to ``inf``.
    enable_autodiff : bool
        For torch or JAX diagrams, return a result that is differentiable in their finite points.
    keep_essential_parts : bool
        Whether points with an infinite coordinate count. Each is matched to one that is infinite in the same way, but
        ``(inf, inf)`` and ``(-inf, -inf)`` lie on the diagonal. With `enable_autodiff` they never count.

    Returns
    -------
    distance : float
        ``inf``, with a warning, if the points at infinity cannot be matched.
    matching : ndarray of shape (k, 2), or None
        Only if asked for. Each row holds an index into `X` and one into `Y`, or -1 for the diagonal. It is None if the
        distance is infinite.

    Raises
    ------
    ValueError
        At a wrong shape, a NaN, or an order out of range.

    See Also
    --------
    shortlist_ot.solve : Its `penalty` can stand for each point's cost to the diagonal.

    Notes
    -----
    Unlike in GUDHI 3.13:

    - A matching holds indices into `X` and `Y`, as GUDHI documents, even if there are points at infinity. That of two
      empty diagrams has the shape (0, 2).
    - Points at infinity that should not count do not, even if the other diagram is empty.
    - A point with a birth of ``inf`` or a death of ``-inf``, off the diagonal, is matched like other points at
      infinity.
    - A point below the diagonal is at a positive distance from it.
    - These are a `ValueError`: a NaN, other than two columns, an order below 1, an infinite `order`, and powers beyond
      float64.
    - `enable_autodiff` works with `matching` too, for torch and JAX but not TensorFlow.
    - Unless `order` is 1 or 2, and `internal_p` is 1, 2 or ``inf``, the last bits may differ between platforms.

    Examples
    --------
    >>> distance, pairs = wasserstein_distance([[0, 4], [2, 3]], [[0, 5]], matching=True)
    >>> float(distance), pairs.tolist()
    (1.5, [[0, 0], [1, -1]])
    """
    if not (1 <= order < math.inf and internal_p >= 1):
        raise ValueError(f"order must be finite, and it and internal_p at least 1, not {order!r} and {internal_p!r}")
    order = float(order)
    internal_p = float(internal_p)
    check_tables(("X", "Y"), X, Y)
    x = _diagram("X", X)
    y = _diagram("Y", Y)
    if enable_autodiff and keep_essential_parts:
        warn("enable_autodiff=True leaves out points at infinity; pass keep_essential_parts=False")
    essential = _match_essential(x, y) if keep_essential_parts and not enable_autodiff else np.empty((0, 2), np.intp)
    if essential is None:
        warn("Cardinality of essential parts differs, so the distance is inf")
        return (math.inf, None) if matching else math.inf
    with np.errstate(over="ignore", under="ignore"):
        pairs = np.concatenate([_match_finite(x, y, order, internal_p), essential])
        x, y = (np.where(np.isinf(side), 0, side) for side in (x, y))  # matched infinities are at no distance
        distance = _distance(x, y, pairs, order, internal_p)
    if enable_autodiff:
        distance = _distance(_tensor("X", X, x, Y), _tensor("Y", Y, y, X), pairs, order, internal_p)
    return (distance, pairs) if matching else distance


def _diagram(name: str, given: Any) -> _Floats:
    points = np.asarray(to_numpy(given), np.float64)
    if points.shape[:1] != (0,) and points.shape[1:] != (2,):
        raise ValueError(f"{name} must have a row of a birth and a death for each point, but has shape {points.shape}")
    if np.isnan(points).any():
        raise ValueError(f"{name}{np.argwhere(np.isnan(points))[0].tolist()} is nan")
    return points.reshape(-1, 2)


def _tensor(name: str, given: Any, values: _Floats, other: Any) -> Any:
    """The diagram in the library of whichever of the two is a tensor."""
    if framework_of(given):
        return given.reshape(values.shape)
    if not isinstance(given, (np.ndarray, list, tuple)):
        raise TypeError(f"enable_autodiff=True works with torch and JAX, but {name} is a {type(given).__name__}")
    return framework.from_numpy(values, framework.widened(other)) if (framework := framework_of(other)) else values


def _match_finite(x: _Floats, y: _Floats, order: float, p: float) -> _Pairs:
    """Each finite point of x with its partner, and then those of y that have none."""
    i, j = (np.flatnonzero(np.isfinite(side).all(axis=1)) for side in (x, y))
    x = x[i]
    y = y[j]
    both = _norms(_from_diagonal(np.concatenate([x, y])), p) ** order
    if not np.isfinite(both).all():
        raise _beyond_range(order)
    penalties = both[: len(x)], both[len(x) :]
    plan = solve(np.ones(len(x)), np.ones(len(y)), _cost(x, y, order, p), penalty=penalties).plan
    pairs = np.full((len(x) + len(y) - plan.nnz, 2), _DIAGONAL)
    pairs[: len(x), 0] = i
    pairs[len(x) :, 1] = j[np.bincount(plan.indices, minlength=len(y)) == 0]
    pairs[: len(x), 1][plan.indptr[1:] > plan.indptr[:-1]] = j[plan.indices]
    return pairs


def _cost(x: _Floats, y: _Floats, order: float, p: float) -> PointCost | _Floats:
    small = len(x) * len(y) <= _QUICKER_STORED and p in _NAMES
    if order == 1 and not small:
        return PointCost(x, y, "minkowski", p=p)
    if order == p == 2:
        return PointCost(x, y, "sqeuclidean")

    def powers(x: _Floats, y: _Floats) -> _Floats:
        if p in _NAMES:
            distances = cdist(x, y, _NAMES[p])
        else:
            distances = _norms((x.T[:, :, None] - y.T[:, None]).reshape(2, -1).T, p).reshape(len(x), len(y))
        distances **= order
        return np.asarray(distances)

    return powers(x, y) if len(x) * len(y) <= _MOST_STORED else PointCost(x, y, powers)


def _match_essential(x: _Floats, y: _Floats) -> _Pairs | None:
    """Points that are infinite in the same way lie on a line, so they match in order. None if their numbers differ."""
    pairs = [np.empty((0, 2), np.intp)]
    if not (np.isinf(x).any() or np.isinf(y).any()):
        return pairs[0]
    ways = [(np.sign(side) * np.isinf(side) * (3, 1)).sum(axis=1) for side in (x, y)]  # 0 if finite, ±4 if diagonal
    for way in np.unique(np.concatenate([side[side != 0] for side in ways])):
        i, j = (np.flatnonzero(side == way) for side in ways)
        if abs(way) == 4:
            pairs += [np.c_[i, np.full_like(i, _DIAGONAL)], np.c_[np.full_like(j, _DIAGONAL), j]]
        elif len(i) == len(j):
            pairs.append(np.c_[i[np.lexsort(x[i].T)], j[np.lexsort(y[j].T)]])
        else:
            return None
    return np.concatenate(pairs)


def _distance(x: Any, y: Any, pairs: _Pairs, order: float, p: float) -> Any:
    """That of a matching. This and the functions below take NumPy, torch or JAX arrays."""
    i, j = pairs.T
    both = (i != _DIAGONAL) & (j != _DIAGONAL)
    offsets = x[i[both]] - y[j[both]], _from_diagonal(x[i[j == _DIAGONAL]]), _from_diagonal(y[j[i == _DIAGONAL]])
    moves = _joined(offsets)
    moves = moves[to_numpy(moves).any(axis=1).nonzero()[0]]  # a norm has no gradient at zero
    total = (_norms(moves, p) ** order).sum()
    if framework_of(total) is None and len(moves) and not 1e-290 < total < math.inf:
        raise _beyond_range(order)
    return (total[None] ** (1 / order))[0]  # only for an array does NumPy take a square root without pow


def _joined(parts: tuple[Any, ...]) -> Any:
    first = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)
    return (sys.modules["torch"] if hasattr(first, "detach") else sys.modules["jax"].numpy).concatenate(parts)


def _from_diagonal(points: Any) -> Any:
    halves = points / 2
    return halves - halves[:, _SWAPPED]


def _norms(offsets: Any, p: float) -> Any:
    """Of each row. The shorter side counts as a share of the longer, so that no power overflows."""
    first = abs(offsets[:, 0])
    second = abs(offsets[:, 1])
    if p == 1:
        return first + second
    swap = first < second
    longer = first * ~swap + second * swap
    if p == math.inf:
        return longer
    shorter = first * swap + second * ~swap
    return longer * (1 + (shorter / (longer + (longer == 0))) ** p) ** (1 / p)


def _beyond_range(order: float) -> ValueError:
    return ValueError(f"the distances to the power order={order} are beyond float64; rescale the diagrams")
