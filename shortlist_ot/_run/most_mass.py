"""Moves the most mass that a sparse cost allows, by a reward for each unit that moves.

A plan that is optimal under a reward is the cheapest for its own mass. That mass is the most there can be if no
augmenting path is left: none from an origin that keeps mass to a destination that lacks some, forward along allowed
pairs and backward along the plan. Otherwise the reward was too small, and is raised.

A fixed mass that is all of one side's, as in a rectangular assignment, is the most there can be, and goes the same way.
"""

import math
import time

import numpy as np

from .._core.costs.bordered import BorderedReader
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_rewarded_mass
from .._costs.interface import Mask
from .._costs.sparse import SparseCost
from .._input.arrays import exact_sum
from .problem import Problem
from .series import remaining

_REWARDS = (2.0**5, 2.0**10)  # times the largest cost; larger ones would blur the potentials


def by_reward(problem: Problem, options: Options) -> tuple[Outcome | None, Options]:
    """The outcome, or None if the problem is not for this route; and the options with the limits that are left."""
    a, b, cost, _, rounding, partial, _ = problem
    if partial is None or partial.mass is None or not isinstance(cost, SparseCost) or partial.serves_in_full():
        return None, options
    if options.method is not None or options.warm is not None or not suits_rewarded_mass(*cost.size):
        return None, options
    if (is_fixed := partial.mass < math.inf) and not _is_all_of_one_side(problem, partial.mass):
        return None, options
    (largest, typical), (p, q) = cost.magnitudes(), partial.penalties
    largest = max(largest, p.max(), q.max())
    if not 2.0**-900 < largest < min(2.0**900, 2**10 * typical):
        return None, options
    for factor in _REWARDS:
        begun, reward = time.perf_counter(), math.ldexp(factor, math.frexp(largest)[1])
        own = options.replace(potentials=True)
        outcome = engine.run(a, b, BorderedReader(cost.reader(), p, q, None, reward), rounding, own)
        outcome.reached_by("rewarded_mass")
        outcome.cover = _cover(problem, cost, outcome) if outcome.status == "optimal" and not is_fixed else None
        if outcome.status != "optimal" or outcome.cover is not None or (is_fixed and _empties_a_side(cost, outcome)):
            return outcome, options
        options = remaining(options, outcome.pivots, time.perf_counter() - begun)
    return None, options


def _is_all_of_one_side(problem: Problem, mass: float) -> bool:
    """If it is all of both, the problem is a balanced one, which has quicker routes."""
    supply, demand = (exact_sum(np.r_[weights, -mass]) for weights in problem.weights())
    return min(supply, demand) <= 0 < max(supply, demand)


def _empties_a_side(cost: SparseCost, outcome: Outcome) -> bool:
    (m, n), (_, origins, destinations) = cost.size, outcome.entries()
    return not (((origins < m) & (destinations == n)).any() and ((origins == m) & (destinations < n)).any())


def _cover(problem: Problem, cost: SparseCost, outcome: Outcome) -> tuple[Mask, Mask] | None:
    """Nodes that touch every allowed pair and weigh what moves, with the dummies last; or None if more can move.

    They are the destinations that a search from the unmoved mass reaches, and the origins that it does not.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    (m, n), (_, origins, destinations) = cost.size, outcome.entries()
    i, j = cost.allowed_pairs(problem.a.array > 0, problem.b.array > 0)
    shipped = origins < m  # backward along these leads from the dummy destination to the origins that keep mass
    tails, heads = np.r_[i, m + destinations[shipped]], np.r_[m + j, origins[shipped]]
    graph = csr_array((np.ones(len(tails)), (tails.astype(np.intc), heads.astype(np.intc))), shape=(m + n + 1,) * 2)
    reached = np.zeros(m + n + 1, bool)
    reached[breadth_first_order(graph, m + n, return_predecessors=False)] = True
    if reached[m + destinations[(origins == m) & (destinations < n)]].any():
        return None
    return np.append(~reached[:m] & (problem.a.array > 0), False), reached[m:]
