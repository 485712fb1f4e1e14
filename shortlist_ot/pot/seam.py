"""Stand-ins for the compiled functions through which POT's wrappers make every exact solve.

They serve the calls that `replacements` leaves to those wrappers. POT has already converted the arguments to float64
and rescaled `b`, and goes on to centre the potentials, warn and attach gradients itself.
"""

import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._costs import as_cost
from .._costs.points import PointCost
from .._frameworks.caller import warn
from .._input.arrays import Floats
from .._input.rounding import Rounding, precision
from .._problem.problem import Problem
from .steps import RESULT_CODES, WARNINGS_BY_CODE, cleared, options_of, outcome_of, solved, with_any_totals

# The least limit that POT's solvers of large problems pass by default. From here on, it is lifted at any size.
ALWAYS_LIFTED = 10_000

# The weights of the call that POT's wrapper is serving, before it converted them.
callers_weights: ContextVar[tuple[Any, Any] | None] = ContextVar("callers_weights", default=None)


class _Swap:
    """The settings of the newest patch that is in force."""

    gap = 0.0
    unbalanced = False


swap = _Swap()


def swapped_limit(numItermax: Any, size: tuple[int, int]) -> Any:
    """The limit on our pivots for a problem of this shape, or None.

    Our pivots are not POT's iterations, and no factor converts one to the other. But POT needs an iteration for most
    arcs of its plan. A limit that could pay for those is a guard against a solver that does not end, and ours always
    does. Only a smaller one is a request to stop early.
    """
    return None if numItermax >= min(min(size) // 3, ALWAYS_LIFTED) else numItermax


def swapped_options(
    numItermax: Any, size: tuple[int, int], center_dual: Any, numThreads: Any, potentials: Any
) -> Options:
    """POT's options as ours, for a problem of this shape."""
    return options_of(swapped_limit(numItermax, size), center_dual, numThreads, potentials, swap.gap)


def check_result(result_code: int) -> str | None:
    """As POT's function of this name, but it warns at the caller's line."""
    if message := WARNINGS_BY_CODE[result_code]:
        warn(message)
    return message


class WarningsAtCaller:
    """Stands in for the module `warnings` in POT's wrappers, whose stack levels would point at our code."""

    def warn(self, message: Any, category: type[Warning] | None = None, *_: Any, **__: Any) -> None:
        warn(message, category)

    def __getattr__(self, name: str) -> Any:
        return getattr(warnings, name)


def as_numpy(given: Any) -> Any:
    """An array of any of POT's backends, or a list, as NumPy's."""
    from ot.backend import get_backend

    return np.asarray(given if given is None or isinstance(given, list) else get_backend(given).to_numpy(given))


def emd_c(a: Any, b: Any, M: Any, max_iter: int, numThreads: int, alpha_init: Any = None, beta_init: Any = None) -> Any:
    outcome = _solve(a, b, M, max_iter, alpha_init, beta_init, numThreads)
    return outcome.dense_plan(), *_rest(outcome)


def emd_c_sparse(
    a: Any, b: Any, rows: Any, columns: Any, costs: Any, max_iter: int, alpha_init: Any = None, beta_init: Any = None
) -> Any:
    from scipy.sparse import coo_array

    M = coo_array((costs, (rows.astype(np.int64), columns.astype(np.int64))), shape=(len(a), len(b)))
    return _sparse_result(_solve(a, b, M, max_iter, alpha_init, beta_init))


def emd_c_lazy(
    a: Any, b: Any, x: Any, y: Any, metric: str, max_iter: int, alpha_init: Any = None, beta_init: Any = None
) -> Any:
    return _sparse_result(_solve(a, b, PointCost(x, y, metric), max_iter, alpha_init, beta_init))


STAND_INS: dict[str, Callable[..., Any]] = {"emd_c": emd_c, "emd_c_sparse": emd_c_sparse, "emd_c_lazy": emd_c_lazy}


def _solve(a: Any, b: Any, M: Any, max_iter: int, u: Any, v: Any, threads: int = 1) -> Outcome:
    cost = as_cost("M", M)
    options = swapped_options(max_iter, cost.size, False, threads, True)
    potentials = None if u is None else (u, v)
    outcome, problem = outcome_of(a, b, cost, options, potentials, with_any_totals)
    if problem is not None and outcome.status == "infeasible" and (given := callers_weights.get()):
        outcome = solved(problem._replace(rounding=_callers_rounding(problem, *given)), options, potentials)
    return cleared(outcome)


def _callers_rounding(problem: Problem, a: Any, b: Any) -> Rounding:
    a, a_epsilon = _as_given(problem.a.array, a)
    b, b_epsilon = _as_given(problem.b.array, b)
    return Rounding(a, b, a_epsilon, b_epsilon)


def _as_given(weights: Floats, given: Any) -> tuple[Floats, float]:
    """The caller's histogram that these weights were made from, perhaps without its zeros, and its precision."""
    array = as_numpy(given)
    if not (array.ndim and array.size):
        return weights, precision(weights, weights)
    for column in array.reshape(len(array), -1).T.astype(np.float64):
        column = column if len(column) == len(weights) else column[column != 0]
        if len(column) == len(weights) and np.allclose(column / column.sum(), weights / weights.sum(), 1e-12, 0):
            return column, precision(given, array)
    return weights, precision(weights, weights)


def _rest(outcome: Outcome) -> tuple[Any, ...]:
    return outcome.cost, outcome.u, outcome.v, RESULT_CODES[outcome.status]


def _sparse_result(outcome: Outcome) -> tuple[Any, ...]:
    flows, origins, destinations = outcome.entries()
    return origins.astype(np.uint64), destinations.astype(np.uint64), flows.copy(), *_rest(outcome)
