"""Solves on lower bounds of the costs, and makes exact only those that matter.

A plan that is optimal for the bounds, and uses only pairs whose bounds are their costs, is optimal for the costs.
"""

from collections.abc import Callable

import numpy as np

from .._core.costs.dense import DenseReader
from .._core.costs.reader import CostReader
from .._core.options import Options
from .._core.outcome import Outcome
from .._core.simplex.warm import WarmStart
from .._costs.interface import Cost
from .._input.arrays import row_blocks
from .partial import real_entries

_MOST_ROUNDS = 4


def screened(cost: Cost, options: Options, solve: Callable[[CostReader, Options], Outcome]) -> Outcome | None:
    """The optimum; or None if the cost has no bounds, or they do not settle it."""
    if options.method is not None or options.max_pivots is not None or options.time_limit is not None:
        return None
    if (matrix := cost.lower_bounds()) is None:
        return None
    (m, n), exact = cost.size, np.zeros(cost.size, bool)
    own = Options(
        warm=options.warm, watcher=options.watcher, threads=options.threads, centre=options.centre, timed=options.timed
    )
    earlier = None
    for attempt in range(_MOST_ROUNDS):
        outcome = solve(DenseReader(matrix), own)
        if earlier is not None:
            outcome.add_counts(earlier)
        _, i, j = real_entries(outcome, m, n)
        if exact[i, j].all():
            return outcome
        costs = cost.at(i, j)
        if attempt:  # pairs tie, so take all that are as close to tight as these bounds were to their costs
            near = 4 * (costs - matrix[i, j]).max()
            for rows in row_blocks(m, n):
                tight = ~exact[rows] & (matrix[rows] - outcome.u[rows, None] - outcome.v[:n] <= near)
                more = np.nonzero(tight)
                matrix[rows][tight], exact[rows][tight] = cost.at(more[0] + rows.start, more[1]), True
        matrix[i, j], exact[i, j] = costs, True
        own.warm, earlier = WarmStart(outcome.u, outcome.v, *outcome.entries()[1:]), outcome
        if outcome.pivots == 0:  # augmenting paths are quicker than any warm start
            own.warm = None
    return None
