"""The call into the core that every interface shares, and its complaints in words."""

from collections.abc import Callable

import numpy as np

from .._core import engine
from .._core.costs.reader import InvalidCost
from .._core.options import Options
from .._core.outcome import Outcome, ResultOverflow
from .._errors import InfeasibleError
from .problem import Problem

Watcher = Callable[[int, int], None]

_NAMED_NODES = 10


def run(problem: Problem, options: Options) -> Outcome:
    """Solve a validated problem."""
    a, b, cost, name, rounding = problem
    try:
        return engine.run(a, b, cost.reader(), rounding, options)
    except InvalidCost:
        pass
    except ResultOverflow:
        raise ValueError(
            f"the plan's cost or its potentials overflow float64; scale {name} or the weights down, "
            "and forbid pairs with +inf rather than a huge number"
        ) from None
    cost.check_values(name, a.array > 0, b.array > 0)
    raise ValueError(f"{name} changed during the solve, and held a NaN or -inf")


def expected_seconds(m: float, n: float) -> float:
    """Roughly how long a solve of this size takes, for sharing out work."""
    return 1e-6 * (m + n) + 2e-8 * m * n


def infeasible(outcome: Outcome) -> InfeasibleError:
    """The error for an outcome whose status is "infeasible"."""
    unplaced = float(outcome.u.sum())
    origins, destinations = (np.flatnonzero(left > 1e-9 * left.max()).tolist() for left in (outcome.u, outcome.v))
    return InfeasibleError(
        f"the problem is infeasible: forbidden pairs leave a mass of {unplaced:.6g} unmoved. At best, "
        f"{_listed('origin', origins)} cannot ship all and {_listed('destination', destinations)} "
        "cannot be fully served",
        origins,
        destinations,
        unplaced,
    )


def _listed(noun: str, nodes: list[int]) -> str:
    more = f" and {len(nodes) - _NAMED_NODES} more" if len(nodes) > _NAMED_NODES else ""
    return f"{noun}{'s' * (len(nodes) > 1)} {', '.join(map(str, nodes[:_NAMED_NODES]))}{more}"
