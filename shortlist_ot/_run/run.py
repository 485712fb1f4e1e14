"""The call into the core that every interface shares, and its complaints in words."""

from collections.abc import Callable

from .._core.bounded.flows import FlowsOverflow
from .._core.convex.settling import GapStaysOpen
from .._core.costs.reader import InvalidCost
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome, ResultOverflow
from .._problem.problem import Problem
from . import chain

Watcher = Callable[[int, int, str], None]


def run(problem: Problem, options: Options) -> Outcome:
    """Solve a validated problem."""
    try:
        with problem.cost.reading():
            return chain.solve(problem, options)
    except InvalidCost:
        pass
    except GapStaysOpen:
        raise ValueError(
            f"the penalty's weight, {problem.cost_name} and the weights span too many orders of magnitude for float64 "
            "to prove a plan optimal; forbid pairs with +inf rather than a huge number, or pass a gap"
        ) from None
    except (ResultOverflow, FlowsOverflow):
        if problem.convex is not None:
            raise ValueError(
                f"the plan's sums or its cost overflow float64; scale {problem.cost_name} or the weights down, or, if "
                f"some costs are negative, raise the weight of {problem.convex.name()}"
            ) from None
        raise ValueError(
            f"the plan's cost or its potentials overflow float64; scale {problem.cost_name} or the weights down, "
            "and forbid pairs with +inf rather than a huge number"
        ) from None
    problem.cost.check_values(problem.cost_name, *(weights > 0 for weights in problem.active_weights()))
    raise ValueError(f"{problem.cost_name} changed during the solve, and held a NaN or -inf")


def expected_seconds(m: float, n: float) -> float:
    """Roughly how long a solve of this size takes, for sharing out work."""
    return 1e-6 * max(m + n, 1) + 2e-8 * m * n
