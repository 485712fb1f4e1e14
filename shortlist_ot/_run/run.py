"""The call into the core that every interface shares, and its complaints in words."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from .._core import engine
from .._core.costs.reader import CostReader, InvalidCost
from .._core.options import Options
from .._core.outcome import Outcome, ResultOverflow
from .._errors import InfeasibleError
from .cutoff import by_penalty
from .most_mass import by_reward
from .partial import bordered
from .problem import Problem
from .screening import screened
from .vacant import VacantOutcome

Watcher = Callable[[int, int, str], None]

_NAMED_NODES = 10


def run(problem: Problem, options: Options) -> Outcome:
    """Solve a validated problem."""
    a, b, cost, name, rounding, partial = problem

    def on(reader: CostReader, options: Options) -> Outcome:
        return engine.run(a, b, bordered(reader, partial, options), rounding, options)

    try:
        with cost.reading():
            if partial is not None and problem.is_vacant():
                return cast(Outcome, VacantOutcome(a.array, b.array, cost, partial))
            outcome, options = by_reward(problem, options)
            return outcome or by_penalty(problem, options) or screened(cost, options, on)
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
    return 1e-6 * max(m + n, 1) + 2e-8 * m * n


def infeasible(problem: Problem, outcome: Outcome) -> InfeasibleError:
    """The error for an outcome whose status is "infeasible"."""
    unplaced, partial = float(outcome.u.sum()), problem.partial
    origins, destinations = (
        np.flatnonzero(left[:size] > 1e-9 * left.max()).tolist()
        for left, size in zip((outcome.u, outcome.v), problem.cost.size, strict=True)
    )
    if partial is None:
        message = (
            f"the problem is infeasible: forbidden pairs leave a mass of {unplaced:.6g} unmoved. At best, "
            f"{_listed('origin', origins)} cannot ship all and {_listed('destination', destinations)} "
            'cannot be fully served. To move the most that can move, pass mass="max" to solve, solve_many or pairwise'
        )
    elif partial.serves_in_full():
        fixed = "" if partial.mass in (None, math.inf) else f" while mass={partial.mass!r} moves"
        message = (
            f"the problem is infeasible: no plan serves in full every node whose penalty is inf{fixed}; "
            f"the best falls short by {unplaced:.6g}"
        )
    else:
        most = min(partial.mass or 0, problem.a.total, problem.b.total) - unplaced
        message = f'mass={partial.mass!r} cannot move: forbidden pairs let at most {most:.9g} move, as mass="max" would'
    return InfeasibleError(message, origins, destinations, unplaced)


def _listed(noun: str, nodes: list[int]) -> str:
    more = f" and {len(nodes) - _NAMED_NODES} more" if len(nodes) > _NAMED_NODES else ""
    return f"{noun}{'s' * (len(nodes) > 1)} {', '.join(map(str, nodes[:_NAMED_NODES]))}{more}"
