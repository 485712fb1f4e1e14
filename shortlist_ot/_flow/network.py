"""The one path from the arguments of `min_cost_flow` to a network that the core accepts."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.engine import transport as engine
from .._errors import MismatchError
from .._input.arrays import Floats, as_float64, cell, exact_sum, real_array
from .._input.labels import Shift, axes_of, check_aligned, check_numbering, have_equal_labels
from .._input.partial import refuse_gradient
from .._input.rounding import EPSILON, LARGEST_EXACT, error_of_bounds, error_of_sum, precision

MOST_MISSED = 2.0**-10  # of a unit, by which the rounding of capacities may keep a whole supply from being met
_MOST_ARCS = 2**31 - 1
_LARGEST_TOTAL = 2.0**900
_FEW_ROUNDINGS = 4 * EPSILON


class FlowNetwork(NamedTuple):
    """Validated copies.

    `error` is the share of a supply or a capacity that may be rounding, and 0 for whole numbers. A node's `slack` is
    what that rounding can have done to its supply, and to the capacities that must carry it. `cost_epsilon` is the
    precision that the costs were given in.
    """

    supply: Floats
    tails: NDArray[np.intc]
    heads: NDArray[np.intc]
    cost: Floats
    capacity: Floats
    error: float
    slack: Floats
    cost_epsilon: float


def validate(supply: Any, tails: Any, heads: Any, cost: Any, capacity: Any) -> FlowNetwork:
    """Check the arguments. A total supply that only rounding keeps from zero is spread over the nodes."""
    for name, given in (("supply", supply), ("cost", cost), ("capacity", capacity)):
        refuse_gradient(name, given)
    supplies = _vector("supply", supply)
    if len(supplies) > engine.MOST_NODES:
        raise ValueError(f"supply has {len(supplies):,} nodes, but the limit is {engine.MOST_NODES:,}")
    tail_nodes = _nodes("tails", tails, len(supplies))
    head_nodes = _nodes("heads", heads, len(supplies))
    arcs = len(tail_nodes)
    if len(head_nodes) != arcs:
        raise MismatchError(f"tails has {arcs} entries but heads has {len(head_nodes)}; each arc needs both")
    costs = _by_arc("cost", cost, arcs)
    capacities = _by_arc("capacity", capacity, arcs)
    _check_arc_labels(tails, heads, cost, capacity)
    for axis in axes_of("supply", supply):
        check_numbering(axis, (tail_nodes, head_nodes), "tails and heads")
    _check_values(supplies, costs, capacities)

    of_supply = error_of_bounds(supply, supplies)
    of_capacity = error_of_bounds(capacity, capacities)
    cost_epsilon = precision(cost, costs)
    supplies = as_float64("supply", supplies)
    costs = as_float64("cost", np.broadcast_to(costs, arcs))
    capacities = as_float64("capacity", np.broadcast_to(capacities, arcs))
    sizes = np.abs(supplies)
    with np.errstate(over="ignore"):
        total = sizes.sum()
        rounded = capacities.sum(where=capacities != np.floor(capacities)) if of_capacity else 0.0
    if total > _LARGEST_TOTAL:
        raise ValueError("the sum of supply's magnitudes is too near the limit of float64; scale it down")
    if total > 2 * LARGEST_EXACT:  # such whole numbers may have been rounded
        of_supply = max(of_supply, _FEW_ROUNDINGS)
    slack = 2 * (of_supply * sizes + of_capacity * np.minimum(sizes, rounded))
    if not of_supply:
        np.minimum(slack, MOST_MISSED, out=slack)
    error = max(of_supply, of_capacity)
    return FlowNetwork(
        _balanced(supplies, of_supply), tail_nodes, head_nodes, costs, capacities, error, slack, cost_epsilon
    )


def _check_arc_labels(tails: Any, heads: Any, cost: Any, capacity: Any) -> None:
    """Along a path, `heads` is `tails` shifted by one. So a column need only have the labels of one before it."""
    earlier = [*axes_of("tails", tails), *axes_of("heads", heads)]
    check_aligned(earlier[1:], earlier[:1], Shift.ANY)
    for axis in (*axes_of("cost", cost), *axes_of("capacity", capacity)):
        if not any(have_equal_labels(axis, other) for other in earlier):
            for other in earlier:
                check_aligned([axis], [other])
            earlier.append(axis)


def _check_values(supply: NDArray[Any], cost: NDArray[Any], capacity: NDArray[Any]) -> None:
    _require("supply", supply, np.isfinite(supply), "a supply must be finite")
    if supply.dtype.kind in "iu":
        exact = (supply <= LARGEST_EXACT) & (supply >= -LARGEST_EXACT)
        _require("supply", supply, exact, "float64 does not hold every whole number beyond 2**53")
    if cost.dtype.kind == "f":
        _require("cost", cost, cost > -np.inf, "a cost must be finite, or +inf to forbid the arc")
    _require("capacity", capacity, capacity >= 0, "a capacity cannot be NaN or negative. Use inf for no bound")


def _vector(name: str, given: Any) -> NDArray[Any]:
    array = real_array(name, given)
    if array.ndim != 1:
        raise MismatchError(f"{name} must have one dimension, but has shape {array.shape}")
    return array


def _nodes(name: str, given: Any, count: int) -> NDArray[np.intc]:
    nodes = _vector(name, given)
    if nodes.dtype.kind == "b":
        raise ValueError(f"{name} must hold node numbers, not booleans")
    if len(nodes) > _MOST_ARCS:
        raise ValueError(f"{name} has {len(nodes):,} arcs, but the limit is {_MOST_ARCS:,}")
    rule = f"a node must be a whole number from 0 to {count - 1}, as supply has {count} entries"
    valid = (nodes >= 0) & (nodes < count)
    if nodes.dtype.kind == "f":
        valid &= nodes == np.floor(nodes)
    _require(name, nodes, valid, rule)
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
    size = float(np.abs(supply).sum())
    total = exact_sum(supply)
    if abs(total) > error_of_sum(error / 4, len(supply)) * size:  # `error` allows for four roundings
        raise MismatchError(
            f"supply must sum to zero, but sums to {total!r}: the sources have {exact_sum(supply[supply > 0])!r} "
            f"and the sinks need {abs(exact_sum(supply[supply < 0]))!r}"
        )
    return supply - total / size * np.abs(supply) if abs(total) > _FEW_ROUNDINGS * size else supply
