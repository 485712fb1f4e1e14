"""`ot.emd`, `ot.emd2` and `ot.lp.emd2_lazy`."""

import math
import numbers
import warnings
from typing import Any

import numpy as np

from .._core.fast_path import solve_small
from .._core.options import Options
from .._core.outcome import Outcome
from .._costs import as_cost
from .._costs.interface import Cost
from .._costs.points import PointCost
from .._frameworks import framework_of
from .._input.arrays import dense_array
from .._input.labels import axes_of
from .._input.options import thread_count
from .._solve.problem import Problem, check_labels, validate
from .._solve.results import results_like
from .._solve.run import infeasible, run
from .._solve.warm import from_potentials

RESULT_CODES = {"infeasible": 0, "optimal": 1, "max_pivots": 3}
# POT's words, since callers match on them.
_WARNINGS = {
    "infeasible": "Problem infeasible. Check that a and b are in the simplex",
    "optimal": None,
    "max_pivots": "numItermax reached before optimality. Try to increase numItermax.",
}


def emd(
    a: Any,
    b: Any,
    M: Any,
    numItermax: int | None = None,
    log: bool = False,
    center_dual: bool = True,
    numThreads: int | str | None = 1,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """Return the optimal transport plan, with the arguments and results of ``ot.emd``.

    Parameters
    ----------
    a, b : array_like of shape (m,) and (n,)
        Weights that are not negative and have the same sum. ``[]`` or ``None`` means equal weights.
    M : array_like or sparse array of shape (m, n)
        Costs. ``+inf`` forbids a pair, and so does the lack of an entry in a sparse array.
    numItermax : int, optional
        The most pivots, rounded down. There is no limit by default, or for 0.
    log : bool
        Also return a dictionary of ``cost``, the potentials ``u`` and ``v``, ``warning`` and
        ``result_code`` (0 infeasible, 1 optimal, 3 stopped at `numItermax`).
    center_dual : bool
        Shift the potentials so that ``a @ u == b @ v``.
    numThreads : int or "max"
        How many threads may read the costs. The result does not depend on it.
    check_marginals : bool
        Refuse sums that differ. Either way, `b` is rescaled to the sum of `a`.
    potentials_init : pair of array_like, optional
        Estimates of ``u`` and ``v`` to start from. They can change the time, never the cost.

    Returns
    -------
    plan : array of shape (m, n)
        Sparse if `M` is, and a torch or JAX array if an argument is.
    log : dict
        Only if `log` is true.

    Warns
    -----
    UserWarning
        If the problem is infeasible (the plan is then zero and the cost ``inf``), or at `numItermax`.

    Examples
    --------
    >>> emd([0.5, 0.5], [0.5, 0.5], [[0, 1], [1, 0]]).tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    if numItermax is potentials_init is None and numThreads == 1 and (small := solve_small(a, b, M, center_dual)):
        return (small.dense_plan(), _log(small, small.cost, small.u, small.v)) if log else small.dense_plan()
    options, cost = _options(numItermax, center_dual, numThreads), as_cost("M", M)
    outcome = _solve(validate(a, b, cost, "M", check_marginals), options, potentials_init)
    results = results_like(a, b, cost)
    plan = results.plan(outcome, cost)
    return (plan, _log(outcome, outcome.cost, results.reals(outcome.u), results.reals(outcome.v))) if log else plan


def emd2(
    a: Any,
    b: Any,
    M: Any,
    processes: int = 1,
    numItermax: int | None = None,
    log: bool = False,
    return_matrix: bool = False,
    center_dual: bool = True,
    numThreads: int | str | None = 1,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """Return the optimal transport cost, with the arguments and results of ``ot.emd2``.

    It builds no dense plan unless `return_matrix` asks for one. See `emd` for the other parameters.

    Parameters
    ----------
    b : array_like of shape (n,) or (n, k)
        With two dimensions, each column is a problem of its own and the result is a list.
    processes : int
        Without effect, as in POT.
    return_matrix : bool
        Return the log, with the plan under ``G``.

    Returns
    -------
    cost : float
        For torch or JAX input, a scalar array that is differentiable in `a`, `b` and `M`.
        Or ``[cost, log]`` if `log` or `return_matrix` is true.

    Examples
    --------
    >>> emd2([0.5, 0.5], [0.25, 0.75], [[0, 1], [1, 0]])
    0.25
    """
    if numItermax is potentials_init is None and numThreads == 1 and (small := solve_small(a, b, M, center_dual)):
        return _cost(small, a, b, as_cost("M", M), log, return_matrix) if log or return_matrix else small.cost
    options, cost = _options(numItermax, center_dual, numThreads), as_cost("M", M)
    columns = _columns(b, cost)
    if columns is None:
        outcome = _solve(validate(a, b, cost, "M", check_marginals), options, potentials_init)
        return _cost(outcome, a, b, cost, log, return_matrix)
    if processes > 1:
        warnings.warn("The 'processes' parameter has been deprecated, and has no effect.", stacklevel=2)
    check_labels(axes_of("a", a), axes_of("b", b)[:1], cost)
    costs = []
    for k, column in enumerate(columns):
        outcome = _solve(validate(a, column, cost, "M", check_marginals, f"b[:, {k}]"), options, potentials_init)
        costs.append(_cost(outcome, a, column, cost, log, return_matrix))
    return costs


def emd2_lazy(
    X_a: Any,
    X_b: Any,
    a: Any = None,
    b: Any = None,
    metric: str = "sqeuclidean",
    numItermax: int | None = None,
    log: bool = False,
    return_matrix: bool = True,
    center_dual: bool = True,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """Return the optimal cost between point clouds, with the arguments and results of ``ot.lp.emd2_lazy``.

    No cost matrix is built. See `PointCost` for the points and the metric, and `emd2` for the rest.

    Returns
    -------
    cost : float
    log : dict
        Only if `log` or `return_matrix` is true, as the latter is by default. The plan ``G`` is sparse.

    Examples
    --------
    >>> emd2_lazy([[0, 0], [1, 0]], [[0, 2], [1, 2]], return_matrix=False)
    4.0
    """
    options, cost = _options(numItermax, center_dual, 1), as_cost("M", PointCost(X_a, X_b, metric))
    outcome = _solve(validate(a, b, cost, "M", check_marginals), options, potentials_init)
    result = _cost(outcome, a, b, cost, log, return_matrix)
    return tuple(result) if log or return_matrix else result


def _columns(b: Any, cost: Cost) -> Any:
    """The histograms in a two-dimensional `b`, or None if it is a single one."""
    if b is None or (type(b) is np.ndarray and b.ndim == 1):
        return None
    array = dense_array("b", b)
    row_vector = array.ndim == 2 and len(array) == 1 and cost.size[1] != 1
    if array.ndim != 2 or not array.size or row_vector or array.shape == cost.weight_shape:
        return None
    return b.T if framework_of(b) else array.T


def _options(numItermax: Any, center_dual: bool, numThreads: Any) -> Options:
    threads = thread_count("numThreads", numThreads)
    return Options(max_pivots=pivot_limit(numItermax), centre=center_dual, threads=threads)


def _solve(problem: Problem, options: Options, potentials_init: Any) -> Outcome:
    options.warm = None if potentials_init is None else from_potentials("potentials_init", potentials_init, problem)
    outcome = run(problem, options)
    if outcome.status == "infeasible":
        warnings.warn(f"{_WARNINGS['infeasible']} ({infeasible(outcome)})", stacklevel=3)
        outcome.u[:] = outcome.v[:] = 0
    elif outcome.status != "optimal":
        warnings.warn(str(_WARNINGS[outcome.status]), stacklevel=3)
    return outcome


def pivot_limit(numItermax: Any) -> int | None:
    """`max_pivots` for POT's iteration limit."""
    if numItermax is None or numItermax == math.inf:
        return None
    if isinstance(numItermax, numbers.Real) and not isinstance(numItermax, bool) and float(numItermax) >= 0:
        return int(float(numItermax)) or None
    raise ValueError(f"numItermax must be a number that is not negative, not {numItermax!r}")


def _log(outcome: Outcome, cost: Any, u: Any, v: Any) -> dict[str, Any]:
    status = outcome.status
    return {"cost": cost, "u": u, "v": v, "warning": _WARNINGS[status], "result_code": RESULT_CODES[status]}


def _cost(outcome: Outcome, a: Any, b: Any, M: Cost, log: bool, return_matrix: bool) -> Any:
    results = results_like(a, b, M)
    cost = results.cost(outcome, a, b, M)
    if not (log or return_matrix):
        return cost
    details = _log(outcome, cost, results.reals(outcome.u), results.reals(outcome.v))
    return [cost, {**details, "G": results.plan(outcome, M)} if return_matrix else details]
