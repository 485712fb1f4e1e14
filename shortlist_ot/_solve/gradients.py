"""The optimal cost as a differentiable function of the caller's torch or JAX arrays.

While the basis stays, the cost is linear in the weights, by the potentials, and linear in the plan's costs, by the
flows. Writing that in the library's own operations makes every mode and order of derivative right, but for the
mixed second one, which is refused.
"""

from typing import Any

import numpy as np

from .._core.outcome import Outcome
from .._costs.interface import Cost
from .._frameworks.interface import Framework
from .partial import PartialOutcome


def with_derivatives(
    framework: Framework, like: Any, outcome: Outcome | PartialOutcome, a: Any, b: Any, cost: Cost
) -> Any:
    """An outcome without potentials has no gradient in the weights."""
    in_weights, in_costs = [], []
    if outcome.u is not None:
        mass: Any = outcome.partial.inputs[0] if isinstance(outcome, PartialOutcome) else None
        if tracked := [k for k, given in enumerate((a, b, mass)) if framework.is_tracked(given)]:
            slopes = _slopes(outcome)
            in_weights = [framework.linear((a, b, mass)[k].reshape(-1), slopes[k], like) for k in tracked]
    if any(map(framework.is_tracked, cost.inputs)):
        flows, origins, destinations = outcome.entries()
        in_costs.append(framework.linear(cost.tracked_at(framework, origins, destinations), flows, like))
    if isinstance(outcome, PartialOutcome):
        for side, penalty in enumerate(outcome.partial.inputs[1:]):
            if framework.is_tracked(penalty):
                nodes = np.flatnonzero(outcome.unmoved[side] * (outcome.partial.penalties[side] < np.inf))
                paid = framework.take(penalty.reshape(-1), nodes * bool(penalty.ndim))
                in_costs.append(framework.linear(paid, outcome.unmoved[side][nodes], like))
    terms = [sum(group[1:], group[0]) for group in (in_weights, in_costs) if group]
    if len(terms) == 2:
        terms.append(framework.mixed_guard(*terms))
    if not terms:
        return framework.from_numpy(np.array(outcome.cost), like)
    return framework.with_value(sum(terms[1:], terms[0]), outcome.cost)


def _slopes(outcome: Outcome | PartialOutcome) -> Any:
    """In a balanced problem the totals can only change together, so the gradients have a mean of zero, as in POT."""
    if isinstance(outcome, PartialOutcome):
        return outcome.slopes()
    return outcome.u - outcome.u.mean(), outcome.v - outcome.v.mean()
