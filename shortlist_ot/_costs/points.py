"""Distances between point clouds."""

import copy
import math
import numbers
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.costs import points
from .._core.costs.reader import CostReader
from .._core.routes.chooser import suits_merged_duplicates, suits_screening
from .._errors import MismatchError
from .._frameworks import framework_of
from .._frameworks.interface import Framework
from .._input.arrays import Floats, Indices, as_float64, cell, first_true, real_array, row_blocks
from .._input.labels import UNLABELLED, Axes, axes_of, check_coordinates
from .distances import SAFE_EXPONENT, Distances, cost_unit
from .empty import EmptyCost
from .function import NO_GRADIENT, FunctionCost
from .interface import Cost, CostDescription, Mask, check_size
from .metrics import Cosine, Metric, metric_of
from .products import squared_distance_bounds
from .repeats import distinct, seems_repeated

_ORDERED_AT_ONCE = 100_000  # points whose order takes so long that it would count against a time limit
_ORDERED_FROM = 50  # points on the larger side; smaller problems gain nothing from a spatial order

Clouds = tuple[NDArray[Any], NDArray[Any], Axes]


class PointCost(CostDescription):
    """The distances between two point clouds, as a cost that needs no matrix.

    Parameters
    ----------
    x, y : array_like of shape (m, d) and (n, d)
        The origins and the destinations, which are copied; but a tensor that requires a gradient is read anew at
        each solve. Vectors are points on a line. A point with a NaN must have no mass, and nor may a zero vector
        under ``"cosine"`` or a constant one under ``"correlation"``. With `mass` or `penalty`, a cloud may be empty.
    metric : str or callable
        ``"sqeuclidean"``, ``"euclidean"``, ``"cityblock"``, ``"chebyshev"``, ``"minkowski"``, ``"cosine"`` or
        ``"correlation"``, as in `scipy.spatial.distance.cdist` and in any of its spellings. Or a function that takes
        some rows of `x` and some of `y`, as NumPy arrays, and returns the costs of all their pairs.
    cutoff : float, optional
        Costs above this count as this, as in the thresholded distances of image retrieval.
    p : float, optional
        The order of the ``"minkowski"`` distance, from 1 to ``inf``; 2 by default.

    See Also
    --------
    solve : Takes this as its cost.
    GridCost : The same for the cells of a regular grid.

    References
    ----------
    B. Schmitzer, "A sparse multiscale algorithm for dense optimal transport", *Journal of Mathematical Imaging and
    Vision* 56, 2016.

    O. Pele and M. Werman, "Fast and robust earth mover's distances", *IEEE International Conference on Computer
    Vision*, 2009.

    Examples
    --------
    >>> solve(None, None, PointCost([0, 1], [2, 9], "cityblock", cutoff=5)).cost
    3.0
    """

    def __init__(
        self, x: Any, y: Any, metric: Any = "sqeuclidean", cutoff: float | None = None, *, p: float | None = None
    ) -> None:
        if not callable(metric):
            metric = metric_of(metric, p)
        elif p is not None:
            raise ValueError('p is the order of the metric "minkowski", and has no meaning for a function')
        limit = _limit(cutoff)
        clouds = _clouds(x, y)
        first, second, axes = clouds
        self._shown = first.shape, second.shape, _name_of(metric), limit
        self._distances: Cost
        if not (len(first) and len(second)):
            for name, cloud in (("x", first), ("y", second)):
                if len(cloud):
                    copy_points(name, cloud)  # which refuses infinite coordinates
            self._distances = EmptyCost((len(first), len(second)), (x, y), axes)
        elif callable(metric):
            self._distances = _by_function((x, y), clouds, metric, limit)
        else:
            self._distances = PointDistances((x, y), clouds, metric, limit)

    def _cost(self) -> Cost:
        if isinstance(self._distances, PointDistances):
            self._distances = self._distances.current()
        return self._distances

    def __getstate__(self) -> dict[str, Any]:
        return {"_distances": self._cost(), "_shown": self._shown}

    def __repr__(self) -> str:
        (m, d), (n, e), metric, limit = self._shown
        cutoff = f", cutoff={limit!r}" if limit < math.inf else ""
        return f"PointCost(x=<{m} x {d}>, y=<{n} x {e}>, metric={metric}{cutoff})"


class PointDistances(Distances):
    """The cost of a `PointCost`. Its `x` and `y` are counted in `length`."""

    def __init__(self, inputs: tuple[Any, ...], clouds: Clouds, metric: Metric, limit: float) -> None:
        self.inputs = inputs
        self.metric = metric
        self._limit = limit
        x, y, self.axes = clouds
        self.size = len(x), len(y)
        x, x_largest = copy_points("x", x)
        y, y_largest = copy_points("y", y)
        self._given = x, y
        if isinstance(metric, Cosine) or math.isnan(x_largest + y_largest):
            x, y = _with_stand_ins(x, y, metric), _with_stand_ins(y, x, metric)
        self._complete = x is self._given[0] and y is self._given[1]
        self.precision = (x.shape[1] + metric.roundings) * 2.0**-52
        if isinstance(metric, Cosine):
            x, *x_divisors = _directions(x, metric)
            y, *y_divisors = _directions(y, metric)
            self._divisors = x_divisors, y_divisors
        usual = x_largest + y_largest < 2.0**SAFE_EXPONENT and np.abs(x[0] - y[-1]).max() > 2.0 ** (1 - SAFE_EXPONENT)
        self.length = 1.0 if usual else _length_scale(x, y)
        if self.length != 1:
            x, y = _without_constant_axes(x, y)
            x = x / self.length
            y = y / self.length
        self.x = x
        self.y = x if np.array_equal(x[0], y[0]) and np.array_equal(x, y) else y
        self.unit = cost_unit(self.length, metric) * (0.5 if isinstance(metric, Cosine) else 1)
        self.cutoff = limit / self.unit
        self.granularity = self._granularity()
        if max(self.size) >= _ORDERED_AT_ONCE:
            _ = self.orders

    def _granularity(self) -> float:
        whole = self.metric.is_exact and all((part == np.floor(part)).all() for part in (self.x[0], self.x, self.y))
        return float(whole and (self.cutoff == math.inf or self.cutoff.is_integer()))

    def in_own_units(self, metric: Metric) -> "PointDistances":
        """Any metric between `x` and `y` as they are stored, at a scale that suits their squares, without a cutoff."""
        other = copy.copy(self)
        other.metric = metric
        other.unit = 1.0
        other.cutoff = math.inf
        other.granularity = other._granularity()
        vars(other).pop("_is_cut", None)
        return other

    def current(self) -> "PointDistances":
        """The cost between the points as they are now, if an optimiser has moved any."""
        now: list[NDArray[Any]] = list(self._given)
        for side, given in enumerate(self.inputs):
            if (framework := framework_of(given)) and framework.is_parameter(given):
                now[side] = as_points("xy"[side], given)
        if all(new is old or np.array_equal(new, old, True) for new, old in zip(now, self._given, strict=False)):
            return self
        return PointDistances(self.inputs, (*_clouds(now[0], now[1])[:2], self.axes), self.metric, self._limit)

    def check_nodes(self, a: Floats, b: Floats) -> None:
        if self._complete:
            return
        for name, cloud, weights in zip("xy", self._given, (a, b), strict=True):
            refuse_undefined(name, cloud, weights > 0, self.metric)

    @cached_property
    def orders(self) -> tuple[NDArray[np.intc], NDArray[np.intc]]:
        if max(self.size) < _ORDERED_FROM and self.x.shape[1] > 1:
            return np.empty(0, np.intc), np.empty(0, np.intc)
        return points.order_of(self.x), points.order_of(self.y)

    def reader(self) -> CostReader:
        return self._reader(self.cutoff if self._is_cut else math.inf)

    def merged(self) -> tuple[Cost, NDArray[np.intc], NDArray[np.intc]] | None:
        pairs = math.prod(self.size)
        if self.x.shape[1] == 1 or not suits_merged_duplicates(pairs, 1):  # a line needs no pivots anyway
            return None
        repeated = (seems_repeated(self.x), seems_repeated(self.y))
        other = copy.copy(self)
        if not any(repeated):
            return None
        other.x, rows = distinct(self.x) if repeated[0] else (self.x, np.arange(len(self.x), dtype=np.intc))
        other.y, columns = distinct(self.y) if repeated[1] else (self.y, np.arange(len(self.y), dtype=np.intc))
        other.size = len(other.x), len(other.y)
        vars(other).pop("orders", None)
        return (other, rows, columns) if suits_merged_duplicates(pairs, math.prod(other.size)) else None

    def uncut(self) -> tuple[CostReader, float] | None:
        if not self._is_cut or self.can_be_screened():
            return None
        return self._reader(math.inf), self.cutoff * self.unit

    def _reader(self, cutoff: float) -> CostReader:
        return points.between(self.x, self.y, *self.orders, self.metric.order, cutoff, self.unit, self.granularity)

    @cached_property
    def _is_cut(self) -> bool:
        """Whether the cutoff is within the extent of the clouds."""
        return self.cutoff < math.inf and bool(
            self.cutoff < self.metric.lengths(2.01 * _half_extents(self.x, self.y)[None])[0]
        )

    def can_be_screened(self) -> bool:
        return self.metric.from_squares and self.length == 1 and suits_screening(*self.size, self.x.shape[1])

    def lower_bounds(self, deadline: float = math.inf) -> Iterator[Floats]:
        if not self.can_be_screened():
            return
        for bounds in squared_distance_bounds(self.x, self.y, deadline):
            for block in row_blocks(*bounds.shape):
                part = bounds[block]
                if self.metric.degree == 1:
                    np.sqrt(np.maximum(part, 0, out=part), out=part)
                if self.cutoff < math.inf or self.unit != 1:
                    np.multiply(np.minimum(part, self.cutoff, out=part), self.unit, out=part)
            yield bounds

    def above_bounds(self, origins: Indices, destinations: Indices) -> Floats:
        sums = points.squared_distances(self.x, self.y, origins.astype(np.intc), destinations.astype(np.intc))
        return self.unit * np.minimum(np.sqrt(sums) if self.metric.degree == 1 else sums, self.cutoff)

    def tracked_at(self, framework: Framework, origins: Indices, destinations: Indices) -> Any:
        """Coincident points pull on each other with zero, and so do those beyond the cutoff."""
        like = framework.widened(next(filter(framework.is_tracked, self.inputs)))
        offsets = self.x[origins] - self.y[destinations]
        tracked = framework.from_numpy(offsets, like)
        for side, (nodes, sign) in enumerate(((origins, 1), (destinations, -1))):
            if framework.is_tracked(self.inputs[side]):
                moved = self._tracked_points(framework, side, nodes)
                tracked = tracked + (moved - framework.detached(moved)) * (sign / self.length)
        distances = self.metric.tracked(tracked, offsets, lambda values: framework.from_numpy(values, like))
        return distances * framework.from_numpy(self.unit * (self.metric.lengths(offsets) < self.cutoff), like)

    def in_given_points(self, side: int, nodes: Indices, slopes: Floats) -> Floats:
        """From the gradients of the metric in these points as they are stored, those of the cost in the caller's."""
        slopes = slopes * (self.unit / self.length)
        if not isinstance(self.metric, Cosine):
            return slopes
        scales, norms = (divisor[nodes] for divisor in self._divisors[side])
        directions = self.metric.vectors(self._given[side][nodes] / scales) / norms
        across = slopes - directions * (directions * slopes).sum(axis=1, keepdims=True)
        return np.asarray(across / norms / scales)

    def _tracked_points(self, framework: Framework, side: int, nodes: Indices) -> Any:
        """Some of the caller's points; or where only those count, their directions."""
        chosen = framework.take(framework.widened(self.inputs[side]).reshape(self.size[side], -1), nodes)
        if not isinstance(self.metric, Cosine):
            return chosen
        scales, norms = (framework.from_numpy(divisor[nodes], chosen) for divisor in self._divisors[side])
        chosen = self.metric.vectors(chosen / scales) / norms  # so that no square overflows
        return chosen / (chosen * chosen).sum(1)[:, None] ** 0.5


def _by_function(inputs: tuple[Any, ...], clouds: Clouds, function: Any, limit: float) -> Cost:
    if any((framework := framework_of(points)) and framework.is_parameter(points) for points in inputs):
        raise TypeError(NO_GRADIENT)
    cost = FunctionCost(copy_points("x", clouds[0])[0], copy_points("y", clouds[1])[0], function, limit)
    cost.inputs = inputs
    cost.axes = clouds[2]
    return cost


def _name_of(metric: Any) -> str:
    if not isinstance(metric, Metric):
        return f"<{getattr(metric, '__name__', type(metric).__name__)}>"
    if isinstance(metric, Cosine):  # its `name` is that of the distance between the directions
        return repr(type(metric).__name__.lower())
    return f"{metric.name!r}, p={metric.order!r}" if metric.name == "minkowski" else repr(metric.name)


def _limit(cutoff: Any) -> float:
    if not (cutoff is None or (isinstance(cutoff, numbers.Real) and float(cutoff) > 0)):
        raise ValueError(f"cutoff must be a positive number, not {cutoff!r}")
    return math.inf if cutoff is None else float(cutoff)


def _clouds(x: Any, y: Any) -> Clouds:
    """The two arrays of points, and the labels of their rows."""
    axes = axes_of("x", x), axes_of("y", y)
    x = as_points("x", x)
    y = as_points("y", y)
    if x.shape[1] != y.shape[1] and len(x) and len(y):
        raise MismatchError(f"x and y must have the same dimension, but have shapes {x.shape} and {y.shape}")
    check_size("the cost between x and y", (len(x), len(y)), may_be_empty=True)
    check_coordinates(axes[1], axes[0])
    return x, y, [side[0] if side else UNLABELLED for side in axes]


def as_points(name: str, given: Any) -> NDArray[Any]:
    """A view with a row of coordinates for each point. A vector holds points on a line."""
    array = real_array(name, given)
    if array.ndim not in (1, 2) or (len(array) and 0 in array.shape[1:]):
        raise MismatchError(f"{name} must have a row of coordinates for each point, but has shape {array.shape}")
    return array if array.ndim == 2 else array[:, None]


def copy_points(name: str, array: NDArray[Any]) -> tuple[Floats, float]:
    """The points, and their largest magnitude, which is NaN if any is."""
    copy = as_float64(name, array)
    largest = float(max(copy.max(), -copy.min()))  # a dot product would leave BLAS's threads spinning beside the solve
    if largest < 2**53:
        return copy, largest
    bad = ~(np.abs(copy) < 2**53 if array.dtype.kind in "iu" else ~np.isinf(copy))
    if bad.any():
        index = tuple(np.argwhere(bad)[0])
        raise ValueError(f"{cell(name, index)} is {array[index]}; a coordinate must be finite and fit a float64")
    return copy, largest


def undefined_points(points: Floats, metric: Any) -> Mask:
    """Which points have no distance from others."""
    missing = ~np.asarray(np.isfinite(points).all(axis=1))
    return missing | ~metric.has_direction(points) if isinstance(metric, Cosine) else missing


def refuse_undefined(name: str, points: Floats, has_mass: Mask, metric: Any) -> None:
    """Only a point without mass may lack distances."""
    if (k := first_true(undefined_points(points, metric) & has_mass)) is None:
        return
    if (axis := first_true(~np.isfinite(points[k]))) is not None:
        value = points[k, axis]
        raise ValueError(f"{cell(name, (k, axis))} is {value}; a point with mass must have finite coordinates")
    raise ValueError(f"{cell(name, k)} is {metric.undirected}, and so can have no mass")


def _with_stand_ins(points: Floats, others: Floats, metric: Metric) -> Floats:
    """Points without distances take the place of one that has them. They are massless, so no plan uses that."""
    undefined = undefined_points(points, metric)
    if undefined.all():
        defined = others[~undefined_points(others, metric)]
        return np.full(points.shape, defined[0] if len(defined) else 1.0)
    return np.where(undefined[:, None], points[undefined.argmin()], points) if undefined.any() else points


def _directions(points: Floats, metric: Cosine) -> tuple[Floats, Floats, Floats]:
    """Vectors of length 1, and what they were divided by before and after the metric's `vectors`."""
    scales = np.ldexp(0.5, np.frexp(np.abs(points).max(axis=1, keepdims=True))[1])  # so that no sum overflows
    vectors = metric.vectors(points / scales)
    vectors[~vectors.any(axis=1)] = 1  # the stand-ins, if no point at all has a direction
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    norms = largest * np.linalg.norm(vectors / largest, axis=1, keepdims=True)
    return vectors / norms, scales, norms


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
