"""Checks a warm start. Only its shape can be wrong: bad values cost time, never correctness."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.starts.warm import WarmStart
from .._errors import MismatchError
from .._input.arrays import NO_ARCS, Floats, as_float64, real_array
from .._problem.partial import PartialOutcome
from .._problem.problem import Problem
from .solution import Solution


def warm_start_of(given: Any, problem: Problem) -> WarmStart | None:
    """A start from an earlier `Solution`, or from a pair of potentials."""
    if not isinstance(given, Solution):
        return from_potentials("warm_start", given, problem)
    before = given._problem
    found = given._found
    if before.cost.size != problem.cost.size:
        raise MismatchError(
            f"warm_start solved a problem of shape {before.cost.size}, but cost has shape {problem.cost.size}"
        )
    origins = destinations = NO_ARCS
    if problem.has_bounds() and problem.partial is not None and isinstance(found, PartialOutcome):
        return WarmStart(found.bordered.u, found.bordered.v, origins, destinations)
    same_weights = np.array_equal(before.a.array, problem.a.array) and np.array_equal(before.b.array, problem.b.array)
    if problem.convex is not None and not isinstance(found, PartialOutcome):  # its flows are found anew anyway
        _, origins, destinations = found.entries()
    elif same_weights and before.convex is None and (before.partial is None) == (problem.partial is None):
        _, origins, destinations = (found.bordered if isinstance(found, PartialOutcome) else found).entries()
    return WarmStart(*_with_dummies(found.u, found.v, problem), origins, destinations)


def _with_dummies(u: Floats, v: Floats, problem: Problem) -> tuple[Floats, Floats]:
    """In a partial problem, each dummy gets the largest potential that is feasible."""
    if problem.partial is None:
        return u, v
    if problem.partial.least is not None and problem.partial.mass is None:  # they may exceed their penalties
        return np.append(u, 0), np.append(v, 0)
    with np.errstate(all="ignore"):
        left, lacking = problem.partial.penalties
        return np.append(u, (lacking - v).min()), np.append(v, (left - u).min())


def from_potentials(name: str, given: Any, problem: Problem) -> WarmStart | None:
    """A start from a pair ``(u, v)``."""
    if not (pair := read_potentials(name, given, problem.cost_name, problem.cost.size)):
        return None
    u, v = (as_float64(name, potentials) for potentials in pair)
    return WarmStart(*_with_dummies(u, v, problem), NO_ARCS, NO_ARCS)


def read_potentials(
    name: str, given: Any, cost_name: str, size: tuple[int, int], read: Callable[[str, Any], Any] = real_array
) -> tuple[Any, ...]:
    """The two vectors, each as `read` makes it; or none, if either is None."""
    try:
        u, v = given
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair of potentials (u, v), not {type(given).__name__}") from None
    if u is None or v is None:
        return ()
    u = read(f"{name}[0]", u)
    v = read(f"{name}[1]", v)
    if (u.shape, v.shape) != (size[:1], size[1:]):
        raise MismatchError(
            f"{name} has potentials of shapes {u.shape} and {v.shape}, but {cost_name} has shape {size}"
        )
    return u, v
