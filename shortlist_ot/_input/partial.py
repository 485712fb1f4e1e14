"""Checks `mass` and `penalty`, which make the weights upper bounds."""

import copy
import math
from typing import Any

import numpy as np

from .._errors import MismatchError
from .._frameworks import frozen
from .arrays import Floats, as_float64, cell, real_array
from .labels import Axes, axes_of
from .rounding import Rounding
from .weights import Shaped

_PLAIN_NUMBERS = (float, int, np.float64, np.int64)  # which need no array to be read


class Partial:
    """`mass` is None if whatever is cheapest moves, and inf for the most that can."""

    def __init__(self, mass: Any, penalty: Any, cost: Shaped) -> None:
        self.mass = None if mass is None else _mass(mass)
        paired = isinstance(penalty, tuple)
        if paired and len(penalty) != 2:
            raise MismatchError(
                f"penalty must be a number or a tuple (origins, destinations), not {len(penalty)} items"
            )
        sides = penalty if paired else (penalty, penalty)
        names = ("penalty[0]", "penalty[1]") if paired else ("penalty", "penalty")
        self.inputs: tuple[Any, ...] = (mass, *sides)  # for gradients
        self.penalties = [_penalties(names[axis], sides[axis], cost, axis, paired) for axis in (0, 1)]
        self.axes: list[Axes] = [axes_of(*named) for named in zip(names, sides, strict=True)] if paired else []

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


def partial_of(mass: Any, penalty: Any, cost: Shaped) -> Partial | None:
    """None for the balanced problem."""
    return None if mass is None and penalty is None else Partial(mass, penalty, cost)


def _is_plain(given: Any) -> bool:
    return type(given) in _PLAIN_NUMBERS and 0 <= given < 1e308


def _mass(given: Any) -> float:
    if isinstance(given, str) and given == "max":
        return math.inf
    if _is_plain(given):
        return float(given)
    if not isinstance(given, (str, bool, np.bool_)):
        number = real_array("mass", given)
        if np.ndim(number) == 0 and 0 <= number < math.inf:
            return float(number)
    raise ValueError(f'mass must be a finite number that is not negative, or "max", not {given!r}')


def _penalties(name: str, given: Any, cost: Shaped, axis: int, paired: bool) -> Floats:
    size = cost.size[axis]
    if given is None or _is_plain(given):
        penalties = np.zeros(size)
        if given:
            penalties.fill(given)
        return penalties
    array = real_array(name, given)
    if array.ndim and not paired:
        raise MismatchError(
            f"penalty must be a number or a tuple (origins, destinations), not an array of shape {array.shape}"
        )
    if array.shape not in ((), (size,), (size, 1), (1, size), cost.weight_shape):
        raise MismatchError(
            f"{name} has shape {array.shape}, but must be one number, or {size}: one for each "
            f"{('origin', 'destination')[axis]}"
        )
    if array.size and not array.item(array.argmin()) >= 0:  # a NaN counts as the least
        index = np.unravel_index(np.argmin(array >= 0), array.shape)
        raise ValueError(
            f"{cell(name, index) if array.ndim else name} is {array[index]}; a penalty cannot be NaN or negative"
        )
    return as_float64(name, array.ravel() if array.size == size else np.full(size, array))
