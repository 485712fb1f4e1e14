"""Distances between point clouds."""

import math
import numbers
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.costs import points
from .._core.costs.reader import CostReader
from .._errors import MismatchError
from .._frameworks.interface import Framework
from .._input.arrays import Floats, Indices, as_float64, cell, real_array
from .distances import SAFE_EXPONENT, Distances, check_metric, cost_unit
from .interface import Cost, CostDescription, check_size

_ORDERED_FROM = 50  # points on the larger side; smaller problems gain nothing from a spatial order


class PointCost(CostDescription):
    """The distances between two point clouds.

    Parameters
    ----------
    x, y : array_like of shape (m, d) and (n, d)
        The origins and the destinations, which are copied. Vectors are points on a line.
    metric : {"sqeuclidean", "euclidean", "cityblock", "cosine"}
        As in `scipy.spatial.distance.cdist`.
    cutoff : float, optional
        Costs above this count as this, as in the thresholded distances of image retrieval.

    Examples
    --------
    >>> solve(None, None, PointCost([0, 1], [2, 9], "cityblock", cutoff=5)).cost
    3.0
    """

    def __init__(self, x: Any, y: Any, metric: str = "sqeuclidean", cutoff: float | None = None) -> None:
        self._distances = PointDistances(x, y, metric, cutoff)

    def _cost(self) -> Cost:
        return self._distances


class PointDistances(Distances):
    """The cost of a `PointCost`. Its `x` and `y` are counted in `length`."""

    def __init__(self, x: Any, y: Any, metric: str, cutoff: float | None) -> None:
        check_metric(metric, (*points.METRICS, "cosine"))
        limit: Any = math.inf if cutoff is None else cutoff
        if not (isinstance(limit, numbers.Real) and float(limit) > 0):
            raise ValueError(f"cutoff must be a positive number, not {cutoff!r}")
        self.inputs = x, y
        x, y = _as_points("x", x), _as_points("y", y)
        if x.shape[1] != y.shape[1]:
            raise MismatchError(f"x and y must have the same dimension, but have shapes {x.shape} and {y.shape}")
        self.size = check_size("the cost between x and y", (len(x), len(y)))
        x, y = _finite_copy("x", x), _finite_copy("y", y)
        self.precision = x.shape[1] * 2.0**-52
        self._norms: tuple[Floats, Floats] | None = None
        if metric == "cosine":  # half the squared distance between directions, which does not cancel
            self._norms = _norms("x", x), _norms("y", y)
            x, y = x / self._norms[0], y / self._norms[1]
        self.metric = "sqeuclidean" if metric == "cosine" else str(metric)
        self.length = _length_scale(x, y)
        if self.length != 1:
            x, y = _without_constant_axes(x, y)
            x, y = x / self.length, y / self.length
        self.x, self.y = x, x if np.array_equal(x, y) else y
        self.unit = cost_unit(self.length, self.metric) * (0.5 if metric == "cosine" else 1)
        self.cutoff = float(limit) / self.unit
        whole = self.metric != "euclidean" and all((part == np.floor(part)).all() for part in (self.x, self.y))
        self.granularity = float(whole and (self.cutoff == math.inf or self.cutoff.is_integer()))

    @cached_property
    def orders(self) -> tuple[NDArray[np.intc], NDArray[np.intc]]:
        if max(self.size) < _ORDERED_FROM:
            return np.empty(0, np.intc), np.empty(0, np.intc)
        return points.order_of(self.x), points.order_of(self.y)

    def reader(self) -> CostReader:
        return points.between(self.x, self.y, *self.orders, self.metric, self.cutoff, self.unit, self.granularity)

    def tracked_at(self, framework: Framework, origins: Indices, destinations: Indices) -> Any:
        """Coincident points pull on each other with zero, and so do those beyond the cutoff."""
        like = framework.widened(next(points for points in self.inputs if framework.is_tracked(points)))
        offsets = self.x[origins] - self.y[destinations]
        lengths, tracked = self.lengths(offsets), framework.from_numpy(offsets, like)
        for side, (nodes, sign) in enumerate(((origins, 1), (destinations, -1))):
            if framework.is_tracked(self.inputs[side]):
                moved = self._tracked_points(framework, side, nodes)
                tracked = tracked + (moved - framework.detached(moved)) * (sign / self.length)
        if self.metric == "cityblock":
            sums = (tracked * framework.from_numpy(np.sign(offsets), like)).sum(1)
        else:
            sums = (tracked * tracked).sum(1)
        pulling = lengths < self.cutoff
        if self.metric == "euclidean":
            sums, pulling = (sums + framework.from_numpy(1.0 * (lengths == 0), like)) ** 0.5, pulling & (lengths > 0)
        return sums * framework.from_numpy(self.unit * pulling, like)

    def _tracked_points(self, framework: Framework, side: int, nodes: Indices) -> Any:
        """Some of the caller's points; or for the cosine distance, their directions."""
        chosen = framework.take(framework.widened(self.inputs[side]).reshape(self.size[side], -1), nodes)
        if self._norms is None:
            return chosen
        chosen = chosen / framework.from_numpy(self._norms[side][nodes], chosen)  # so that no square overflows
        return chosen / (chosen * chosen).sum(1)[:, None] ** 0.5


def _as_points(name: str, given: Any) -> NDArray[Any]:
    array = real_array(name, given)
    if array.ndim not in (1, 2) or 0 in array.shape[1:]:
        raise MismatchError(f"{name} must have a row of coordinates for each point, but has shape {array.shape}")
    return array if array.ndim == 2 else array[:, None]


def _finite_copy(name: str, array: NDArray[Any]) -> Floats:
    copy = as_float64(name, array)
    bad = ~(np.abs(copy) < 2**53 if array.dtype.kind in "iu" else np.isfinite(copy))
    if bad.any():
        index = tuple(np.argwhere(bad)[0])
        raise ValueError(f"{cell(name, index)} is {array[index]}; a coordinate must be finite and fit a float64")
    return copy


def _norms(name: str, vectors: Floats) -> Floats:
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if not largest.all():
        raise ValueError(f"{cell(name, largest.argmin())} is the zero vector, which has no cosine distance")
    return np.asarray(largest * np.linalg.norm(vectors / largest, axis=1, keepdims=True))


def _half_extents(x: Floats, y: Floats) -> Floats:
    return np.asarray(np.maximum(x.max(axis=0), y.max(axis=0)) / 2 - np.minimum(x.min(axis=0), y.min(axis=0)) / 2)


def _length_scale(x: Floats, y: Floats) -> float:
    """A power of two to count coordinates in, so that their squares neither overflow nor vanish."""
    exponent = math.frexp(_half_extents(x, y).max())[1]
    return 1.0 if abs(exponent) <= SAFE_EXPONENT else math.ldexp(0.5, exponent)


def _without_constant_axes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Such an axis adds no distance, but could overflow when the others are scaled up."""
    varies = _half_extents(x, y) > 0
    return x * varies, y * varies
