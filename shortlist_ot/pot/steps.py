"""POT's options, solves and logs, as single problems, stacks and the swap all need them."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.engine.fast_path import solve_small
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._costs.interface import Cost
from .._frameworks import framework_of, to_numpy
from .._input.arrays import dense_array
from .._input.options import gap_of, thread_count
from .._problem.problem import Problem, validate
from .._run.run import run
from .._solve.warm import from_potentials

RESULT_CODES = {"infeasible": 0, "optimal": 1, "gap": 1, "max_pivots": 3}
# POT's words, since callers match on them.
WARNINGS = {
    "infeasible": "Problem infeasible. Check that a and b are in the simplex",
    "optimal": None,
    "gap": None,
    "max_pivots": "numItermax reached before optimality. Try to increase numItermax.",
}
WARNINGS_BY_CODE = {RESULT_CODES[status]: text for status, text in WARNINGS.items()}


def options_of(numItermax: Any, center_dual: Any, numThreads: Any, potentials: Any, gap: Any) -> Options:
    """POT's options as ours."""
    limit = None if numItermax is None else _pivot_limit(numItermax)
    threads = thread_count("numThreads", numThreads)
    return Options(
        max_pivots=limit, gap=gap_of(gap), centre=center_dual, threads=threads, potentials=potentials, timed=False
    )


def _pivot_limit(numItermax: Any) -> int | None:
    if type(numItermax) is int and numItermax >= 0:
        return numItermax or None
    if isinstance(numItermax, numbers.Real) and not isinstance(numItermax, bool) and float(numItermax) >= 0:
        return None if numItermax == math.inf else int(float(numItermax)) or None
    raise ValueError(f"numItermax must be a number that is not negative, not {numItermax!r}")


def columns_of(b: Any, cost: Cost) -> Any:
    """The histograms in a two-dimensional `b`, as rows; or None if it is a single one."""
    if b is None or getattr(b, "ndim", None) == 1:
        return None
    array = b if framework_of(b) else dense_array("b", b)
    shape = tuple(array.shape)
    if len(shape) != 2 or 0 in shape or shape == cost.weight_shape or (shape[0] == 1 and cost.size[1] != 1):
        return None
    return array.T


def outcome_of(
    a: Any, b: Any, M: Any, options: Options, start: Any, validated: Callable[..., Problem]
) -> tuple[Outcome, Problem | None]:
    """Solve by the fast path, or else the problem ``validated(a, b, M)``, which is then returned too.

    `M` is a `Cost` or a NumPy matrix.
    """
    if start is None:
        matrix = M if type(M) is np.ndarray else M.matrix
        if (small := solve_small(to_numpy(a), to_numpy(b), matrix, options)) is not None:
            return small, None
    problem = validated(a, b, M)
    return solved(problem, options, start), problem


def solved(problem: Problem, options: Options, start: Any) -> Outcome:
    """The outcome of a validated problem, from POT's `potentials_init`."""
    if start is not None:
        options = options.replace(warm=from_potentials("potentials_init", start, problem))
    return run(problem, options)


def with_any_totals(a: Any, b: Any, M: Any) -> Problem:
    """A problem whose totals POT has judged already."""
    return validate(a, b, M, "M", check_totals=False)


def log_of(code: Any, cost: Any, u: Any, v: Any, plan: Any = None) -> dict[str, Any]:
    """POT's log, with the plan if there is one.

    A stack has an array of result codes, and gets the warning of the first problem that has one. Codes whose values
    come later, as under ``jax.jit``, get none.
    """
    if type(code) is int:
        warning = WARNINGS_BY_CODE[code]
    else:
        warning = next(filter(None, map(WARNINGS_BY_CODE.get, code)), None) if type(code) is np.ndarray else None
    log = {"cost": cost, "u": u, "v": v, "warning": warning, "result_code": code}
    if plan is not None:
        log["G"] = plan
    return log


def cleared(outcome: Outcome) -> Outcome:
    """An infeasible outcome holds the unplaced mass where the potentials would be."""
    if outcome.status == "infeasible":
        outcome.u[:] = outcome.v[:] = 0
    return outcome
