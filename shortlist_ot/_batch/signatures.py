"""Small sets of points, each with its own positions, as sparse histograms over all their points together."""

from typing import Any

import numpy as np

from .._costs.metrics import Cosine, metric_of
from .._costs.points import PointCost
from .._errors import MismatchError
from .._input.arrays import Floats, as_float64, cell, real_array
from .._input.labels import Axes, axes_of, check_aligned
from .._input.weights import clip_or_refuse


def as_histograms(
    names: tuple[str, str], A: Any, B: Any, metric: Any, may_be_massless: bool
) -> tuple[Any, Any, PointCost]:
    """The two lists as CSR arrays, and the cost between their points. `B` may be None."""
    known = metric if callable(metric) else metric_of(metric)
    first = _Signatures(names[0], A, known, None, may_be_massless)
    second = first if B is None else _Signatures(names[1], B, known, first, may_be_massless)
    x, y = first.points(second), second.points(first)
    return first.rows(len(x)), None if B is None else second.rows(len(y)), PointCost(x, y, metric)


class _Signatures:
    def __init__(self, name: str, given: Any, metric: Any, like: "_Signatures | None", may_be_massless: bool) -> None:
        self._may_be_massless, self._sizes = may_be_massless, list[int]()
        self._weights: list[Any] = []
        self._points: list[Floats] = []
        self.first: tuple[str, int, Axes] | None = like.first if like else None  # name, dimension, labels
        if not hasattr(given, "__iter__") or hasattr(given, "columns") or getattr(given, "ndim", 3) == 2:
            raise ValueError(f"with a metric as cost, {name} must be a list of point sets, not {type(given).__name__}")
        for k, row in enumerate(given):
            paired = isinstance(row, tuple) and len(row) == 2 and np.ndim(row[1]) > 0
            weights, points = row if paired else (None, row)
            self._add(f"{name}[{k}]", weights, points, metric)

    def _add(self, name: str, given_weights: Any, given_points: Any, metric: Any) -> None:
        points = real_array(name, given_points)
        if self._may_be_massless and points.ndim in (1, 2) and not len(points):
            if given_weights is not None and (shape := real_array(f"the weights of {name}", given_weights).shape) != (
                0,
            ):
                raise MismatchError(f"{name} has 0 points, but weights of shape {shape}")
            self._sizes.append(0)
            return
        if points.ndim not in (1, 2) or not points.size:
            raise MismatchError(f"{name} must have a row of coordinates for each point, but has shape {points.shape}")
        points, axes = as_float64(name, points.reshape(len(points), -1)), axes_of(name, given_points)
        self.first = self.first or (name, points.shape[1], axes[1:])
        if points.shape[1] != self.first[1]:
            raise MismatchError(
                f"{name} has points of dimension {points.shape[1]}, but {self.first[0]} of {self.first[1]}"
            )
        check_aligned(axes[1:], self.first[2])
        if given_weights is None:
            weights = np.full(len(points), 1 / len(points))
        else:
            weights = real_array(f"the weights of {name}", given_weights)
            if weights.shape != (len(points),):
                raise MismatchError(f"{name} has {len(points)} points, but weights of shape {weights.shape}")
            check_aligned(axes_of(f"{name}[0]", given_weights), axes[:1])
            if not 0 < weights.min() <= weights.max() < np.inf:
                used = (
                    clip_or_refuse(
                        f"{name}[0]", as_float64(name, weights), weights.shape, 0, self._may_be_massless
                    ).array
                    > 0
                )
                weights, points = weights[used], points[used]
        if not (finite := np.isfinite(points)).all():
            raise ValueError(f"{name} has a point with mass whose coordinate is {points[~finite][0]}")
        if isinstance(metric, Cosine) and not (direction := metric.has_direction(points)).all():
            raise ValueError(f"{cell(name, direction.argmin())} is {metric.undirected}")
        order = np.argsort(points[:, 0]) if points.shape[1] == 1 else slice(None)  # the core solves a sorted line
        self._sizes.append(len(points))
        if len(points):
            self._weights.append(weights[order].copy())
            self._points.append(points[order])

    def points(self, other: "_Signatures") -> Floats:
        """All of them; if there are none, one that no row uses."""
        return np.concatenate(self._points or other._points[:1] or [np.ones((1, 1))])

    def rows(self, size: int) -> Any:
        from scipy.sparse import csr_array

        weights = np.concatenate(self._weights or [np.empty(0)])
        starts = np.cumsum([0, *self._sizes], dtype=np.int64)
        weights = weights.astype(np.float32) if weights.dtype == np.float16 else weights
        return csr_array((weights, np.arange(len(weights), dtype=np.int64), starts), (len(self._sizes), size))
