"""Distances between the cells of a regular grid."""

import math
import numbers
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .._core.costs import grid
from .._core.costs.reader import CostReader
from .._input.arrays import Floats, Indices, real_array
from .._input.options import whole_number
from .distances import SAFE_EXPONENT, Distances, cost_unit
from .interface import Cost, CostBlock, CostDescription, check_size
from .metrics import ON_GRIDS, Cityblock, SquaredEuclidean, metric_of

_LONGEST_SEARCHED = 2048  # cells along an axis; beyond that, boxes are quicker


class GridCost(CostDescription):
    """The distances between the cells of a regular grid, for two histograms on it.

    The weights may have the grid's shape or be flat. The plan and the potentials number the cells in C order.

    Parameters
    ----------
    shape : int or tuple of one to three ints
        The number of cells along each axis.
    metric : {"sqeuclidean", "euclidean", "cityblock", "chebyshev"}
        The distance between the centres of two cells, as in `PointCost`.
    spacing : float or sequence of float
        The distance between neighbouring cells, for all axes or for each.

    See Also
    --------
    solve, pairwise : Take this as their cost.
    PointCost : The same for points at any positions.

    References
    ----------
    B. Schmitzer, "A sparse multiscale algorithm for dense optimal transport", *Journal of Mathematical Imaging and
    Vision* 56, 2016.

    P. F. Felzenszwalb and D. P. Huttenlocher, "Distance transforms of sampled functions", *Theory of Computing* 8,
    2012.

    Examples
    --------
    >>> solve([[1, 0], [0, 0]], [[0, 0], [0, 1]], GridCost((2, 2), spacing=(1, 3))).cost
    10.0
    """

    def __init__(self, shape: Any, metric: str = "sqeuclidean", spacing: Any = 1.0) -> None:
        self._distances = GridDistances(shape, metric, spacing)
        self.shape = self._distances.shape

    def _cost(self) -> Cost:
        return self._distances

    def __repr__(self) -> str:
        steps = self._distances.spacing
        spacing = "" if (steps == 1).all() else f", spacing={tuple(steps.tolist()) if steps.ndim else float(steps)}"
        return f"GridCost(shape={self.shape}, metric={self._distances.metric.name!r}{spacing})"


class GridDistances(Distances):
    """The cost of a `GridCost`. Its `steps` are counted in the smallest of them."""

    def __init__(self, shape: Any, metric: Any, spacing: Any) -> None:
        if isinstance(metric, numbers.Integral) and isinstance(shape, numbers.Integral):
            raise ValueError(f"unknown metric {metric}; the shape is one argument, as in GridCost(({shape}, {metric}))")
        self.metric = metric_of(metric, choices=ON_GRIDS)
        sides = [shape] if np.ndim(shape) == 0 else list(shape)
        if not 1 <= len(sides) <= 3:
            raise ValueError(f"shape must have one, two or three axes, not {shape!r}")
        self.shape = self.weight_shape = tuple(whole_number("each side of shape", side, 1) for side in sides)
        self.size = check_size("the cost on this grid", (math.prod(self.shape),) * 2)
        steps = real_array("spacing", 1.0 if spacing is None else spacing).astype(np.float64)
        if steps.shape not in ((), (len(sides),)) or not ((steps > 0) & (steps < np.inf)).all():
            raise ValueError(f"spacing must be a positive number, or one for each axis, not {spacing!r}")
        if steps.max() > 2.0**SAFE_EXPONENT * steps.min():
            raise ValueError(f"spacing {spacing!r} differs too much between the axes for float64")
        self.spacing = steps
        self.unit = cost_unit(float(steps.min()), self.metric)
        # In sixteenths of the smallest step, most spacings give costs without rounding, and so a free proof.
        self.steps = np.broadcast_to(steps / steps.min(), len(sides))
        sixteenths = np.round(16 * self.steps)
        exact = self.metric.is_exact and np.allclose(16 * self.steps, sixteenths, rtol=2.0**-51, atol=0)
        self.granularity = 2.0**-8 if exact and (sixteenths * self.shape).max() < 2**25 else 0.0
        if self.granularity:
            self.steps = sixteenths / 16

    @cached_property
    def x(self) -> Floats:  # type: ignore[override]
        return np.asarray(np.indices(self.shape).reshape(len(self.shape), -1).T * self.steps, order="C")

    @property
    def y(self) -> Floats:  # type: ignore[override]
        return self.x

    def doubtful_blocks(self, u: Floats, v: Floats) -> Iterator[CostBlock]:
        """Squared and taxicab distances are sums over the axes, so minima along each in turn find the best pairs."""
        taxicab = isinstance(self.metric, Cityblock)
        if not (taxicab or (isinstance(self.metric, SquaredEuclidean) and max(self.shape) <= _LONGEST_SEARCHED)):
            yield from super().doubtful_blocks(u, v)
            return
        cells = np.arange(self.size[0])
        lower = _lower_by_steps if taxicab else _lower_by_squares
        best = cells.reshape(self.shape).copy()
        lowest = -v.reshape(self.shape)
        for axis, step in enumerate(self.steps):
            with np.errstate(over="ignore"):
                lower(np.moveaxis(best[..., None], axis, 0), np.moveaxis(lowest[..., None], axis, 0), step, self.unit)
        yield cells[:, None], best.reshape(-1, 1), self.at(cells, best.ravel())[:, None]

    def reader(self) -> CostReader:
        padding = [1] * (3 - len(self.shape))
        return grid.GridReader(
            [*padding, *self.shape], [*padding, *self.steps], self.metric.order, self.unit, self.granularity
        )


def _lower_by_steps(cell: Indices, price: Floats, step: float, unit: float) -> None:
    """Along the first axis, give each place the cell with the least price plus taxicab distance, and that sum."""
    for before, k in pairwise([*range(len(cell)), *range(len(cell) - 2, -1, -1)]):
        better = price[before] + step * unit < price[k]
        cell[k][better] = cell[before][better]
        price[k][better] = price[before][better] + step * unit


def _lower_by_squares(cell: Indices, price: Floats, step: float, unit: float) -> None:
    """Likewise for squared distance, by trying every cell of a line."""
    cells, prices = (np.array(side.reshape(len(side), -1).T, order="C") for side in (cell, price))
    places = np.arange(len(cell))
    lines = np.arange(len(cells))
    sums = np.empty_like(prices)
    for k in places:
        best = np.add(prices, np.square((places - k) * step) * unit, out=sums).argmin(axis=1)
        cell[k] = cells[lines, best].reshape(cell[k].shape)
        price[k] = sums[lines, best].reshape(cell[k].shape)
