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


def with_derivatives(framework: Framework, like: Any, outcome: Outcome, a: Any, b: Any, cost: Cost) -> Any:
    """The totals of `a` and `b` can only change together, so their gradients have a mean of zero, as in POT."""
    in_weights = [
        framework.linear(weights.reshape(-1), potentials - potentials.mean(), like)
        for weights, potentials in ((a, outcome.u), (b, outcome.v))
        if potentials is not None and framework.is_tracked(weights)
    ]
    terms = [sum(in_weights[1:], in_weights[0])] if in_weights else []
    if any(map(framework.is_tracked, cost.inputs)):
        flows, origins, destinations = outcome.entries()
        terms.append(framework.linear(cost.tracked_at(framework, origins, destinations), flows, like))
    if len(terms) == 2:
        terms.append(framework.mixed_guard(*terms))
    if not terms:
        return framework.from_numpy(np.array(outcome.cost), like)
    return framework.with_value(sum(terms[1:], terms[0]), outcome.cost)
