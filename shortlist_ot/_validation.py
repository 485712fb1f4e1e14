"""The one path from a caller's arguments to a problem that the core accepts.

The values of the costs are left to the core, which has to read them all anyway.
"""

import math
import numbers
import os
import sys
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Floats, as_float64, cell, real_array
from ._core.histogram import Histogram
from ._costs import Cost, as_cost
from ._errors import MismatchError

_EPSILON = sys.float_info.epsilon
_POT_TOLERANCE = 1.5e-6  # POT accepts totals that differ by less than this, at any scale
_LARGEST_MISMATCH = 1e-3


class Problem(NamedTuple):
    """A validated problem. The solver rescales `b` to the total of `a`."""

    a: Histogram
    b: Histogram
    cost: Cost
    cost_name: str
    rounding: float  # the share of the mass that the imprecision of the weights can leave unplaced


def validate(a: Any, b: Any, cost: Any, cost_name: str, check_totals: bool = True, b_name: str = "b") -> Problem:
    """Check the arguments of a solve. The weights are copied and the cost is not."""
    checked = as_cost(cost_name, cost)
    supply, a_epsilon = weights("a", a, checked, cost_name, 0)
    demand, b_epsilon = weights(b_name, b, checked, cost_name, 1)
    if type(cost) is not np.ndarray:
        _check_labels("a", a, cost_name, cost, "index")
        _check_labels(b_name, b, cost_name, cost, "columns")
    epsilon = a_epsilon if a_epsilon > b_epsilon else b_epsilon
    mismatch = abs(supply.total - demand.total) / supply.total
    if check_totals and mismatch > epsilon:
        check_totals_agree("a", supply.total, b_name, demand.total, epsilon, max(checked._size))
    return Problem(supply, demand, checked, cost_name, unplaceable_share(epsilon, mismatch))


def unplaceable_share(epsilon: float, mismatch: float) -> float:
    """`Problem.rounding` for weights of this precision whose totals differ by this share."""
    return 4 * epsilon + (mismatch if mismatch < _POT_TOLERANCE else 0)


def weights(name: str, given: Any, cost: Cost, cost_name: str, axis: int) -> tuple[Histogram, float]:
    """The weights along one axis of the cost, and the relative precision that they were given in."""
    size = cost._size[axis]
    epsilon = _EPSILON
    shape: tuple[int, ...] = (size,)
    if type(given) is np.ndarray and given.dtype == np.float64 and given.shape == (size,):
        histogram = Histogram(given.copy())
    else:
        array = np.empty(0) if given is None else real_array(name, given)
        if array.shape == (0,):
            return Histogram(np.full(size, 1 / size)), epsilon
        if array.shape not in ((size,), (size, 1), (1, size), cost._weight_shape):
            raise MismatchError(
                f"{name} has shape {array.shape}, but {cost_name} has shape {cost._size} and so needs "
                f"{size} weights, one for each {('origin', 'destination')[axis]}"
                + (f", flat or in the grid's shape {cost._weight_shape}" if cost._weight_shape else "")
            )
        epsilon = precision(given, array)
        histogram = Histogram(as_float64(name, array.reshape(size)))
        shape = array.shape if array.shape == cost._weight_shape else shape
    if histogram.minimum >= 0 and 0 < histogram.total < math.inf:
        return histogram, epsilon
    return mend_or_refuse(name, histogram.array, shape, epsilon), epsilon


def precision(given: Any, array: np.ndarray[Any, Any]) -> float:
    """The relative precision of weights that were given so, and read as `array`."""
    if str(getattr(given, "dtype", "")).endswith("bfloat16"):
        return 2.0**-7
    return max(float(np.finfo(array.dtype).eps), _EPSILON) if array.dtype.kind == "f" else _EPSILON


def mend_or_refuse(name: str, array: Floats, shape: tuple[int, ...], epsilon: float) -> Histogram:
    """For flat weights, given in this shape, that are not plainly valid."""
    if not (finite := np.isfinite(array)).all():
        k = np.argmin(finite)
        raise ValueError(f"{cell(name, np.unravel_index(k, shape))} is {array[k]}; a weight must be finite")
    mended = Histogram(np.maximum(array, 0))
    if not math.isfinite(mended.total):
        raise ValueError(f"the sum of {name} overflows float64; scale the weights down")
    # Weights that come from a subtraction, such as 1 - sum(others), can round to just below zero.
    if (negative := array < -min(4 * epsilon, _POT_TOLERANCE) * mended.total).any():
        k = np.argmax(negative)
        raise ValueError(f"{cell(name, np.unravel_index(k, shape))} is {array[k]}; a weight cannot be negative")
    if mended.total == 0:
        raise ValueError(f"{name} has no mass: all its weights are zero")
    return mended


def check_totals_agree(a_name: str, a: float, b_name: str, b: float, epsilon: float, size: int) -> None:
    """Refuse totals that differ by more than POT allows and more than rounding explains."""
    mismatch = abs(a - b) / max(a, b)
    # Weights are mostly divided by their own sum, whose error grows like the root of their number.
    rounding = min(epsilon * (8 + math.sqrt(size)), max(_LARGEST_MISMATCH, 2 * epsilon))
    if mismatch > rounding and (mismatch > _LARGEST_MISMATCH or abs(a - b) >= _POT_TOLERANCE):
        raise MismatchError(
            f"{a_name} and {b_name} must have the same sum, but {a_name} sums to {a!r} and {b_name} to {b!r}"
        )


def _check_labels(name: str, given: Any, cost_name: str, cost: Any, axis: str) -> None:
    """Pairing is by position, which is surely not meant if pandas labels are the same but shuffled."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not (isinstance(given, pandas.Series) and isinstance(cost, pandas.DataFrame)):
        return
    own, labels = list(given.index), list(getattr(cost, axis))
    if own != labels and set(own) == set(labels):
        raise ValueError(
            f"{name} and {cost_name}.{axis} have the same labels in a different order; pass "
            f"{name}.reindex({cost_name}.{axis}) to pair them by label, or {name}.to_numpy() by position"
        )


def whole_number(name: str, value: Any, least: int) -> int:
    """An option that counts something. Floats such as ``1e6`` are accepted if they are whole."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number: Any = value
        if least <= number < math.inf and number == int(number):
            return int(number)
    raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def thread_count(name: str, value: Any) -> int:
    """An option for threads. -1, and POT's None and "max", mean one on each core; there are never more."""
    if type(value) is int and value == 1:
        return 1
    cores = os.cpu_count() or 1
    if value is None or value == -1 or (isinstance(value, str) and value.lower() == "max"):
        return cores
    return min(whole_number(name, value, 1), cores)


def seconds(name: str, value: Any) -> float:
    """An option that is a length of time."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) >= 0:
        return float(value)
    raise ValueError(f"{name} must be a number of seconds that is not negative, not {value!r}")
