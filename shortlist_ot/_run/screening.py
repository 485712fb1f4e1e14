"""Solves on lower bounds of the costs, and makes exact only those that matter.

A plan that is optimal for the bounds, and uses only pairs whose bounds are their costs, is optimal for the costs.
"""

import math
from functools import partial as bind

import numpy as np

from .._core.costs.dense import DenseReader
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.starts.warm import WarmStart
from .._costs.interface import Mask
from .._input.arrays import Floats, Indices, exact_sum, row_blocks
from .._problem.bordering import real_entries
from .._problem.problem import Problem
from .reduction import Reduction, Solve, by_engine
from .series import Series

_MOST_ROUNDS = 4
_MOST_EXACT = 8  # one pair in so many; more take as long to compute apart as all do together
_NEAR = 2  # gaps between a bound and its cost
_TIGHT = 2.0**-30  # of the largest cost: a gap so small seldom changes the plan


def _applies(problem: Problem, options: Options) -> bool:
    return problem.cost.can_be_screened() and options.method is None


def _by_screening(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome | None:
    """It gives up if even the closest bounds do not settle the plan."""
    for bounds in problem.cost.lower_bounds(series.deadline(options)):
        if (outcome := _settled(problem, bounds, options.replace(potentials=True, gap=0), series)) is not None:
            outcome.reached_by("screening")
            return outcome
    return None


SCREENING = Reduction(_applies, _by_screening)


def _settled(problem: Problem, matrix: Floats, options: Options, series: Series) -> Outcome | None:
    """Solve on the matrix of bounds, and put costs in their place until the plan uses only those."""
    cost = problem.cost
    m, n = cost.size
    exact = np.zeros(cost.size, bool)
    affordable = m * n // _MOST_EXACT
    for attempt in range(_MOST_ROUNDS):
        outcome = series.run(bind(by_engine, problem, DenseReader(matrix)), options)
        if outcome.status in ("max_pivots", "time_limit"):  # the potentials and their bound hold for the costs too
            outcome.restate(_true_cost(problem, outcome), *outcome.entries(), outcome.u, outcome.v)
            return outcome
        _, i, j = real_entries(outcome, m, n)
        unsure = ~exact[i, j]
        if not unsure.any():
            return outcome
        pairs = i[unsure], j[unsure]
        costs = cost.above_bounds(*pairs)
        if (costs < matrix[pairs]).any():  # a BLAS can be set to round more than its dtype does
            return None
        gap = (costs - matrix[pairs]).max()
        matrix[pairs] = costs
        exact[pairs] = True
        if attempt > 0 or gap > _TIGHT * costs.max():  # the plan may move to pairs that are within the gap of tight
            pairs = _nearly_tight(matrix, exact, outcome, _NEAR * gap, affordable)
            affordable -= len(pairs[0])
            if affordable < 0:
                return None
            matrix[pairs] = cost.above_bounds(*pairs)
            exact[pairs] = True
        options = options.replace(warm=_start_from(outcome))
    return None


def _true_cost(problem: Problem, outcome: Outcome) -> float:
    """Of a stopped plan. It is summed anew, since a correction of its cost under the bounds could cancel."""
    if outcome.cost == math.inf:
        return math.inf
    m, n = problem.cost.size
    flows, i, j = real_entries(outcome, m, n)
    terms = [flows * problem.cost.above_bounds(i, j)]
    if problem.partial is not None:
        flows, i, j = outcome.entries()
        stays = (flows > 0) & (i < m) & (j == n)
        lacks = (flows > 0) & (i == m) & (j < n)
        terms.append(flows[stays] * problem.partial.penalties[0][i[stays]])
        terms.append(flows[lacks] * problem.partial.penalties[1][j[lacks]])
    return exact_sum(np.concatenate(terms))


def _start_from(outcome: Outcome) -> WarmStart | None:
    """A solve that did without the simplex is quicker to repeat than to start from."""
    if outcome.pivots == outcome.passes == 0:
        return None
    return WarmStart(outcome.u, outcome.v, *outcome.entries()[1:])


def _nearly_tight(matrix: Floats, exact: Mask, outcome: Outcome, near: float, most: int) -> tuple[Indices, Indices]:
    """The pairs that are not exact and have a reduced cost up to `near`; not all of them if there are over `most`."""
    m, n = matrix.shape
    found = []
    for rows in row_blocks(m, 8 * n):
        cells = rows.start * n + np.flatnonzero(matrix[rows] - outcome.v[:n] <= outcome.u[rows, None] + near)
        found.append(cells[~exact.ravel()[cells]])
        most -= len(found[-1])
        if most < 0:
            break
    return np.divmod(np.concatenate(found), n)
