"""Small sets of points, each with its own positions, as sparse histograms over all their points together."""

from typing import Any, NamedTuple

import numpy as np

from .._costs.interface import Mask, check_size
from .._costs.metrics import metric_of
from .._costs.points import PointCost, as_points, refuse_undefined
from .._errors import MismatchError
from .._frameworks.gradients import warn_of_gradients
from .._input.arrays import Floats, as_float64, real_array
from .._input.labels import Axes, axes_of, check_aligned, check_coordinates
from .._input.weights import clip_or_refuse


def as_histograms(
    names: tuple[str, str], A: Any, B: Any, metric: Any, may_be_massless: bool
) -> tuple[Any, Any, PointCost]:
    """The two lists as CSR arrays, and the cost between their points. `B` may be None."""
    known = metric if callable(metric) else metric_of(metric)
    first = _Signatures(names[0], A, known, None, may_be_massless)
    second = first if B is None else _Signatures(names[1], B, known, first, may_be_massless)
    x = first.points(second)
    y = second.points(first)
    return first.rows(len(x)), None if B is None else second.rows(len(y)), PointCost(x, y, metric)


class _First(NamedTuple):
    """The signature that the others are held to, and the first labels that any had."""

    name: str
    dimension: int
    axes: Axes


class _Signatures:
    def __init__(self, name: str, given: Any, metric: Any, like: "_Signatures | None", may_be_massless: bool) -> None:
        self._may_be_massless = may_be_massless
        self._sizes: list[int] = []
        self._weights: list[Any] = []
        self._points: list[Floats] = []
        self.first: _First | None = like.first if like else None
        self.has_warned: bool = like is not None and like.has_warned
        if not hasattr(given, "__iter__") or hasattr(given, "columns") or getattr(given, "ndim", 3) == 2:
            raise ValueError(f"with a metric as cost, {name} must be a list of point sets, not {type(given).__name__}")
        for k, row in enumerate(given):
            self.has_warned = self.has_warned or warn_of_gradients({name: row})
            paired = isinstance(row, tuple) and len(row) == 2 and np.ndim(row[1]) > 0
            weights, points = row if paired else (None, row)
            self._add(f"{name}[{k}]", weights, points, metric)

    def _add(self, name: str, given_weights: Any, given_points: Any, metric: Any) -> None:
        points = as_points(name, given_points)
        if not (len(points) or self._may_be_massless):
            raise MismatchError(f"{name} must have a row of coordinates for each point, but has shape {points.shape}")
        check_size(f"the cost from {name} to a single point", (len(points), 1), may_be_empty=True)
        axes = axes_of(name, given_points)
        weights, has_mass = self._weights_of(name, given_weights, len(points), axes)
        if not len(points):
            self._sizes.append(0)
            return
        self._check_like_first(name, points.shape[1], axes)
        points = as_float64(name, points)
        refuse_undefined(name, points, has_mass, metric)
        kept = np.flatnonzero(has_mass)
        if points.shape[1] == 1:  # the core solves a sorted line
            kept = kept[np.argsort(points[kept, 0])]
        self._sizes.append(len(kept))
        if len(kept):
            self._weights.append(weights[kept])
            self._points.append(points.take(kept, axis=0))

    def _weights_of(self, name: str, given: Any, count: int, axes: Axes) -> tuple[Any, Mask]:
        """The weights of one signature, in their own dtype, and which of them are positive."""
        if given is None:
            return np.full(count, 1 / max(count, 1)), np.ones(count, bool)
        weights = real_array(f"the weights of {name}", given)
        if weights.shape != (count,):
            raise MismatchError(f"{name} has {count} points, but weights of shape {weights.shape}")
        check_aligned(axes_of(f"{name}[0]", given), axes[:1])
        if count and not 0 < weights.min() <= weights.max() < np.inf:
            clip_or_refuse(f"{name}[0]", as_float64(name, weights), weights.shape, 0, self._may_be_massless)
        return weights, weights > 0

    def _check_like_first(self, name: str, dimension: int, axes: Axes) -> None:
        if self.first is None:
            self.first = _First(name, dimension, axes)
        if dimension != self.first.dimension:
            raise MismatchError(
                f"{name} has points of dimension {dimension}, but {self.first.name} of {self.first.dimension}"
            )
        check_coordinates(axes, self.first.axes)
        if not self.first.axes:
            self.first = self.first._replace(axes=axes)

    def points(self, other: "_Signatures") -> Floats:
        """All of them; if there are none, one that no row uses."""
        return np.concatenate(self._points or other._points[:1] or [np.ones((1, 1))])

    def rows(self, size: int) -> Any:
        from scipy.sparse import csr_array

        weights = np.concatenate(self._weights or [np.empty(0)])
        starts = np.cumsum([0, *self._sizes], dtype=np.int64)
        weights = weights.astype(np.float32) if weights.dtype == np.float16 else weights
        return csr_array((weights, np.arange(len(weights), dtype=np.int64), starts), (len(self._sizes), size))
