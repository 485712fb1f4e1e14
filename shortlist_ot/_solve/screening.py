"""Solves on lower bounds of the costs, and makes exact only those that matter.

A plan that is optimal for the bounds, and uses only pairs whose bounds are their costs, is optimal for the costs.
"""

from collections.abc import Callable

import numpy as np

from .._core.costs.dense import DenseReader
from .._core.costs.reader import CostReader
from .._core.options import Options
from .._core.outcome import Outcome
from .._core.routes.chooser import suits_screening
from .._core.starts.warm import WarmStart
from .._costs.interface import Cost, Mask
from .._input.arrays import Floats, Indices, row_blocks
from .partial import real_entries

_MOST_ROUNDS = 4
_MOST_EXACT = 8  # one pair in so many; more take as long to compute apart as all do together
_NEAR = 2  # gaps between a bound and its cost

Solve = Callable[[CostReader, Options], Outcome]


def screened(cost: Cost, options: Options, solve: Solve) -> Outcome | None:
    """The optimum; or None if the cost has no bounds, or they do not settle it."""
    if options.method is not None or options.max_pivots is not None or options.time_limit is not None:
        return None
    for bounds in cost.lower_bounds() if suits_screening() else ():
        if (outcome := _settled(cost, bounds, options, solve)) is not None:
            outcome.mark_screened()
            return outcome
    return None


def _settled(cost: Cost, matrix: Floats, options: Options, solve: Solve) -> Outcome | None:
    (m, n), exact = cost.size, np.zeros(cost.size, bool)
    own = Options(
        warm=options.warm, watcher=options.watcher, threads=options.threads, centre=options.centre, timed=options.timed
    )
    earlier, left = None, m * n // _MOST_EXACT
    for attempt in range(_MOST_ROUNDS):
        outcome = solve(DenseReader(matrix), own)
        if earlier is not None:
            outcome.add_counts(earlier)
        _, i, j = real_entries(outcome, m, n)
        i, j = i[~exact[i, j]], j[~exact[i, j]]
        if not len(i):
            return outcome
        costs = cost.above_bounds(i, j)
        if (costs < matrix[i, j]).any():  # a BLAS can be set to round more than its dtype does
            return None
        gap = (costs - matrix[i, j]).max()
        matrix[i, j], exact[i, j] = costs, True
        if attempt or gap > 2.0**-30 * costs.max():  # the plan may move to pairs that are as close to tight as the gap
            i, j = _nearly_tight(matrix, exact, outcome, _NEAR * gap, left)
            if (left := left - len(i)) < 0:
                return None
            matrix[i, j], exact[i, j] = cost.above_bounds(i, j), True
        own.warm, earlier = WarmStart(outcome.u, outcome.v, *outcome.entries()[1:]), outcome
        if outcome.pivots == 0:  # augmenting paths are quicker than any warm start
            own.warm = None
    return None


def _nearly_tight(matrix: Floats, exact: Mask, outcome: Outcome, near: float, most: int) -> tuple[Indices, Indices]:
    """The pairs that are not exact and have a reduced cost up to `near`; not all of them if there are over `most`."""
    (m, n), found = matrix.shape, []
    for rows in row_blocks(m, 8 * n):
        cells = rows.start * n + np.flatnonzero(matrix[rows] - outcome.v[:n] <= outcome.u[rows, None] + near)
        found.append(cells[~exact.ravel()[cells]])
        if (most := most - len(found[-1])) < 0:
            break
    return np.divmod(np.concatenate(found), n)
