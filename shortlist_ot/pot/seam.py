"""Stand-ins for the compiled functions through which POT makes every exact solve.

POT has already converted the arguments to float64 and rescaled `b`, and goes on to centre the
potentials, warn and attach gradients itself.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.fast_path import solve_small
from .._core.options import Options
from .._core.outcome import Outcome
from .._costs.points import PointCost
from .._input.options import thread_count
from .._solve.problem import validate
from .._solve.run import run
from .._solve.warm import from_potentials
from .emd import RESULT_CODES, pivot_limit

POT_DEFAULT_LIMIT = 100_000  # read as no limit: callers hit it by accident, and then get a wrong plan


def emd_c(a: Any, b: Any, M: Any, max_iter: int, numThreads: int, alpha_init: Any = None, beta_init: Any = None) -> Any:
    outcome = _solve(a, b, M, max_iter, alpha_init, beta_init, thread_count("numThreads", numThreads))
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
    if max_iter == POT_DEFAULT_LIMIT and u is None and (small := solve_small(a, b, M, False)):
        return small
    problem = validate(a, b, M, "M", check_totals=False)
    warm = from_potentials("potentials_init", (u, v), problem)
    limit = None if max_iter == POT_DEFAULT_LIMIT else pivot_limit(max_iter)
    options = Options(warm=warm, max_pivots=limit, threads=threads)
    outcome = run(problem, options)
    if outcome.status == "infeasible":
        outcome.u[:] = outcome.v[:] = 0
    return outcome


def _rest(outcome: Outcome) -> tuple[Any, ...]:
    return outcome.cost, outcome.u, outcome.v, RESULT_CODES[outcome.status]


def _sparse_result(outcome: Outcome) -> tuple[Any, ...]:
    flows, origins, destinations = outcome.entries()
    return origins.astype(np.uint64), destinations.astype(np.uint64), flows.copy(), *_rest(outcome)
