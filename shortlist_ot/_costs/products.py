"""Lower bounds on the squared distances between points in many dimensions, from a matrix product."""

import time
from collections.abc import Iterator

import numpy as np

from .._input.arrays import Floats, row_blocks

# Single precision halves the product's time, but leaves a few pairs for each point to be computed apart.
_SINGLE_FROM = 100  # pairs for each point
_AXES_AT_ONCE = 256  # or as many as there are points; few keep the copies in cache, and the rounding small
_SINGLE_RANGE = 2.0**40  # of the largest squared norm, within which nothing overflows and underflow is negligible


def squared_distance_bounds(x: Floats, y: Floats, deadline: float) -> Iterator[Floats]:
    """One matrix, filled ever closer below the squared distances. It gives up when `perf_counter` passes `deadline`."""
    m, d = x.shape
    n = len(y)
    centre = x[:: 1 + m // 16].mean(axis=0)
    squares = (_squares(x), _squares(y))
    if 1.01 * centre @ centre > squares[0].mean():  # far from the origin, where the product would lose digits
        x = x - centre
        y = y - centre
        squares = _squares(x), _squares(y)
    largest = max(side.max() for side in squares)
    bounds = np.empty((m, n))
    if m * n >= _SINGLE_FROM * (m + n) and d < 1 << 16 and 1 / _SINGLE_RANGE < largest < _SINGLE_RANGE:
        width = min(d, max(_AXES_AT_ONCE, min(m, n)), 1 << 12)
        _fill(bounds, squares, 1.01 * (width + 8) * 2.0**-24, 2.0**-80)
        parts = (slice(first, first + width) for first in range(0, d, width))
        if not all(_subtract_products(bounds, x[:, part], y[:, part], np.float32, deadline) for part in parts):
            return
        yield bounds
    _fill(bounds, squares, (d + 8) * 2.0**-50, 1e-300)
    if _subtract_products(bounds, x, y, np.float64, deadline):
        yield bounds


def _squares(points: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", points, points))


def _fill(bounds: Floats, squares: tuple[Floats, Floats], share: float, floor: float) -> None:
    """With the sums of two squared norms, less a share for rounding and a floor for underflow."""
    rows, columns = (side * (1 - share) - floor for side in squares)
    for block in row_blocks(*bounds.shape):
        np.add(rows[block, None], columns, out=bounds[block])


def _subtract_products(bounds: Floats, x: Floats, y: Floats, dtype: type, deadline: float) -> bool:
    """Subtract twice each product, and return whether there was time for all.

    In any order of summing, each axis adds at most one rounding of the two squared norms.
    """
    m, d = x.shape
    n = len(y)
    columns: Floats = y.astype(dtype, copy=False).T
    for block in row_blocks(m, max(n * d >> 12, n >> 2)):  # so that Ctrl-C can act
        if time.perf_counter() > deadline:
            return False
        bounds[block] += np.multiply(x[block], -2, dtype=dtype) @ columns
    return True
