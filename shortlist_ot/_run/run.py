"""The call into the core that every interface shares, and its complaints in words."""

from collections.abc import Callable

from .._core.bounded.flows import FlowsOverflow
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
    except (ResultOverflow, FlowsOverflow):
        raise ValueError(
            f"the plan's cost or its potentials overflow float64; scale {problem.cost_name} or the weights down, "
            "and forbid pairs with +inf rather than a huge number"
        ) from None
    problem.cost.check_values(problem.cost_name, problem.a.array > 0, problem.b.array > 0)
    raise ValueError(f"{problem.cost_name} changed during the solve, and held a NaN or -inf")


def expected_seconds(m: float, n: float) -> float:
    """Roughly how long a solve of this size takes, for sharing out work."""
    return 1e-6 * max(m + n, 1) + 2e-8 * m * n
