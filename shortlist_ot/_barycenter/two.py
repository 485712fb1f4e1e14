"""The barycenter of two histograms is one transport problem between them: each pair of bins meets where it is best."""

import numpy as np

from .._core.clients.meeting import meeting_costs
from .._errors import InfeasibleError
from .._input.arrays import Floats, Indices, row_blocks
from .._solve.solve import solve
from .bracket import OPTIMAL_GAP, Bracket
from .program import Plans, no_barycenter

_SUMS_AT_ONCE = 2**27  # some hundredths of a second
_CACHED_CELLS = 2**15


def meet(bracket: Bracket) -> None:
    """Offer the plans and the potentials of that problem."""
    program = bracket.program
    first = np.ascontiguousarray(program.cost_of(0).T)
    second = np.ascontiguousarray(program.cost_of(1))
    m, n = program.sizes
    costs = np.empty((m, n))
    height = max(1, min(_SUMS_AT_ONCE // second.size, _CACHED_CELLS // n))
    for top in range(0, m, height):
        if not bracket.goes_on("meeting places"):
            return
        meeting_costs(first[top : top + height], second, costs[top : top + height])
    gap = bracket.gap if bracket.gap > OPTIMAL_GAP else 0.0
    try:
        solution = solve(program.masses[0, :m], program.masses[1, :n], costs, gap=gap, time_limit=bracket.time_limit())
    except InfeasibleError:
        raise no_barycenter() from None
    v = np.zeros(program.masses.shape)
    v[0, :m] = solution.u
    v[1, :n] = solution.v
    if solution.cost < np.inf:
        flows, left, right = solution._found.entries()
        bracket.offer_plans(_plans_of(flows, left, right, first, second))
    bracket.offer_potentials(v)


def _plans_of(flows: Floats, left: Indices, right: Indices, first: Floats, second: Floats) -> Plans:
    """Split each flow between two bins at their meeting place."""
    blocks = row_blocks(len(flows), len(second))
    places = np.concatenate([(first[left[part]] + second.T[right[part]]).argmin(axis=1) for part in blocks])
    return Plans(np.repeat([0, 1], len(flows)), np.tile(places, 2), np.r_[left, right], np.tile(flows, 2))
