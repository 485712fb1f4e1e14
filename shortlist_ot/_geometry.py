"""Costs that are computed from positions, so that no matrix is ever built."""

import math
import numbers
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, as_float64, cell, real_array, row_blocks
from ._core import costs, grid, points
from ._costs import Block, Cost, Indices, check_size
from ._errors import MismatchError
from ._validation import whole_number

_ORDERED_FROM = 50  # points on the larger side; smaller problems gain nothing from a spatial order
_SAFE_EXPONENT = 100  # extents within 2**±100 leave their squares ample room


class _Distances(Cost):
    """`_unit` times the `_metric` between `_x` and `_y`, cut off at `_cutoff` before that."""

    _x: Floats
    _y: Floats
    _metric: str
    _unit: float
    _cutoff = math.inf

    def _lengths(self, offsets: Floats) -> Floats:
        sums = (np.abs(offsets) if self._metric == "cityblock" else np.square(offsets)).sum(axis=1)
        return np.asarray(np.sqrt(sums) if self._metric == "euclidean" else sums)

    def _at(self, origins: Indices, destinations: Indices) -> Floats:
        return self._unit * np.minimum(self._lengths(self._x[origins] - self._y[destinations]), self._cutoff)

    def _blocks(self) -> Iterator[Block]:
        from scipy.spatial.distance import cdist

        m, n = self._size
        destinations = np.arange(n)
        for rows in row_blocks(m, n):
            block = cdist(self._x[rows], self._y, self._metric)
            if self._cutoff < math.inf:
                np.minimum(block, self._cutoff, out=block)
            yield (
                np.arange(rows.start, rows.stop)[:, None],
                destinations,
                block if self._unit == 1 else self._unit * block,
            )

    def _forbids_pairs(self) -> bool:
        return False

    def _is_symmetric(self) -> bool:
        return np.array_equal(self._x, self._y)

    def _check_values(self, name: str) -> None:
        """The positions were checked, so every distance is finite."""


def _check_metric(metric: Any, metrics: tuple[str, ...]) -> None:
    if not (isinstance(metric, str) and metric in metrics):
        raise ValueError(f"unknown metric {metric!r}; choose one of {', '.join(metrics)}")


def _cost_unit(length: float, metric: str) -> float:
    """What a cost of 1 is worth when coordinates are counted in this length."""
    unit = length * length if metric == "sqeuclidean" else length
    if not 1e-305 < unit < 1e305:
        raise ValueError(f"{metric} distances at a scale of {length:.3g} are beyond float64; rescale the coordinates")
    return unit


class PointCost(_Distances):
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
        _check_metric(metric, (*points.METRICS, "cosine"))
        limit: Any = math.inf if cutoff is None else cutoff
        if not (isinstance(limit, numbers.Real) and float(limit) > 0):
            raise ValueError(f"cutoff must be a positive number, not {cutoff!r}")
        self._arrays = x, y
        x, y = _as_points("x", x), _as_points("y", y)
        if x.shape[1] != y.shape[1]:
            raise MismatchError(f"x and y must have the same dimension, but have shapes {x.shape} and {y.shape}")
        self._size = check_size("the cost between x and y", (len(x), len(y)))
        x, y = _finite_copy("x", x), _finite_copy("y", y)
        self._precision = x.shape[1] * 2.0**-52
        self._norms: tuple[Floats, Floats] | None = None
        if metric == "cosine":  # half the squared distance between directions, which does not cancel
            self._norms = _norms("x", x), _norms("y", y)
            x, y = x / self._norms[0], y / self._norms[1]
        self._metric = "sqeuclidean" if metric == "cosine" else str(metric)
        self._length = _length_scale(x, y)
        if self._length != 1:
            x, y = _without_constant_axes(x, y)
            x, y = x / self._length, y / self._length
        self._x, self._y = x, x if np.array_equal(x, y) else y
        self._unit = _cost_unit(self._length, self._metric) * (0.5 if metric == "cosine" else 1)
        self._cutoff = float(limit) / self._unit
        whole = self._metric != "euclidean" and all((part == np.floor(part)).all() for part in (self._x, self._y))
        self._quantum = float(whole and (self._cutoff == math.inf or self._cutoff.is_integer()))

    @cached_property
    def _orders(self) -> tuple[NDArray[np.intc], NDArray[np.intc]]:
        if max(self._size) < _ORDERED_FROM:
            return np.empty(0, np.intc), np.empty(0, np.intc)
        return points.order_of(self._x), points.order_of(self._y)

    def _compiled(self) -> costs.Cost:
        return points.between(self._x, self._y, *self._orders, self._metric, self._cutoff, self._unit, self._quantum)

    def _gradients(self, flows: Floats, origins: Indices, destinations: Indices) -> list[Floats]:
        """Of a plan's cost, in the caller's x and y. Coincident points pull on each other with zero."""
        offsets = self._x[origins] - self._y[destinations]
        lengths = self._lengths(offsets)[:, None]
        if self._metric == "euclidean":
            pulls = offsets / np.where(lengths > 0, lengths, 1)
        else:
            pulls = np.sign(offsets) if self._metric == "cityblock" else 2 * offsets
        pulls = pulls * (lengths < self._cutoff) * flows[:, None] * (self._unit / self._length)
        gradients = [np.zeros_like(self._x), np.zeros_like(self._y)]
        np.add.at(gradients[0], origins, pulls)
        np.add.at(gradients[1], destinations, -pulls)
        for k, norms in enumerate(self._norms or ()):
            directions = (self._x, self._y)[k] * self._length
            gradients[k] = (gradients[k] - directions * (gradients[k] * directions).sum(axis=1)[:, None]) / norms
        return gradients

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_arrays": ()}  # workers need only the copies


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
    return 1.0 if abs(exponent) <= _SAFE_EXPONENT else math.ldexp(0.5, exponent)


def _without_constant_axes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Such an axis adds no distance, but could overflow when the others are scaled up."""
    varies = _half_extents(x, y) > 0
    return x * varies, y * varies


class GridCost(_Distances):
    """The distances between the cells of a regular grid, for two histograms on it.

    The weights may have the grid's shape or be flat. The plan and the potentials number the cells in C order.

    Parameters
    ----------
    shape : int or tuple of one to three ints
    metric : {"sqeuclidean", "euclidean", "cityblock"}
    spacing : float or sequence of float
        The distance between neighbouring cells, for all axes or for each.

    Examples
    --------
    >>> solve([[1, 0], [0, 0]], [[0, 0], [0, 1]], GridCost((2, 2), spacing=(1, 3))).cost
    10.0
    """

    def __init__(self, shape: Any, metric: str = "sqeuclidean", spacing: Any = 1.0) -> None:
        _check_metric(metric, points.METRICS)
        sides = [shape] if np.ndim(shape) == 0 else list(shape)
        if not 1 <= len(sides) <= 3:
            raise ValueError(f"shape must have one, two or three axes, not {shape!r}")
        self.shape = self._weight_shape = tuple(whole_number("each side of shape", side, 1) for side in sides)
        self._size = check_size("the cost on this grid", (math.prod(self.shape),) * 2)
        steps = real_array("spacing", 1.0 if spacing is None else spacing).astype(np.float64)
        if steps.shape not in ((), (len(sides),)) or not ((steps > 0) & (steps < np.inf)).all():
            raise ValueError(f"spacing must be a positive number, or one for each axis, not {spacing!r}")
        if steps.max() > 2.0**_SAFE_EXPONENT * steps.min():
            raise ValueError(f"spacing {spacing!r} differs too much between the axes for float64")
        self._metric, self._unit = str(metric), _cost_unit(float(steps.min()), metric)
        # In sixteenths of the smallest step, most spacings give costs without rounding, and so a free proof.
        self._steps = np.broadcast_to(steps / steps.min(), len(sides))
        sixteenths = np.round(16 * self._steps)
        exact = metric != "euclidean" and np.allclose(16 * self._steps, sixteenths, rtol=2.0**-51, atol=0)
        self._quantum = 2.0**-8 if exact and (sixteenths * self.shape).max() < 2**25 else 0.0
        if self._quantum:
            self._steps = sixteenths / 16

    @cached_property
    def _x(self) -> Floats:  # type: ignore[override]
        return np.asarray(np.indices(self.shape).reshape(len(self.shape), -1).T * self._steps, order="C")

    @property
    def _y(self) -> Floats:  # type: ignore[override]
        return self._x

    def _compiled(self) -> costs.Cost:
        padding = [1] * (3 - len(self.shape))
        return grid.GridCost([*padding, *self.shape], [*padding, *self._steps], self._metric, self._unit, self._quantum)
