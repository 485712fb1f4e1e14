"""The one path from a caller's arguments to a problem that the core accepts.

The values of the costs are left to the core, which has to read them all anyway.
"""

from typing import Any, NamedTuple

from .._core.base.weights import Histogram
from .._costs import as_cost
from .._costs.interface import Cost
from .._input.labels import check_labels
from .._input.weights import check_totals_agree, unplaceable_share, weights


class Problem(NamedTuple):
    """A validated problem. The solver rescales `b` to the total of `a`."""

    a: Histogram
    b: Histogram
    cost: Cost
    cost_name: str
    rounding: float  # the share of the mass that the imprecision of the weights can leave unplaced


def validate(a: Any, b: Any, cost: Any, cost_name: str, check_totals: bool = True, b_name: str = "b") -> Problem:
    """Check the arguments of a solve. The weights are copied and the cost is not."""
    checked = as_cost(cost_name, cost)
    supply, a_epsilon = weights("a", a, checked, cost_name, 0)
    demand, b_epsilon = weights(b_name, b, checked, cost_name, 1)
    for given in checked.inputs:
        check_labels("a", a, cost_name, given, "index")
        check_labels(b_name, b, cost_name, given, "columns")
    epsilon = a_epsilon if a_epsilon > b_epsilon else b_epsilon
    mismatch = abs(supply.total - demand.total) / supply.total
    if check_totals and mismatch > epsilon:
        check_totals_agree("a", supply.total, b_name, demand.total, epsilon, max(checked.size))
    return Problem(supply, demand, checked, cost_name, unplaceable_share(epsilon, mismatch))
