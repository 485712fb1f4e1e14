"""Checks `mass`, `penalty` and `at_least`, which make the weights upper bounds."""

import copy
import math
from typing import Any

import numpy as np

from .._errors import MismatchError
from .._frameworks import framework_of, frozen
from .arrays import SIDES, Floats, as_float64, cell, first_true, real_array
from .labels import Axes, axes_of
from .rounding import Rounding, error_of_bounds
from .weights import Shaped

_PLAIN_NUMBERS = (float, int, np.float64, np.int64)  # which need no array to be read


class Partial:
    """`mass` is None if whatever is cheapest moves, and inf for the most that can. `least` is None if all are zero."""

    least: list[Floats] | None = None
    error = 0.0  # the share of a lower bound that may be rounding

    def __init__(self, mass: Any, penalty: Any, cost: Shaped, at_least: Any = None) -> None:
        self.mass = None if mass is None else mass_of(mass)
        sides, self.penalties, self.axes = _by_side("penalty", penalty, cost)
        self.inputs: tuple[Any, ...] = (mass, *sides)  # for gradients
        if at_least is not None:
            for side in at_least if isinstance(at_least, tuple) else (at_least,):
                refuse_gradient("at_least", side)
            sides, least, axes = _by_side("at_least", at_least, cost)
            self.least = least if least[0].any() or least[1].any() else None
            self.axes = self.axes + axes
            self.error = max(error_of_bounds(x, real_array("at_least", x)) for x in (0, *sides) if x is not None)

    def replaced(self, mass: float | None, penalties: list[Floats], least: list[Floats] | None) -> "Partial":
        """A copy with other numbers, which are valid."""
        other = copy.copy(self)
        other.mass = mass
        other.penalties = penalties
        other.least = least
        return other

    def check_least(self, rounding: Rounding, names: tuple[str, str]) -> None:
        """Refuse a lower bound above its weight. One that only rounding has put there becomes the weight."""
        for side, least in enumerate(self.least or ()):
            weights = (rounding.a, rounding.b)[side]
            if (least > weights).any():
                allowed = self.error * weights + (rounding.errors()[1:][side] if rounding.of_total(side) else 0)
                if (k := first_true(least > weights + allowed)) is not None:
                    raise ValueError(
                        f"at_least[{side}] is {least[k]} at {SIDES[side]} {k}, above its weight "
                        f"{names[side]}[{k}] = {weights[k]}, which is the most that it may move"
                    )
                np.minimum(least, weights, out=least)

    def check_mass(self, rounding: Rounding, a_name: str, a: float, b_name: str, b: float) -> None:
        """Refuse more mass than one side has, unless rounding explains it."""
        name, total = (a_name, a) if a <= b else (b_name, b)
        if self.mass is not None and total < self.mass < math.inf and self.mass - total > rounding.of_total(a > b):
            raise MismatchError(
                f'mass={self.mass!r} cannot move, since {name} sums to {total!r}; mass="max" moves the most that can'
            )

    def serves_in_full(self) -> bool:
        """Whether any penalty is infinite."""
        return any(side.max(initial=0) == math.inf for side in self.penalties)

    def is_symmetric(self) -> bool:
        return np.array_equal(self.penalties[0], self.penalties[1])

    def snapshot(self) -> "Partial":
        """With the caller's tensors as they are now."""
        snapshot = copy.copy(self)
        snapshot.inputs = tuple(map(frozen, self.inputs))
        return snapshot

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "inputs": (None,) * 3, "axes": []}  # workers need only the numbers


def partial_of(mass: Any, penalty: Any, cost: Shaped, at_least: Any = None) -> Partial | None:
    """None for the balanced problem."""
    return None if mass is None and penalty is None and at_least is None else Partial(mass, penalty, cost, at_least)


def refuse_gradient(name: str, given: Any) -> None:
    """A bound is a constant. Reading one that is tracked would give a gradient of zero without a word."""
    if (framework := framework_of(given)) is not None and framework.is_tracked(given):
        raise ValueError(f"there is no gradient in {name}; detach it, or stop its gradient")


def _is_plain(given: Any) -> bool:
    return type(given) in _PLAIN_NUMBERS and 0 <= given < 1e308


def mass_of(given: Any) -> float:
    """The argument `mass` as a number, which is inf for "max"."""
    if isinstance(given, str) and given == "max":
        return math.inf
    if _is_plain(given):
        return float(given)
    if not isinstance(given, (str, bool, np.bool_)):
        number = real_array("mass", given)
        if np.ndim(number) == 0 and 0 <= number < math.inf:
            return float(number)
    raise ValueError(f'mass must be a finite number that is not negative, or "max", not {given!r}')


def _by_side(name: str, given: Any, cost: Shaped) -> tuple[tuple[Any, ...], list[Floats], list[Axes]]:
    """Read a number, or a tuple (origins, destinations). Returns the two as given, their values and their axes."""
    if not isinstance(given, tuple):
        return (given, given), [_by_node(name, name, given, cost, axis) for axis in (0, 1)], []
    if len(given) != 2:
        raise MismatchError(f"{name} must be a number or a tuple (origins, destinations), not {len(given)} items")
    names = f"{name}[0]", f"{name}[1]"
    values = [_by_node(name, names[axis], given[axis], cost, axis) for axis in (0, 1)]
    return given, values, [axes_of(*named) for named in zip(names, given, strict=True)]


def _by_node(argument: str, name: str, given: Any, cost: Shaped, axis: int) -> Floats:
    size = cost.size[axis]
    if given is None or _is_plain(given):
        values = np.zeros(size)
        if given:
            values.fill(given)
        return values
    array = real_array(name, given)
    if array.ndim and name == argument:
        raise MismatchError(
            f"{name} must be a number or a tuple (origins, destinations), not an array of shape {array.shape}"
        )
    if array.shape not in ((), (size,), (size, 1), (1, size), cost.weight_shape):
        raise MismatchError(
            f"{name} has shape {array.shape}, but must be one number, or {size}: one for each {SIDES[axis]}"
        )
    if array.size and not array.item(array.argmin()) >= 0:  # a NaN counts as the least
        index = np.unravel_index(np.argmin(array >= 0), array.shape)
        noun = "a penalty" if argument == "penalty" else "a lower bound"
        raise ValueError(
            f"{cell(name, index) if array.ndim else name} is {array[index]}; {noun} cannot be NaN or negative"
        )
    return as_float64(name, array.ravel() if array.size == size else np.full(size, array))
