"""The one path from a caller's arguments to a problem that the core accepts.

The values of the costs are left to the core, which has to read them all anyway.
"""

from typing import Any, NamedTuple

import numpy as np

from .._core.base.weights import Histogram
from .._costs import as_cost
from .._costs.capacity import Capacity, capacity_of
from .._costs.distances import Distances
from .._costs.interface import Cost
from .._costs.pairing import check_labels
from .._costs.sparse import SparseCost
from .._errors import MismatchError
from .._input.arrays import Floats
from .._input.labels import axes_of
from .._input.partial import Partial, partial_of
from .._input.penalties import Convex, convex_of
from .._input.rounding import Rounding
from .._input.weights import could_be_weights, weights


class Problem(NamedTuple):
    """A validated problem. If it is balanced, the solver rescales `b` to the total of `a`."""

    a: Histogram
    b: Histogram
    cost: Cost
    cost_name: str
    rounding: Rounding
    partial: Partial | None = None
    capacity: Capacity | None = None
    convex: Convex | None = None  # if so, it is not partial and has no capacities

    def has_bounds(self) -> bool:
        """Whether a pair has a capacity, or a node has a lower bound."""
        return self.capacity is not None or (self.partial is not None and self.partial.least is not None)

    def weights(self) -> tuple[Floats, Floats]:
        """Those of the origins and of the destinations."""
        return self.a.array, self.b.array

    def active_weights(self) -> tuple[Floats, Floats]:
        """As `weights`, but positive at every node that can move mass. Only those need valid costs."""
        if self.convex is None:
            return self.a.array, self.b.array
        return 1.0 * self.convex[0]._can_move(self.a.array), 1.0 * self.convex[1]._can_move(self.b.array)

    def balanced_b(self) -> Floats:
        """The weights of the destinations, rescaled to the total of the origins'."""
        return self.b.array if self.a.total == self.b.total else self.b.array / self.b.total * self.a.total

    def least(self) -> list[Floats]:
        """The lower bounds of the origins and of the destinations."""
        return (self.partial and self.partial.least) or [np.zeros(size) for size in self.cost.size]

    def error_of_bounds(self) -> float:
        """The share of a capacity or a lower bound that may be rounding."""
        return max(self.capacity.error if self.capacity else 0.0, self.partial.error if self.partial else 0.0)

    def is_vacant(self) -> bool:
        """Whether a side has no nodes or no mass, which no balanced problem allows."""
        return not (self.a.total and self.b.total)


def is_constrained(cost: Cost, partial: Partial | None) -> bool:
    """Whether any pair is forbidden, that of a node with a dummy included."""
    return (partial is not None and partial.serves_in_full()) or cost.forbids_pairs()


def forbids_pairs_if_known(cost: Cost) -> bool | None:
    """Whether the cost forbids any pair; or None if all costs would have to be computed to tell."""
    return cost.forbids_pairs() if cost.matrix is not None or isinstance(cost, (SparseCost, Distances)) else None


def has_moderate_total(problem: Problem) -> bool:
    """Whether sums and multiples of the weights are far from overflow and underflow."""
    return 2.0**-200 < problem.a.total < 2.0**200


def validate(
    a: Any,
    b: Any,
    cost: Any,
    cost_name: str,
    check_totals: bool = True,
    b_name: str = "b",
    *,
    mass: Any = None,
    penalty: Any = None,
    capacity: Any = None,
    at_least: Any = None,
) -> Problem:
    """Check the arguments of a solve. The weights are copied and the cost is not."""
    is_partial = mass is not None or penalty is not None or at_least is not None
    convex = convex_of(penalty, mass=mass, capacity=capacity, at_least=at_least)
    checked = as_cost(cost_name, cost, is_partial)
    try:
        supply, a_epsilon = weights("a", a, checked, cost_name, 0, is_partial)
        demand, b_epsilon = weights(b_name, b, checked, cost_name, 1, is_partial)
    except MismatchError as error:
        m, n = checked.size
        if m != n and could_be_weights(a, n) and could_be_weights(b, m):
            error.args = (f"{error}. Is {cost_name} transposed? It needs a row for each weight of a",)
        raise
    partial = None if convex else partial_of(mass, penalty, checked, at_least)
    bounds = capacity_of(capacity, checked)
    a_axes = axes_of("a", a)
    b_axes = axes_of(b_name, b)
    by_side = partial.axes if partial else ()
    of_capacity = axes_of("capacity", capacity) if bounds else ()
    if a_axes or b_axes or of_capacity or any(by_side):
        check_labels(a_axes, b_axes, checked, by_side=by_side, capacity=of_capacity)
    rounding = Rounding(supply.array, demand.array, a_epsilon, b_epsilon, not is_partial)
    problem = Problem(supply, demand, checked, cost_name, rounding, partial, bounds, convex)
    checked.check_nodes(*problem.active_weights())
    if partial is not None:
        if partial.least is not None:
            partial.check_least(rounding, ("a", b_name))
        partial.check_mass(rounding, "a", supply.total, b_name, demand.total)
    elif check_totals and convex is None:
        rounding.check_totals("a", supply.total, b_name, demand.total)
    return problem
