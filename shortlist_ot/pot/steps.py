"""The steps that our `emd` and `emd2` share with what the swap puts in place of POT's."""

import math
import numbers
from typing import Any

from .._core.fast_path import solve_small
from .._core.options import Options
from .._core.outcome import Outcome
from .._costs.interface import Cost
from .._frameworks import to_numpy
from .._input.options import thread_count
from .._solve.problem import Problem
from .._solve.results import results_like
from .._solve.run import run
from .._solve.warm import from_potentials

RESULT_CODES = {"infeasible": 0, "optimal": 1, "max_pivots": 3}
# POT's words, since callers match on them.
WARNINGS = {
    "infeasible": "Problem infeasible. Check that a and b are in the simplex",
    "optimal": None,
    "max_pivots": "numItermax reached before optimality. Try to increase numItermax.",
}


def options_of(numItermax: Any, center_dual: Any, numThreads: Any, potentials: Any) -> Options:
    """POT's options as ours."""
    limit, threads = None if numItermax is None else _pivot_limit(numItermax), thread_count("numThreads", numThreads)
    return Options(max_pivots=limit, centre=center_dual, threads=threads, potentials=potentials, timed=False)


def _pivot_limit(numItermax: Any) -> int | None:
    if type(numItermax) is int and numItermax >= 0:
        return numItermax or None
    if isinstance(numItermax, numbers.Real) and not isinstance(numItermax, bool) and float(numItermax) >= 0:
        return None if numItermax == math.inf else int(float(numItermax)) or None
    raise ValueError(f"numItermax must be a number that is not negative, not {numItermax!r}")


def small_outcome(a: Any, b: Any, cost: Cost, options: Options, potentials_init: Any) -> Outcome | None:
    """The optimum by the fast path, if that takes the problem."""
    return solve_small(to_numpy(a), to_numpy(b), cost.matrix, options) if potentials_init is None else None


def any_outcome(problem: Problem, options: Options, potentials_init: Any) -> Outcome:
    """The outcome of a validated problem."""
    options.warm = None if potentials_init is None else from_potentials("potentials_init", potentials_init, problem)
    return run(problem, options)


def plan_result(outcome: Outcome, a: Any, b: Any, cost: Cost, log: bool) -> Any:
    """What `emd` returns."""
    results = results_like(a, b, cost)
    plan = results.plan(_cleared(outcome), cost)
    return (plan, log_of(outcome, outcome.cost, results.reals(outcome.u), results.reals(outcome.v))) if log else plan


def cost_result(outcome: Outcome, a: Any, b: Any, cost: Cost, log: bool, return_matrix: bool) -> Any:
    """What `emd2` returns for one histogram."""
    results = results_like(a, b, cost)
    value = results.cost(_cleared(outcome), a, b, cost)
    if not (log or return_matrix):
        return value
    details = log_of(outcome, value, results.reals(outcome.u), results.reals(outcome.v))
    if return_matrix:
        details["G"] = results.plan(outcome, cost)
    return [value, details]


def log_of(outcome: Outcome, cost: Any, u: Any, v: Any) -> dict[str, Any]:
    """POT's log."""
    status = outcome.status
    return {"cost": cost, "u": u, "v": v, "warning": WARNINGS[status], "result_code": RESULT_CODES[status]}


def _cleared(outcome: Outcome) -> Outcome:
    """An infeasible outcome holds the unplaced mass where the potentials would be."""
    if outcome.status == "infeasible":
        outcome.u[:] = outcome.v[:] = 0
    return outcome
