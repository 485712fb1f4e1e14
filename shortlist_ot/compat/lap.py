"""Stands in for ``lap.lapjv``."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import InfeasibleError, linear_sum_assignment, solve
from .._core.clients.assignments import assign_within
from .._costs.interface import check_size
from .._frameworks.compiling import COMPILER, uncompiled

__all__ = ["lapjv"]

Partners = NDArray[np.int32]


def lapjv(cost: Any, extend_cost: bool = False, cost_limit: float = math.inf, return_cost: bool = True) -> Any:
    """Match rows to columns at the least total cost, as ``lap.lapjv`` does.

    Parameters
    ----------
    cost : array_like of shape (m, n)
        Either side may be empty.
    extend_cost : bool
        Allow a matrix that is not square.
    cost_limit : float
        What it costs to leave a row and a column unmatched. No dearer pair is matched.
    return_cost : bool
        Whether to return `opt`.

    Returns
    -------
    opt : float
        The sum of the costs of the matched pairs; ``inf`` if infinite ones cannot be avoided.
    x, y : ndarray of int32
        The column of each row, and the row of each column; -1 where there is none.

    Raises
    ------
    ValueError
        If the shape is wrong, or at a NaN or ``-inf``.

    See Also
    --------
    shortlist_ot.linear_sum_assignment : The same problem, with SciPy's interface.

    Notes
    -----
    Unlike in lap 0.5.13:

    - A NaN in `cost` or `cost_limit`, or ``-inf`` in `cost`, is a `ValueError`.
    - If every full matching costs ``inf``, the result is the cheapest of those with the fewest infinite pairs.

    References
    ----------
    R. Jonker and A. Volgenant, "A shortest augmenting path algorithm for dense and sparse linear assignment problems",
    *Computing* 38, 1987.

    Examples
    --------
    >>> opt, x, y = lapjv([[1, 5, 3], [4, 2, 9]], extend_cost=True, cost_limit=1.5)
    >>> opt, x.tolist(), y.tolist()
    (1.0, [0, -1], [0, -1, -1])
    """
    # The usual frame goes straight to the core, since the checks and the shield would take as long as its solve.
    found = None if COMPILER in sys.modules else assign_within(cost, extend_cost, cost_limit)
    found = found or _checked(cost, extend_cost, cost_limit)
    return found if return_cost else found[1:]


@uncompiled
def _checked(cost: Any, extend_cost: bool, cost_limit: float) -> tuple[float, Partners, Partners]:
    cost = np.asarray(cost)
    if cost.ndim != 2:
        raise ValueError(f"cost must be a 2-dimensional array, but has shape {cost.shape}")
    m, n = check_size("cost", cost.shape, may_be_empty=True)
    if m != n and not extend_cost:
        raise ValueError(f"cost has shape {cost.shape}, which is not square; to allow that, pass extend_cost=True")
    cost = cost.astype(np.float64, copy=False)
    if math.isnan(cost_limit):
        raise ValueError("cost_limit is nan; for no limit, pass inf")
    return assign_within(cost, True, float(cost_limit)) or _as_one_assignment(cost, cost_limit)


def _as_one_assignment(cost: NDArray[np.float64], cost_limit: float) -> tuple[float, Partners, Partners]:
    m, n = cost.shape
    if cost_limit == math.inf:
        rows, columns = _all_pairs(cost)
    elif cost_limit == -math.inf:
        rows = columns = np.empty(0, np.intp)
    else:  # a pair that is cut down to the limit stands for a row and a column that stay unmatched
        rows, columns = linear_sum_assignment(np.minimum(cost, cost_limit))
    opt = 0.0
    x = [-1] * m  # on small frames, lists are quicker than NumPy
    y = [-1] * n
    for i, j, own in zip(rows.tolist(), columns.tolist(), cost[rows, columns].tolist(), strict=False):
        if own <= cost_limit:
            opt += own
            x[i] = j
            y[j] = i
    return opt, np.array(x, np.int32), np.array(y, np.int32)


def _all_pairs(cost: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A full matching of the smaller side, with as few infinite costs as can be."""
    try:
        return linear_sum_assignment(cost)
    except InfeasibleError:
        most = solve(np.ones(cost.shape[0]), np.ones(cost.shape[1]), cost, mass="max")
    rows, columns = most.plan.nonzero()
    other_rows, other_columns = (np.flatnonzero(side)[: min(cost.shape) - len(rows)] for side in most.unmoved)
    return np.r_[rows, other_rows], np.r_[columns, other_columns]
