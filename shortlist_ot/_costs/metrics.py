"""The metrics: their names, and for each its distance and its gradient in NumPy, apart from the core's.

All are norms of the offset between two points, or the square of the Euclidean one. The cosine and correlation distances
are half that square, between directions. Offsets have their axes last.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats

Constant = Callable[[NDArray[Any]], Any]  # turns a NumPy array into one of torch or JAX

_CHEBYSHEV_FROM = 2**60  # an order from which no float64 tells the two norms apart


class Metric:
    """A convex function of the offset."""

    name: str
    order: float  # of the norm, by which the core knows it; 0 for the squared Euclidean distance
    degree = 1  # a distance grows with this power of the scale
    is_exact = False  # whole coordinates give whole distances
    from_squares = False  # it is a function of the squared Euclidean distance, which a matrix product bounds
    roundings = 0  # by which two ways to compute a distance may differ, besides one for each axis

    def lengths(self, offsets: Floats) -> Floats:
        raise NotImplementedError

    def between(self, x: Floats, y: Floats) -> Floats:
        """The distances of all pairs."""
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(x, y, self.name))

    def gradient(self, offsets: Floats) -> Floats:
        """Where there is a kink, that of any tangent below the distance."""
        raise NotImplementedError

    def tracked(self, moving: Any, offsets: Floats, constant: Constant) -> Any:
        """Has the derivatives of the distance in `moving`, whose values are `offsets`. This serves linear pieces."""
        return (moving * constant(self.gradient(offsets))).sum(1)

    def for_checks(self) -> "Metric":
        """The same metric, but perhaps quicker, and with last bits that depend on the platform."""
        return self


class SquaredEuclidean(Metric):
    name = "sqeuclidean"
    order = 0
    degree = 2
    is_exact = True
    from_squares = True

    def lengths(self, offsets: Floats) -> Floats:
        return np.asarray(np.einsum("...j,...j->...", offsets, offsets))

    def gradient(self, offsets: Floats) -> Floats:
        return 2 * offsets

    def tracked(self, moving: Any, offsets: Floats, constant: Constant) -> Any:
        return (moving * moving).sum(1)


class Euclidean(Metric):
    name = "euclidean"
    order = 2
    from_squares = True

    def lengths(self, offsets: Floats) -> Floats:
        return np.sqrt(SQEUCLIDEAN.lengths(offsets))

    def gradient(self, offsets: Floats) -> Floats:
        lengths = self.lengths(offsets)[..., None]
        return offsets / np.where(lengths > 1e-150, lengths, np.inf)  # smaller squares have lost digits

    def tracked(self, moving: Any, offsets: Floats, constant: Constant) -> Any:
        apart = self.lengths(offsets) > 0
        return ((moving * moving).sum(1) + constant(1.0 * ~apart)) ** 0.5 * constant(1.0 * apart)


class Cityblock(Metric):
    name = "cityblock"
    order = 1
    is_exact = True

    def lengths(self, offsets: Floats) -> Floats:
        return np.asarray(np.abs(offsets).sum(axis=-1))

    def gradient(self, offsets: Floats) -> Floats:
        return np.sign(offsets)


class Chebyshev(Metric):
    name = "chebyshev"
    order = math.inf
    is_exact = True

    def lengths(self, offsets: Floats) -> Floats:
        return np.asarray(np.abs(offsets).max(axis=-1))

    def gradient(self, offsets: Floats) -> Floats:
        longest = np.abs(offsets).argmax(axis=-1)[..., None] == np.arange(offsets.shape[-1])
        return np.asarray(np.sign(offsets) * longest)


class Minkowski(Metric):
    """Offsets count as shares of the largest, so that no power overflows."""

    name = "minkowski"
    roundings = 64

    def __init__(self, order: float, power: Callable[[Floats, float], Floats] | None = None) -> None:
        self.order = order
        self._power = power or _portable_power

    def lengths(self, offsets: Floats) -> Floats:
        shares, largest = _shares(offsets)
        return largest * self._power(self._power(shares, self.order).sum(axis=-1), 1 / self.order)

    def between(self, x: Floats, y: Floats) -> Floats:
        """Not SciPy's, whose powers overflow."""
        if len(x) > len(y):
            return self.between(y, x).T
        columns = np.asfortranarray(y) if y.shape[1] < len(y) else y  # NumPy is slow along short rows
        return np.array([self.lengths(columns - point) for point in x])

    def gradient(self, offsets: Floats) -> Floats:
        shares = _shares(offsets)[0]
        slopes = self._power(shares, self.order - 1)
        sums = np.maximum((slopes * shares).sum(axis=-1, keepdims=True), 1)
        return np.asarray(np.copysign(slopes * (self._power(sums, 1 / self.order) / sums), offsets))

    def tracked(self, moving: Any, offsets: Floats, constant: Constant) -> Any:
        largest = CHEBYSHEV.lengths(offsets)
        apart = offsets != 0
        shares = moving / constant(np.where(apart, np.copysign(largest[:, None], offsets), 1)) + constant(1.0 * ~apart)
        sums = (shares**self.order * constant(1.0 * apart)).sum(1) + constant(1.0 * (largest == 0))
        return sums ** (1 / self.order) * constant(largest)

    def for_checks(self) -> Metric:
        return Minkowski(self.order, np.power)


class Cosine(SquaredEuclidean):
    """Half the squared distance between directions, which does not cancel as one less their product would."""

    undirected = "the zero vector, which has no cosine distance"  # what a point without a direction is

    def has_direction(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(points.any(axis=1))

    def vectors(self, points: Any) -> Any:
        """Those whose directions count, for points in NumPy, torch or JAX."""
        return points


class Correlation(Cosine):
    undirected = "a constant vector, which has no correlation distance"

    def has_direction(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray((points != points[:, :1]).any(axis=1))

    def vectors(self, points: Any) -> Any:
        points = points - points[:, :1]  # which is exact where the mean is far larger than the spread
        return points - points.sum(1)[:, None] / points.shape[1]


SQEUCLIDEAN = SquaredEuclidean()
EUCLIDEAN = Euclidean()
CITYBLOCK = Cityblock()
CHEBYSHEV = Chebyshev()
_METRICS: dict[str, tuple[Metric, str]] = {  # with their other spellings in SciPy's cdist
    "sqeuclidean": (SQEUCLIDEAN, "sqeuclid sqe"),
    "euclidean": (EUCLIDEAN, "euclid eu e"),
    "cityblock": (CITYBLOCK, "cblock cb c"),
    "cosine": (Cosine(), "cos"),
    "correlation": (Correlation(), "co"),
    "chebyshev": (CHEBYSHEV, "chebychev cheby cheb ch"),
    "minkowski": (EUCLIDEAN, "pnorm mi m"),  # unless p says otherwise
}
_NAMES = {spelling: name for name, (_, others) in _METRICS.items() for spelling in (name, *others.split())}
ON_GRIDS = ("sqeuclidean", "euclidean", "cityblock", "chebyshev")


def metric_of(given: Any, p: Any = None, choices: tuple[str, ...] = tuple(_METRICS)) -> Metric:
    """The metric that a caller names."""
    name = _NAMES.get(given.lower()) if isinstance(given, str) else None
    if name is None or name not in choices:
        raise ValueError(f"unknown metric {given!r}; choose one of {', '.join(choices)}")
    if p is None:
        return _METRICS[name][0]
    if name != "minkowski":
        raise ValueError(f'p is the order of the metric "minkowski", and has no meaning for {given!r}')
    number: Any = p
    if not (isinstance(p, numbers.Real) and not isinstance(p, bool) and number >= 1):
        raise ValueError(f"p must be a number of at least 1, not {p!r}; for a smaller one, pass a function as metric")
    if number == math.inf or int(number) >= _CHEBYSHEV_FROM:
        return CHEBYSHEV
    return CITYBLOCK if number == 1 else EUCLIDEAN if number == 2 else Minkowski(float(number))


def _shares(offsets: Floats) -> tuple[Floats, Floats]:
    sizes = np.abs(offsets)
    largest = sizes.max(axis=-1)
    return sizes / np.where(largest > 0, largest, 1)[..., None], largest


def _portable_power(x: Floats, p: float) -> Floats:
    """By a square or a square root for each binary digit of p. Unlike `pow`, these round alike on all platforms."""
    result = np.ones_like(x)
    whole, fraction = divmod(p, 1)
    square = root = x
    with np.errstate(under="ignore"):
        while whole:
            whole, digit = divmod(whole, 2)
            result = result * square if digit else result
            square = square * square if whole else square
        while fraction:
            digit, fraction = divmod(2 * fraction, 1)
            root = np.sqrt(root)
            result = result * root if digit else result
    return result
