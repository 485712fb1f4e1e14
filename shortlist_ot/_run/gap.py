"""The last word on the status "gap". The engine stops on an estimate, and here the claim is held to its result."""

import math

from .._core.engine.outcome import Outcome
from .._problem.lower_bound import bound_of_balanced
from .._problem.partial import PartialOutcome
from .._problem.problem import Problem


def keeps_its_gap(problem: Problem, outcome: Outcome, gap: float) -> bool:
    """Whether the plan is feasible, and its cost and its bound lie that close, as the caller will get them."""
    if problem.partial is None:
        cost = outcome.cost
        bound = bound_of_balanced(problem, outcome)
    else:
        found = PartialOutcome(problem, problem.partial, outcome)
        cost = found.cost
        bound = found.lower_bound
    return abs(cost) < math.inf and cost - bound <= gap * abs(cost)
