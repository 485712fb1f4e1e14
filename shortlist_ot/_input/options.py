"""Checks the options of a solve."""

import math
import numbers
import os
from functools import cache
from typing import Any


def whole_number(name: str, value: Any, least: int) -> int:
    """An option that counts something. Floats such as ``1e6`` are accepted if they are whole."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number: Any = value
        if least <= number < math.inf and number == int(number):
            return int(number)
    raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def thread_count(name: str, value: Any) -> int:
    """An option for threads. -1, and POT's None and "max", mean one on each usable core; there are never more."""
    if type(value) is int and value == 1:
        return 1
    cores = usable_cores()
    if value is None or value == -1 or (isinstance(value, str) and value.lower() == "max"):
        return cores
    return min(whole_number(name, value, 1), cores)


def usable_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    return _cores_for(frozenset(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None)


@cache
def _cores_for(affinity: object) -> int:
    """joblib reads the quota from files, which takes longer than a small solve."""
    from joblib import cpu_count

    return int(cpu_count())


def seconds(name: str, value: Any) -> float:
    """An option that is a length of time."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) >= 0:
        return float(value)
    raise ValueError(f"{name} must be a number of seconds that is not negative, not {value!r}")


def gap_of(value: Any) -> float:
    """The option `gap`, a share of the cost."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf:
        return float(value)
    raise ValueError(f"gap must be a finite number that is not negative, such as 0.01 for 1%, not {value!r}")
