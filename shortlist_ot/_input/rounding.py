"""How far the weights that were given may be from the ones that were meant."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from .._core.engine.fast_path import LARGEST_MISMATCH, POT_TOLERANCE, totals_agree
from .._errors import MismatchError
from .arrays import Floats

EPSILON = sys.float_info.epsilon
LARGEST_EXACT = 2**53  # float64 holds every whole number up to this
_HALF_PRECISION = 2.0**-10
# With fewer decimals or digits, numbers such as 0.25 or 1234.56 are more likely exact than rounded.
_LEAST_DECIMALS = 6
_LEAST_DIGITS = 4
_FEW_THEN_ALL = (slice(16), slice(None))  # as a rule, a few weights refute a number of decimals


def precision(given: Any, array: np.ndarray[Any, Any]) -> float:
    """The relative precision of weights that were given so, and read as `array`."""
    if array.dtype.char == "f" and str(getattr(given, "dtype", "")).endswith("bfloat16"):
        return 2.0**-7
    return max(float(np.finfo(array.dtype).eps), EPSILON) if array.dtype.kind == "f" else EPSILON


def error_of_bounds(given: Any, array: np.ndarray[Any, Any]) -> float:
    """The share of a capacity or a lower bound that may be rounding; 0 if all are whole numbers or inf."""
    if array.dtype.kind != "f" or (array == np.floor(array)).all():
        return 0.0
    epsilon = precision(given, array)
    return epsilon if epsilon >= _HALF_PRECISION else 4 * epsilon


def error_of_sum(epsilon: float, count: int, least_limit: float = 0) -> float:
    """The share by which a total of so many numbers may be off. Only `least_limit` lets it exceed the largest mismatch.

    Weights are mostly divided by their own sum, whose error grows like the root of their number.
    """
    return min(epsilon * (8 + math.sqrt(count)), max(LARGEST_MISMATCH, least_limit))


def parts_of_slack(error: float) -> tuple[float, ...]:
    """How much of such an error to excuse, in turn. A solve spends all that it gets, and in narrow floats it shows."""
    return (1 / 16, 1 / 4, 1) if error > 2.0**-40 else (1,)


class Rounding(NamedTuple):
    """Two sides' weights, with the precision of their dtypes. Nothing is worked out until it is needed."""

    a: Floats
    b: Floats
    a_epsilon: float
    b_epsilon: float
    rescaled: bool = True  # whether b is, to the total of a

    def errors(self) -> tuple[float, Floats, Floats]:
        """The share of the total that a weight found by subtraction may be off by, and each weight's own error.

        Those of `b` are for its rescaled weights, and include what an error in the totals does to them.
        """
        share = 4 * max([epsilon for epsilon in self._epsilons() if epsilon < _HALF_PRECISION], default=EPSILON)
        if not self.rescaled:
            return share, _errors(self.a, self.a_epsilon), _errors(self.b, self.b_epsilon)
        a_total = self.a.sum()
        b_total = self.b.sum()
        a_errors = _errors(self.a, self.a_epsilon)
        b_errors = _errors(self.b, self.b_epsilon) / b_total * a_total
        mismatch = abs(a_total - b_total) / max(a_total, b_total)
        tolerated = mismatch if mismatch < POT_TOLERANCE else 0
        rescaling = max(tolerated, min(mismatch, (a_errors.sum() + b_errors.sum()) / a_total))
        return share + tolerated, a_errors, b_errors + rescaling * (self.b / b_total * a_total)

    def of_total(self, side: int) -> float:
        """How far the sum of one side's weights may be off."""
        weights = (self.a, self.b)[side]
        epsilon = self._epsilons()[side]
        if weights.sum() <= LARGEST_EXACT and epsilon == EPSILON and (weights == np.floor(weights)).all():
            return 0.0
        summed = error_of_sum(epsilon, len(weights), epsilon) * weights.sum()
        return float(max(summed, _errors(weights, epsilon).sum()))

    def check_totals(self, a_name: str, a: float, b_name: str, b: float) -> None:
        """Refuse totals that differ by more than POT allows and more than rounding explains."""
        if totals_agree(a, b):
            return
        gap = abs(a - b)
        larger = max(a, b)
        epsilon = max(self._epsilons())
        if gap <= error_of_sum(epsilon, max(len(self.a), len(self.b)), 2 * epsilon) * larger:
            return
        written = _decimal_errors(self.a, self.a_epsilon).sum() + _decimal_errors(self.b, self.b_epsilon).sum()
        if gap > min(written, LARGEST_MISMATCH * larger):
            raise MismatchError(
                f"{a_name} and {b_name} must have the same sum, but {a_name} sums to {a!r} and {b_name} to {b!r}. "
                "To compare them as distributions, divide each by its sum. To leave the surplus unmoved instead, "
                'pass mass="max" or a penalty to solve, solve_many or pairwise'
            )

    def _epsilons(self) -> tuple[float, float]:
        return _evident(self.a, self.a_epsilon), _evident(self.b, self.b_epsilon)


def _evident(weights: Floats, epsilon: float) -> float:
    """Whole numbers that their dtype need not have rounded are exact."""
    return EPSILON if weights.max(initial=0) * epsilon <= 1 and (weights == np.floor(weights)).all() else epsilon


def _errors(weights: Floats, epsilon: float) -> Floats:
    """Wide floats have been through a few operations. Narrow ones get one rounding, since more would be real mass."""
    epsilon = _evident(weights, epsilon)
    if epsilon >= _HALF_PRECISION:
        errors = epsilon / 2 * np.maximum(weights, 2.0**-14 if epsilon == _HALF_PRECISION else 0)
    else:
        errors = np.maximum(4 * epsilon * weights, _decimal_errors(weights, epsilon))
    return np.asarray(np.minimum(errors, weights / 2))


def _decimal_errors(weights: Floats, epsilon: float) -> Floats:
    """Half a unit in the last place, if the weights were evidently written to so many decimals or digits."""
    errors = np.zeros(len(weights))
    positive = weights[weights > 0]
    if not (positive % 2.0**-20).any():  # 1/64 has six decimals, and is exact
        return errors
    leading = np.floor(np.log10(positive))
    for places, least in ((np.full_like(leading, leading.max()), _LEAST_DIGITS), (leading, _LEAST_DECIMALS)):
        for digits in range(1, min(14, int(math.log10(2 / epsilon)))):
            if not all(_are_whole(positive[part], digits - 1 - places[part], epsilon) for part in _FEW_THEN_ALL):
                continue
            if digits >= least and digits - 1 - leading.max() >= _LEAST_DECIMALS:
                errors[weights > 0] = np.maximum(errors[weights > 0], 0.5 * 10.0 ** (places + 1 - digits))
            break
    return errors


def _are_whole(weights: Floats, exponents: Floats, epsilon: float) -> bool:
    """Whether the weights times these powers of ten are whole numbers, but for rounding."""
    with np.errstate(all="ignore"):
        scaled = weights * 10.0**exponents
        return bool((np.abs(scaled - np.round(scaled)) <= (epsilon / 2 + 2 * EPSILON) * scaled).all())
