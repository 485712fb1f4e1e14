"""Solves on lower bounds of the costs, and makes exact only those that matter.

A plan that is optimal for the bounds, and uses only pairs whose bounds are their costs, is optimal for the costs.
"""

import math
from collections.abc import Callable

import numpy as np

from .._core.costs.dense import DenseReader
from .._core.costs.reader import CostReader
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.starts.warm import WarmStart
from .._costs.interface import Cost, Mask
from .._input.arrays import Floats, Indices, exact_sum, row_blocks
from .partial import real_entries
from .series import Series

_MOST_ROUNDS = 4
_MOST_EXACT = 8  # one pair in so many; more take as long to compute apart as all do together
_NEAR = 2  # gaps between a bound and its cost

Solve = Callable[[CostReader, Options], Outcome]


def screened(cost: Cost, options: Options, solve: Solve) -> Outcome:
    """Solve on the cost's bounds if it has any, and on the cost itself if it has none or they do not settle it."""
    if options.method is not None or not cost.has_bounds():
        return solve(cost.reader(), options)
    solves = Series(options)

    def within_limits(reader: CostReader, warm: WarmStart | None, potentials: bool) -> Outcome:
        def on_reader(rest: Options) -> Outcome:
            return solve(reader, rest.replace(potentials=potentials))

        solves.warm = warm
        return solves.run(on_reader)

    deadline = math.inf if options.time_limit is None else solves.begun + options.time_limit
    for bounds in cost.lower_bounds(deadline):
        if (outcome := _settled(cost, bounds, options.warm, within_limits)) is not None:
            outcome.reached_by("screening")
            return outcome
    return within_limits(cost.reader(), options.warm, options.potentials)


def _settled(cost: Cost, matrix: Floats, warm: WarmStart | None, solve: Callable[..., Outcome]) -> Outcome | None:
    (m, n), exact = cost.size, np.zeros(cost.size, bool)
    left = m * n // _MOST_EXACT
    for attempt in range(_MOST_ROUNDS):
        outcome = solve(DenseReader(matrix), warm, True)
        flows, i, j = real_entries(outcome, m, n)
        if outcome.status in ("max_pivots", "time_limit"):  # the potentials and their bound hold for the costs too
            extra = exact_sum(flows * (cost.above_bounds(i, j) - matrix[i, j]))
            outcome.restate(outcome.cost + extra, *outcome.entries(), outcome.u, outcome.v)
            return outcome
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
        by_paths = outcome.route == ("augmenting_paths",)  # which are quicker than any warm start
        warm = None if by_paths else WarmStart(outcome.u, outcome.v, *outcome.entries()[1:])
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
