"""The one path from the arguments of `min_cost_flow` to a network that the core accepts."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.engine import transport as engine
from .._errors import MismatchError
from .._input.arrays import Floats, as_float64, cell, exact_sum, real_array
from .._input.partial import refuse_gradient
from .._input.rounding import error_of_bounds

LARGEST_EXACT = 2**53  # float64 holds every whole number up to this
_LARGEST_TOTAL = 2.0**900
_LARGEST_MISMATCH = 1e-3  # of the total, however narrow the dtype


class FlowNetwork(NamedTuple):
    """Validated copies.

    `error` is the share of a supply or a capacity that may be rounding, and 0 for whole numbers. A node's `slack` is
    what that rounding can have done to its supply, and to the capacities that must carry it.
    """

    supply: Floats
    tails: NDArray[np.intc]
    heads: NDArray[np.intc]
    cost: Floats
    capacity: Floats
    error: float
    slack: Floats


def validate(supply: Any, tails: Any, heads: Any, cost: Any, capacity: Any) -> FlowNetwork:
    """Check the arguments. A total supply that only rounding keeps from zero is spread over the nodes."""
    for name, given in (("supply", supply), ("cost", cost), ("capacity", capacity)):
        refuse_gradient(name, given)
    supplies = _vector("supply", supply)
    if len(supplies) > engine.MOST_NODES:
        raise ValueError(f"supply has {len(supplies):,} nodes, but the limit is {engine.MOST_NODES:,}")
    ends = _nodes("tails", tails, len(supplies)), _nodes("heads", heads, len(supplies))
    if len(ends[0]) != len(ends[1]):
        raise MismatchError(f"tails has {len(ends[0])} entries but heads has {len(ends[1])}; each arc needs both")
    costs, capacities = _by_arc("cost", cost, len(ends[0])), _by_arc("capacity", capacity, len(ends[0]))
    _require("supply", supplies, np.isfinite(supplies), "a supply must be finite")
    if supplies.dtype.kind in "iu":
        exact = (supplies <= LARGEST_EXACT) & (supplies >= -LARGEST_EXACT)
        _require("supply", supplies, exact, "float64 does not hold every whole number beyond 2**53")
    _require("cost", costs, costs > -np.inf, "a cost must be finite, or +inf to forbid the arc")
    _require("capacity", capacities, capacities >= 0, "a capacity cannot be NaN or negative. Use inf for no bound")
    of_supply, of_capacity = error_of_bounds(supply, supplies), error_of_bounds(capacity, capacities)
    supplies, costs = as_float64("supply", supplies), as_float64("cost", np.broadcast_to(costs, len(ends[0])))
    capacities, sizes = as_float64("capacity", np.broadcast_to(capacities, len(costs))), np.abs(supplies)
    with np.errstate(over="ignore"):
        total, rounded = sizes.sum(), capacities[capacities != np.floor(capacities)].sum()
    if total > _LARGEST_TOTAL:
        raise ValueError("the sum of supply's magnitudes is too near the limit of float64; scale it down")
    if total > 2 * LARGEST_EXACT:  # such whole numbers may have been rounded
        of_supply = max(of_supply, 2.0**-50)
    slack = 2 * (of_supply * sizes + of_capacity * np.minimum(sizes, rounded))
    return FlowNetwork(_balanced(supplies, of_supply), *ends, costs, capacities, max(of_supply, of_capacity), slack)


def _vector(name: str, given: Any) -> NDArray[Any]:
    array = real_array(name, given)
    if array.ndim != 1:
        raise MismatchError(f"{name} must have one dimension, but has shape {array.shape}")
    return array


def _nodes(name: str, given: Any, count: int) -> NDArray[np.intc]:
    nodes = _vector(name, given)
    if nodes.dtype.kind == "b":
        raise ValueError(f"{name} must hold node numbers, not booleans")
    valid = (nodes >= 0) & (nodes < count) & (nodes.dtype.kind != "f" or nodes == np.floor(nodes))
    _require(name, nodes, valid, f"a node must be a whole number from 0 to {count - 1}, as supply has {count} entries")
    return nodes.astype(np.intc)


def _by_arc(name: str, given: Any, count: int) -> NDArray[Any]:
    array = real_array(name, math.inf if given is None and name == "capacity" else given)
    if array.shape not in ((), (count,)):
        raise MismatchError(f"{name} has shape {array.shape}, but must be one number, or {count}: one for each arc")
    return array


def _require(name: str, array: NDArray[Any], valid: Any, rule: str) -> None:
    if not valid.all():
        k = int(np.argmin(valid))
        raise ValueError(f"{cell(name, k) if array.ndim else name} is {array.flat[k]}; {rule}")


def _balanced(supply: Floats, error: float) -> Floats:
    size, total = float(np.abs(supply).sum()), exact_sum(supply)
    if abs(total) > min(error * (2 + math.sqrt(len(supply)) / 4), _LARGEST_MISMATCH) * size:
        raise MismatchError(
            f"supply must sum to zero, but sums to {total!r}: the sources have {exact_sum(supply[supply > 0])!r} "
            f"and the sinks need {abs(exact_sum(supply[supply < 0]))!r}"
        )
    return supply - total / size * np.abs(supply) if abs(total) > 2.0**-50 * size else supply
