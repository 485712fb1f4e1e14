"""Checks one side's weights, and the totals of two."""

import math
import sys
from typing import Any, Protocol

import numpy as np

from .._core.base.weights import Histogram
from .._errors import MismatchError
from .arrays import Floats, as_float64, cell, real_array

_EPSILON = sys.float_info.epsilon
_POT_TOLERANCE = 1.5e-6  # POT accepts totals that differ by less than this, at any scale
_LARGEST_MISMATCH = 1e-3


class Shaped(Protocol):
    """What weights have to fit."""

    size: tuple[int, int]
    weight_shape: tuple[int, ...] | None


def unplaceable_share(epsilon: float, mismatch: float) -> float:
    """`Problem.rounding` for weights of this precision whose totals differ by this share."""
    return 4 * epsilon + (mismatch if mismatch < _POT_TOLERANCE else 0)


def weights(name: str, given: Any, cost: Shaped, cost_name: str, axis: int) -> tuple[Histogram, float]:
    """The weights along one axis of the cost, and the relative precision that they were given in."""
    size = cost.size[axis]
    epsilon = _EPSILON
    shape: tuple[int, ...] = (size,)
    if type(given) is np.ndarray and given.dtype == np.float64 and given.shape == (size,):
        histogram = Histogram(given.copy())
    else:
        array = np.empty(0) if given is None else real_array(name, given)
        if array.shape == (0,):
            return Histogram(np.full(size, 1 / size)), epsilon
        if array.shape not in ((size,), (size, 1), (1, size), cost.weight_shape):
            raise MismatchError(
                f"{name} has shape {array.shape}, but {cost_name} has shape {cost.size} and so needs "
                f"{size} weights, one for each {('origin', 'destination')[axis]}"
                + (f", flat or in the grid's shape {cost.weight_shape}" if cost.weight_shape else "")
            )
        epsilon = precision(given, array)
        histogram = Histogram(as_float64(name, array.reshape(size)))
        shape = array.shape if array.shape == cost.weight_shape else shape
    if histogram.minimum >= 0 and 0 < histogram.total < math.inf:
        return histogram, epsilon
    return clip_or_refuse(name, histogram.array, shape, epsilon), epsilon


def precision(given: Any, array: np.ndarray[Any, Any]) -> float:
    """The relative precision of weights that were given so, and read as `array`."""
    if str(getattr(given, "dtype", "")).endswith("bfloat16"):
        return 2.0**-7
    return max(float(np.finfo(array.dtype).eps), _EPSILON) if array.dtype.kind == "f" else _EPSILON


def clip_or_refuse(name: str, array: Floats, shape: tuple[int, ...], epsilon: float) -> Histogram:
    """For flat weights, given in this shape, that are not plainly valid."""
    if not (finite := np.isfinite(array)).all():
        k = np.argmin(finite)
        raise ValueError(f"{cell(name, np.unravel_index(k, shape))} is {array[k]}; a weight must be finite")
    clipped = Histogram(np.maximum(array, 0))
    if not math.isfinite(clipped.total):
        raise ValueError(f"the sum of {name} overflows float64; scale the weights down")
    # Weights that come from a subtraction, such as 1 - sum(others), can round to just below zero.
    if (negative := array < -min(4 * epsilon, _POT_TOLERANCE) * clipped.total).any():
        k = np.argmax(negative)
        raise ValueError(f"{cell(name, np.unravel_index(k, shape))} is {array[k]}; a weight cannot be negative")
    if clipped.total == 0:
        raise ValueError(f"{name} has no mass: all its weights are zero")
    return clipped


def check_totals_agree(a_name: str, a: float, b_name: str, b: float, epsilon: float, size: int) -> None:
    """Refuse totals that differ by more than POT allows and more than rounding explains."""
    mismatch = abs(a - b) / max(a, b)
    # Weights are mostly divided by their own sum, whose error grows like the root of their number.
    rounding = min(epsilon * (8 + math.sqrt(size)), max(_LARGEST_MISMATCH, 2 * epsilon))
    if mismatch > rounding and (mismatch > _LARGEST_MISMATCH or abs(a - b) >= _POT_TOLERANCE):
        raise MismatchError(
            f"{a_name} and {b_name} must have the same sum, but {a_name} sums to {a!r} and {b_name} to {b!r}"
        )
