"""Checks one side's weights."""

import math
from typing import Any, Protocol

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.fast_path import POT_TOLERANCE
from .._errors import MismatchError
from .arrays import Floats, as_float64, cell, dense_array
from .labels import Axes, axes_of, label_note, lacking_note
from .rounding import EPSILON, precision


class Shaped(Protocol):
    """What weights have to fit."""

    size: tuple[int, int]
    weight_shape: tuple[int, ...] | None
    axes: Axes


def weights(
    name: str, given: Any, cost: Shaped, cost_name: str, axis: int, may_be_massless: bool = False
) -> tuple[Histogram, float]:
    """The weights along one axis of the cost, and the relative precision that they were given in."""
    size = cost.size[axis]
    epsilon = EPSILON
    shape: tuple[int, ...] = (size,)
    if type(given) is np.ndarray and given.dtype == np.float64 and given.shape == (size,):
        histogram = Histogram(given.copy())
    else:
        array = np.empty(0) if given is None else dense_array(name, given)
        if array.shape == (0,):
            return Histogram(np.full(size, 1 / max(size, 1))), epsilon
        if array.shape not in ((size,), (size, 1), (1, size), cost.weight_shape):
            raise MismatchError(
                f"{name} has shape {array.shape}, but {cost_name} has shape {cost.size} and so needs "
                f"{size} weights, one for each {('origin', 'destination')[axis]}"
                + (f", flat or in the grid's shape {cost.weight_shape}" if cost.weight_shape else "")
                + lacking_note(axes_of(name, given)[:1], cost.axes[axis : axis + 1])
            )
        epsilon = precision(given, array)
        histogram = Histogram(as_float64(name, array.reshape(size)))
        shape = array.shape if array.shape == cost.weight_shape else shape
    if histogram.minimum >= 0 and 0 < histogram.total < math.inf:
        return histogram, epsilon
    return clip_or_refuse(name, histogram.array, shape, epsilon, may_be_massless, axes_of(name, given)), epsilon


def could_be_weights(given: Any, size: int) -> bool:
    """Whether an argument has the length for so many nodes, whatever its values."""
    try:
        return given is None or len(given) in (0, size)
    except TypeError:
        return False


def clip_or_refuse(
    name: str, array: Floats, shape: tuple[int, ...], epsilon: float, may_be_massless: bool, axes: Axes = ()
) -> Histogram:
    """For flat weights, given in this shape, that are not plainly valid."""
    if not (finite := np.isfinite(array)).all():
        k = np.argmin(finite)
        raise ValueError(
            f"{cell(name, np.unravel_index(k, shape))} is {array[k]}; a weight must be finite"
            + (label_note(axes, int(k), len(array)) if np.isnan(array[k]) else "")
        )
    clipped = Histogram(np.maximum(array, 0))
    if not math.isfinite(clipped.total):
        raise ValueError(f"the sum of {name} overflows float64; scale the weights down")
    # Weights that come from a subtraction, such as 1 - sum(others), can round to just below zero.
    if (negative := array < -min(4 * epsilon, POT_TOLERANCE) * clipped.total).any():
        k = np.argmax(negative)
        raise ValueError(f"{cell(name, np.unravel_index(k, shape))} is {array[k]}; a weight cannot be negative")
    if clipped.total == 0 and not may_be_massless:
        raise ValueError(f"{name} has no mass: all its weights are zero")
    return clipped
