"""Checks a warm start. Only its shape can be wrong: bad values cost time, never correctness."""

from typing import Any

import numpy as np

from .._core.simplex.warm import WarmStart
from .._errors import MismatchError
from .._input.arrays import as_float64, real_array
from .problem import Problem
from .solution import Solution

_NO_ARCS = np.empty(0, np.intc)


def warm_start_of(given: Any, problem: Problem) -> WarmStart | None:
    """A start from an earlier `Solution`, or from a pair of potentials."""
    if not isinstance(given, Solution):
        return from_potentials("warm_start", given, problem)
    if given._costs.size != problem.cost.size:
        raise MismatchError(
            f"warm_start solved a problem of shape {given._costs.size}, but cost has shape {problem.cost.size}"
        )
    _, origins, destinations = given._entries
    if not (np.array_equal(given._a, problem.a.array) and np.array_equal(given._b, problem.b.array)):
        origins = destinations = _NO_ARCS
    return WarmStart(given._u, given._v, origins, destinations)


def from_potentials(name: str, given: Any, problem: Problem) -> WarmStart | None:
    """A start from a pair ``(u, v)``."""
    try:
        u, v = given
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair of potentials (u, v), not {type(given).__name__}") from None
    if u is None or v is None:
        return None
    u, v = real_array(f"{name}[0]", u), real_array(f"{name}[1]", v)
    m, n = problem.cost.size
    if (u.shape, v.shape) != ((m,), (n,)):
        raise MismatchError(
            f"{name} has potentials of shapes {u.shape} and {v.shape}, but {problem.cost_name} has shape {m, n}"
        )
    return WarmStart(as_float64(name, u), as_float64(name, v), _NO_ARCS, _NO_ARCS)
