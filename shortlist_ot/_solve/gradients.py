"""The optimal cost as a differentiable function of the caller's torch or JAX arrays.

While the basis stays, the cost is linear in the weights, by the potentials, and linear in the plan's costs, by the
flows. Writing that in the library's own operations makes every mode and order of derivative right, but for the
mixed second one, which is refused.
"""

from typing import Any

import numpy as np

from .._core.engine.outcome import Outcome
from .._costs.dense import DenseCost
from .._costs.interface import Cost
from .._costs.sparse import SparseCost
from .._frameworks.gradients import affine, differentiable
from .._frameworks.interface import Framework, Term
from .._input.arrays import Floats
from .._problem.partial import PartialOutcome
from .._problem.problem import Problem

_STEEPEST = 1e38  # at a weight of zero the slope of KL can overflow, which would make the cost NaN


def with_derivatives(
    framework: Framework, like: Any, outcome: Outcome | PartialOutcome, a: Any, b: Any, cost: Cost, refuse_mixed: bool
) -> Any:
    """An outcome without potentials has no gradient in the weights. `differentiable` explains `refuse_mixed`."""
    in_weights: list[Term] = []
    in_costs = _in_costs(framework, outcome, cost)
    if outcome.u is not None:
        mass: Any = outcome.partial.inputs[0] if isinstance(outcome, PartialOutcome) else None
        if tracked := [k for k, given in enumerate((a, b, mass)) if framework.is_tracked(given)]:
            slopes = _slopes(outcome)
            in_weights = [((a, b, mass)[k], (), slopes[k]) for k in tracked]
    if isinstance(outcome, PartialOutcome):
        for side, penalty in enumerate(outcome.partial.inputs[1:]):
            if framework.is_tracked(penalty):
                nodes = np.flatnonzero((outcome.unmoved[side] != 0) & (outcome.partial.penalties[side] < np.inf))
                paid = outcome.unmoved[side][nodes]
                in_costs.append((penalty.reshape(-1), (nodes,), paid) if penalty.ndim else (penalty, (), paid.sum()))
    return differentiable(framework, float(outcome.cost), in_weights, in_costs, like, refuse_mixed)


def with_convex_derivatives(framework: Framework, like: Any, outcome: Outcome, a: Any, b: Any, problem: Problem) -> Any:
    """Under convex penalties the plan changes smoothly with everything, so every second derivative is refused."""
    assert problem.convex is not None
    terms = _in_costs(framework, outcome, problem.cost)
    sides = zip(problem.convex, (a, b), problem.weights(), (outcome.u, outcome.v), strict=True)
    for penalty, given, weights, potentials in sides:
        if framework.is_tracked(given):
            slopes = penalty._slopes(weights, potentials)
            terms.append((given, (), np.where(weights > 0, slopes, np.maximum(slopes, -_STEEPEST))))
    cost = affine(framework, float(outcome.cost), terms, like)
    return cost + framework.mixed_guard(cost, cost) if terms else cost


def _in_costs(framework: Framework, outcome: Outcome | PartialOutcome, cost: Cost) -> list[Term]:
    if not any(map(framework.is_tracked, cost.inputs)):
        return []
    flows, origins, destinations = outcome.entries()
    if isinstance(cost, (DenseCost, SparseCost)):
        return [(cost.inputs[0], (origins, destinations), flows)]
    return [(cost.tracked_at(framework, origins, destinations), (), flows)]


def balanced_slopes(potentials: Floats) -> Floats:
    """In a balanced problem the totals can only change together, so the gradients have a mean of zero, as in POT."""
    return np.asarray(potentials - potentials.mean(-1, keepdims=True))


def _slopes(outcome: Outcome | PartialOutcome) -> Any:
    if isinstance(outcome, PartialOutcome):
        return outcome.slopes()
    return balanced_slopes(outcome.u), balanced_slopes(outcome.v)
