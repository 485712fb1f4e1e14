"""The one path from the arguments of `min_cost_flow` to a valid problem."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.engine import transport as engine
from .._errors import InfeasibleError, MismatchError, listed
from .._frameworks.caller import warn
from .._input.arrays import Floats, as_float64, cell, exact_sum, first_true, real_array
from .._input.labels import Shift, axes_of, check_aligned, check_numbering, have_equal_labels, is_named
from .._input.partial import mass_of, refuse_gradient
from .._input.rounding import EPSILON, LARGEST_EXACT, error_of_bounds, error_of_sum, precision
from .nodes import Mask, Nodes, Numbers, entries, has_names, is_series, numbered

FEW_ROUNDINGS = 4 * EPSILON
_MOST_ARCS = 2**31 - 1
_LARGEST_TOTAL = 2.0**900
_CANCELLED = 1e-6  # the most, as a share of the supplies, that is put down to the rounding of two histograms


class Errors(NamedTuple):
    """The share of each argument's numbers that may be rounding; 0 for whole numbers."""

    supply: float
    capacity: float
    least: float
    mass: float


class FlowProblem(NamedTuple):
    """Validated copies, with the nodes as numbers."""

    nodes: Nodes
    supply: Floats
    tails: Numbers
    heads: Numbers
    cost: Floats
    capacity: Floats
    least: Floats | None  # None if all are zero
    penalty: Floats | None  # by node, and inf where there is no supply; None if all must move
    mass: float | None  # None if whatever is cheapest moves, and inf for the most that can
    errors: Errors
    cost_epsilon: float  # the precision that the costs were given in
    excused: Floats | None = None  # by node, an imbalance that an earlier solve has put down to rounding

    def lower(self) -> Floats:
        """The least that each arc must carry."""
        return np.zeros(len(self.cost)) if self.least is None else self.least

    def optional(self) -> Mask:
        """The sources and sinks that need not be served in full."""
        return np.zeros(len(self.supply), bool) if self.penalty is None else self.penalty < np.inf

    def through(self, flow: Floats) -> tuple[Floats, Floats]:
        """By node, what such a flow takes out and what it brings in. Loops do not count."""
        between = np.where(self.tails == self.heads, 0, flow)
        out, into = (np.bincount(ends, between, len(self.supply)) for ends in (self.tails, self.heads))
        return out.astype(np.float64), into.astype(np.float64)

    def arc(self, k: int) -> str:
        """How a message names an arc."""
        return f"{k} ({self.nodes.word(self.tails[k])} -> {self.nodes.word(self.heads[k])})"


def validate(
    supply: Any, tails: Any, heads: Any, cost: Any, capacity: Any, at_least: Any, mass: Any, penalty: Any
) -> FlowProblem:
    """Check the arguments. A total supply that only rounding keeps from zero is spread over the nodes."""
    tracked = {"supply": supply, "cost": cost, "capacity": capacity, "at_least": at_least, "mass": mass}
    for name, given in tracked.items():
        refuse_gradient(name, given)
    nodes, supplies, tail_nodes, head_nodes = _graph(supply, tails, heads)
    arcs = len(tail_nodes)
    costs = _by_arc("cost", cost, arcs)
    capacities = _by_arc("capacity", math.inf if capacity is None else capacity, arcs)
    minimums = _by_arc("at_least", 0 if at_least is None else at_least, arcs)
    _check_arc_labels(tails, heads, cost=cost, capacity=capacity, at_least=at_least)
    _check_supplies(supplies, nodes)
    _check_values(costs, capacities, minimums)
    amount = None if mass is None else mass_of(mass)
    errors = Errors(
        error_of_bounds(supply, supplies),
        error_of_bounds(capacity, capacities),
        error_of_bounds(at_least, minimums),
        0.0 if amount in (None, math.inf) else error_of_bounds(mass, real_array("mass", mass)),
    )
    problem = FlowProblem(
        nodes,
        as_float64("supply", supplies),
        tail_nodes,
        head_nodes,
        as_float64("cost", np.broadcast_to(costs, arcs)),
        as_float64("capacity", np.broadcast_to(capacities, arcs)),
        as_float64("at_least", np.broadcast_to(minimums, arcs)) if minimums.any() else None,
        None,
        amount,
        errors,
        precision(cost, costs),
    )
    total = _total("the sum of supply's magnitudes", problem.supply)
    if mass is None and penalty is None:
        if total > 2 * LARGEST_EXACT:  # such whole numbers may have been rounded
            errors = errors._replace(supply=max(errors.supply, FEW_ROUNDINGS))
        problem = problem._replace(supply=_balanced(problem.supply, errors.supply), errors=errors)
    else:
        problem = problem._replace(penalty=_penalties(penalty, supply, problem), mass=_within_totals(problem))
        _warn_of_lone_names(problem)
    if problem.least is not None:
        _fit_minimums(problem, problem.least)
    return problem


def _graph(supply: Any, tails: Any, heads: Any) -> tuple[Nodes, NDArray[Any], Numbers, Numbers]:
    if has_names(supply, tails, heads):
        listed, values = entries("supply", supply)
        names, tail_nodes, head_nodes = numbered(listed, tails, heads)
        nodes = Nodes(names, is_series(supply))
        supplies = np.pad(_vector("supply", values), (0, len(names) - len(listed)))
    else:
        supplies = _vector("supply", supply)
        if len(supplies) > engine.MOST_NODES:
            raise ValueError(f"supply has {len(supplies):,} nodes, but the limit is {engine.MOST_NODES:,}")
        nodes = Nodes(range(len(supplies)))
        tail_nodes = _nodes("tails", tails, len(supplies))
        head_nodes = _nodes("heads", heads, len(supplies))
    if len(head_nodes) != len(tail_nodes):
        raise MismatchError(f"tails has {len(tail_nodes)} entries but heads has {len(head_nodes)}; each arc needs both")
    if not nodes.are_named():
        for axis in axes_of("supply", supply):
            try:
                check_numbering(axis, (tail_nodes, head_nodes), "tails and heads")
            except ValueError as error:
                raise ValueError(f"{error}. In a dict, the labels would be the names of the nodes") from None
    return nodes, supplies, tail_nodes, head_nodes


def _check_arc_labels(tails: Any, heads: Any, **columns: Any) -> None:
    """Along a path, `heads` is `tails` shifted by one. So a column need only have the labels of one before it."""
    earlier = [*axes_of("tails", tails), *axes_of("heads", heads)]
    check_aligned(earlier[1:], earlier[:1], Shift.ANY)
    for axis in [axis for name, given in columns.items() for axis in axes_of(name, given)]:
        if not any(have_equal_labels(axis, other) for other in earlier):
            for other in earlier:
                check_aligned([axis], [other])
            earlier.append(axis)


def _check_supplies(supply: NDArray[Any], nodes: Nodes) -> None:
    rules = [(np.isfinite(supply), "a supply must be finite")]
    if supply.dtype.kind in "iu":
        exact = (supply <= LARGEST_EXACT) & (supply >= -LARGEST_EXACT)
        rules.append((exact, "float64 does not hold every whole number beyond 2**53"))
    for valid, rule in rules:
        if (k := first_true(~valid)) is not None:
            raise ValueError(f"supply[{nodes.word(k)}] is {supply[k]}; {rule}")


def _check_values(cost: NDArray[Any], capacity: NDArray[Any], least: NDArray[Any]) -> None:
    if cost.dtype.kind == "f":
        _require("cost", cost, cost > -np.inf, "a cost must be finite, or +inf to forbid the arc")
    _require("capacity", capacity, capacity >= 0, "a capacity cannot be NaN or negative. Use inf for no bound")
    _require("at_least", least, (least >= 0) & (least < np.inf), "a lower bound must be finite and not negative")


def _vector(name: str, given: Any) -> NDArray[Any]:
    array = real_array(name, given)
    if array.ndim != 1:
        raise MismatchError(f"{name} must have one dimension, but has shape {array.shape}")
    return array


def _nodes(name: str, given: Any, count: int) -> Numbers:
    try:
        numbers = real_array(name, given)
    except ValueError as error:
        raise ValueError(f"{error}. For nodes with names, pass supply as a mapping or a Series") from None
    nodes = _vector(name, numbers)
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
    array = real_array(name, given)
    if array.shape not in ((), (count,)):
        raise MismatchError(f"{name} has shape {array.shape}, but must be one number, or {count}: one for each arc")
    return array


def _require(name: str, array: NDArray[Any], valid: Any, rule: str) -> None:
    if not valid.all():
        k = int(np.argmin(valid))
        raise ValueError(f"{cell(name, k) if array.ndim else name} is {array.flat[k]}; {rule}")


def _total(what: str, values: Floats) -> float:
    with np.errstate(over="ignore"):
        total = float(np.abs(values).sum())
    if total > _LARGEST_TOTAL:
        raise ValueError(f"{what} is too near the limit of float64; scale it down")
    return total


def _balanced(supply: Floats, error: float) -> Floats:
    size = float(np.abs(supply).sum())
    total = exact_sum(supply)
    allowed = error_of_sum(error / 4, len(supply)) * size  # `error` allows for four roundings
    if abs(total) > allowed and not (error and _is_left_by_subtraction(total, size, supply, error / 4)):
        raise MismatchError(
            f"supply must sum to zero, but sums to {total!r}: the sources have {exact_sum(supply[supply > 0])!r} "
            f"and the sinks need {abs(exact_sum(supply[supply < 0]))!r}. To move the most that can move, pass "
            'mass="max". To put a price on what is left over or lacking, pass a penalty'
        )
    return supply - total / size * np.abs(supply) if abs(total) > FEW_ROUNDINGS * size else supply


def _is_left_by_subtraction(total: float, size: float, supply: Floats, epsilon: float) -> bool:
    """Whether the supplies are evidently a - b for two close histograms, and their total is the rounding of those.

    A difference is a multiple of its terms' last digit, so its lowest bit bounds those terms. Their sum counts as at
    most 2, since numbers such as 1000.5 have few bits too, and are exact.
    """
    fraction, exponent = np.frexp(supply[supply != 0])
    bits = np.ldexp(np.abs(fraction), 53).astype(np.int64)
    terms = 4 * np.ldexp((bits & -bits).astype(np.float64), exponent - 53).sum() / epsilon
    return bool(abs(total) <= min(error_of_sum(epsilon, len(supply)) * min(terms, 2), _CANCELLED * size))


def _fit_minimums(problem: FlowProblem, least: Floats) -> None:
    """Refuse a lower bound that its own arc cannot carry. One that only rounding has put there becomes the capacity."""
    _total("the sum of at_least", least)
    most = np.where(problem.cost < np.inf, problem.capacity, 0)
    share = np.where((least % 1 == 0) & (np.floor(most) == most), 0, problem.errors.least + problem.errors.capacity)
    beyond = least - most > share * least
    if (k := first_true(beyond)) is not None:
        limit = f"its capacity is {most[k]}" if problem.cost[k] < np.inf else "its cost of inf forbids it"
        raise InfeasibleError(
            f"the problem is infeasible: at_least is {least[k]} on arc {problem.arc(k)}, but {limit}",
            unplaced=exact_sum((least - most)[beyond]),
            arcs=np.flatnonzero(beyond).tolist(),
        )
    np.minimum(least, most, out=least)


def _within_totals(problem: FlowProblem) -> float | None:
    """Refuse more mass than the sources have or the sinks need, unless rounding explains it."""
    if problem.mass is None or problem.mass == math.inf:
        return problem.mass
    have, need = (exact_sum(np.maximum(sign * problem.supply, 0)) for sign in (1, -1))
    most = min(have, need)
    error = max(problem.errors.supply, problem.errors.mass, FEW_ROUNDINGS if most > LARGEST_EXACT else 0)
    if problem.mass - most > error_of_sum(error / 4, len(problem.supply)) * most:
        side = "sources have" if have <= need else "sinks need"
        raise MismatchError(
            f'mass={problem.mass!r} cannot move, since the {side} {most!r}; mass="max" moves the most that can'
        )
    return min(problem.mass, most)


def _warn_of_lone_names(problem: FlowProblem) -> None:
    """Where supply may stay unmoved, a misspelt name would give a plausible result."""
    if not problem.nodes.are_named():
        return
    lone = problem.supply != 0
    lone[problem.tails] = False
    lone[problem.heads] = False
    if lone.any():
        names = listed("node", [problem.nodes.word(k) for k in np.flatnonzero(lone)])
        warn(f"supply has an entry for {names}, which no arc touches; is a name misspelt?")


def _penalties(penalty: Any, supply: Any, problem: FlowProblem) -> Floats:
    """By node. `supply` is as it was given."""
    sides = [("penalty", penalty)] * 2
    if isinstance(penalty, tuple):
        if len(penalty) != 2:
            raise MismatchError(f"a tuple as penalty must be (sources, sinks), not {len(penalty)} items")
        sides = [(f"penalty[{k}]", penalty[k]) for k in (0, 1)]
    by_node = np.full(len(problem.supply), np.inf)
    for (name, given), members in zip(sides, (problem.supply > 0, problem.supply < 0), strict=True):
        refuse_gradient(name, given)
        by_node[members] = _of_members(name, 0 if given is None else given, members, supply, problem.nodes)
        if (k := first_true(members & ~(by_node >= 0))) is not None:
            value = "missing or NaN" if np.isnan(by_node[k]) else by_node[k]
            raise ValueError(
                f"{name} is {value} at node {problem.nodes.word(k)}; each source and sink needs one of 0 or more"
            )
    return by_node


def _of_members(name: str, given: Any, members: Mask, supply: Any, nodes: Nodes) -> NDArray[Any]:
    """The penalties of the sources, or of the sinks."""
    by_label = is_series(given) and nodes.are_named() and is_named(axes_of(name, given)[0])
    if by_label or isinstance(given, Mapping):
        return nodes.by_name(name, given, np.nan)[members]
    array = real_array(name, given)
    if array.shape == (len(supply),):
        check_aligned(axes_of(name, given), axes_of("supply", supply))
        return array[members[: len(array)]]
    if array.ndim and (name == "penalty" or array.shape != (members.sum(),)):
        raise MismatchError(
            f"{name} has shape {array.shape}, but must be one number, or {len(supply)}: one for each entry of supply"
        )
    if is_series(supply):
        check_aligned(axes_of(name, given), axes_of("supply", supply[members[: len(supply)]]))
    return array
