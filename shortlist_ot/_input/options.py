"""Checks the options of a solve."""

import math
import numbers
import os
from typing import Any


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
