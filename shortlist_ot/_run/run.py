"""The call into the core that every interface shares, and its complaints in words."""

from collections.abc import Callable
from typing import cast

from .._core.bounded.flows import FlowsOverflow
from .._core.costs.reader import CostReader, InvalidCost
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome, ResultOverflow
from .bounded import with_bounds
from .cutoff import by_penalty
from .duplicates import by_merging
from .most_mass import by_reward
from .partial import bordered
from .problem import Problem
from .screening import screened
from .vacant import VacantOutcome

Watcher = Callable[[int, int, str], None]


def run(problem: Problem, options: Options) -> Outcome:
    """Solve a validated problem."""
    a, b, cost, name, _, partial, _ = problem
    try:
        with cost.reading():
            if partial is not None and problem.is_vacant():
                return cast(Outcome, VacantOutcome(a.array, b.array, cost, partial))
            if problem.has_bounds():
                return with_bounds(problem, options, _without_bounds)
            return _without_bounds(problem, options)
    except InvalidCost:
        pass
    except (ResultOverflow, FlowsOverflow):
        raise ValueError(
            f"the plan's cost or its potentials overflow float64; scale {name} or the weights down, "
            "and forbid pairs with +inf rather than a huge number"
        ) from None
    cost.check_values(name, a.array > 0, b.array > 0)
    raise ValueError(f"{name} changed during the solve, and held a NaN or -inf")


def _without_bounds(problem: Problem, options: Options) -> Outcome:
    return by_merging(problem, options, _as_it_is) or _as_it_is(problem, options)


def _as_it_is(problem: Problem, options: Options) -> Outcome:
    def on(reader: CostReader, options: Options) -> Outcome:
        return engine.run(problem.a, problem.b, bordered(reader, problem.partial), problem.rounding, options)

    outcome, options = by_reward(problem, options)
    return outcome or by_penalty(problem, options) or screened(problem.cost, options, on)


def expected_seconds(m: float, n: float) -> float:
    """Roughly how long a solve of this size takes, for sharing out work."""
    return 1e-6 * max(m + n, 1) + 2e-8 * m * n
