"""Moves the most mass that a sparse cost allows, by a reward for each unit that moves.

A plan that is optimal under a reward is the cheapest for its own mass. That mass is the most there can be if no
augmenting path is left: none from an origin that keeps mass to a destination that lacks some, forward along allowed
pairs and backward along the plan. Otherwise the reward was too small, and is raised.

A fixed mass that is all of one side's, as in a rectangular assignment, is the most there can be, and goes the same way.
"""

import math
from functools import partial as bind

import numpy as np

from .._core.costs.bordered import BorderedReader
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_rewarded_mass
from .._costs.interface import Mask
from .._costs.sparse import SparseCost
from .._problem.plans import excess
from .._problem.problem import Problem
from .reduction import Reduction, Solve
from .series import Series

_REWARDS = (2.0**5, 2.0**10)  # times the largest cost; larger ones would blur the potentials


def _applies(problem: Problem, options: Options) -> bool:
    if problem.partial is None or problem.partial.mass is None or not isinstance(problem.cost, SparseCost):
        return False
    return options.method is None and options.warm is None and suits_rewarded_mass(*problem.cost.size, 1, 1)  # at best


def _by_reward(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome | None:
    """It gives up if no reward is large enough."""
    cost = problem.cost
    partial = problem.partial
    assert isinstance(cost, SparseCost)
    assert partial is not None
    assert partial.mass is not None
    is_fixed = partial.mass < math.inf
    if partial.serves_in_full() or (is_fixed and not _is_all_of_one_side(problem, partial.mass)):
        return None
    p, q = partial.penalties
    largest, typical = cost.magnitudes()
    largest = max(largest, p.max(), q.max())
    if not suits_rewarded_mass(*cost.size, largest, typical):
        return None
    for factor in _REWARDS:
        reader = BorderedReader(cost.reader(), p, q, None, math.ldexp(factor, math.frexp(largest)[1]))
        solve = bind(engine.run, problem.a, problem.b, reader, problem.rounding)
        outcome = series.run(solve, options.replace(potentials=True, gap=0))  # the reward would count in a gap
        if outcome.status != "optimal":
            is_final = True
        elif is_fixed:
            is_final = _empties_a_side(cost, outcome)
        else:
            outcome.cover = _cover(problem, cost, outcome)
            is_final = outcome.cover is not None
        if is_final:
            outcome.reached_by("rewarded_mass")
            return outcome
    return None


REWARD = Reduction(_applies, _by_reward)


def _is_all_of_one_side(problem: Problem, mass: float) -> bool:
    """If it is all of both, the problem is a balanced one, which has quicker routes."""
    supply, demand = (excess(weights, np.array([mass])) for weights in problem.weights())
    return min(supply, demand) <= 0 < max(supply, demand)


def _empties_a_side(cost: SparseCost, outcome: Outcome) -> bool:
    m, n = cost.size
    _, origins, destinations = outcome.entries()
    return not (((origins < m) & (destinations == n)).any() and ((origins == m) & (destinations < n)).any())


def _cover(problem: Problem, cost: SparseCost, outcome: Outcome) -> tuple[Mask, Mask] | None:
    """Nodes that touch every allowed pair and weigh what moves, with the dummies last; or None if more can move.

    They are the destinations that a search from the unmoved mass reaches, and the origins that it does not.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    m, n = cost.size
    _, origins, destinations = outcome.entries()
    i, j = cost.allowed_pairs(problem.a.array > 0, problem.b.array > 0)
    shipped = origins < m  # backward along these leads from the dummy destination to the origins that keep mass
    tails = np.r_[i, m + destinations[shipped]]
    heads = np.r_[m + j, origins[shipped]]
    graph = csr_array((np.ones(len(tails)), (tails.astype(np.intc), heads.astype(np.intc))), shape=(m + n + 1,) * 2)
    reached = np.zeros(m + n + 1, bool)
    reached[breadth_first_order(graph, m + n, return_predecessors=False)] = True
    if reached[m + destinations[(origins == m) & (destinations < n)]].any():
        return None
    return np.append(~reached[:m] & (problem.a.array > 0), False), reached[m:]
