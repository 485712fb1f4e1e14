"""A start under convex penalties: guess the optimal sums, and solve the balanced problem for them.

The active-set method corrects a guess locally with little work, but is slow to move mass far. So the guess comes from a
coarser problem; or in many dimensions, where that says little, from an ascent of the dual.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.starts.warm import WarmStart
from .._costs.sparse import SparseCost
from .._input.arrays import Indices
from .._input.penalties import Convex
from .._input.rounding import EPSILON, Rounding
from .dual import Dual, Pair
from .groups import GROUP, Grouping, groups_of
from .problem import Problem, has_moderate_total

START_FROM = 200  # nodes with mass on the smaller side
_PROBES = 64  # pairs, for the spread of the costs
# The elasticity says by how many times their weights the sums change, as the potentials go over that spread.
_MOST_ELASTIC = 300  # beyond this the trees stay small, and are soon found without a start
_RIGID = 4  # up to this, the ascent converges in a few steps
_MOST_BLUR = 0.05  # of groups that are better than the ascent; those of points in the plane have far less
_MOST_STEPS = 5
_LAST_CHANGE = 0.2  # of the sums in a step, in about the flows that the arcs across a cut of the plan carry

Solver = Callable[[Problem, Options], Outcome]


def convex_start(
    problem: Problem, options: Options, deadline: float, solve_convex: Solver, solve_balanced: Solver
) -> WarmStart | None:
    """None if the method does better without one, or a limit comes first."""
    assert problem.convex is not None
    dual = Dual(problem.convex, problem.weights())
    nodes = [np.flatnonzero(weights) for weights in dual.weights]
    if min(map(len, nodes)) < START_FROM or isinstance(problem.cost, SparseCost):
        return None
    elasticity = _elasticity(problem, dual, nodes)
    if not elasticity < _MOST_ELASTIC:
        return None

    def plan_for(sums: Pair) -> Outcome | None:
        a = sums[0]
        b = sums[1] * (a.sum() / sums[1].sum())
        rounding = Rounding(a, b, EPSILON, EPSILON)
        balanced = Problem(Histogram(a), Histogram(b), problem.cost, problem.cost_name, rounding)
        if not (has_moderate_total(balanced) and 0 < balanced.b.total < math.inf):
            return None
        outcome = solve_balanced(balanced, options.replace(potentials=True, gap=0))
        return None if outcome.status == "infeasible" else outcome

    groups = [found for k in (0, 1) if (found := groups_of(problem.cost, k, nodes[k], nodes[1 - k], deadline))]
    if len(groups) < 2:
        return None
    if elasticity < _RIGID and max(side.blur for side in groups) > _MOST_BLUR:
        return _by_ascent(dual, plan_for)
    coarser = solve_convex(_coarser(problem, dual, groups), options.replace(potentials=False, gap=0))
    if coarser.status != "optimal" or (outcome := plan_for(_shared_out(coarser, dual, groups))) is None:
        return None
    potentials = outcome.u, outcome.v
    return WarmStart(*dual.best_towards(potentials, potentials), *outcome.entries()[1:])


def _elasticity(problem: Problem, dual: Dual, nodes: Sequence[Indices]) -> float:
    """NaN if many pairs are forbidden, and balanced problems are thus likely to be infeasible."""
    rng = np.random.default_rng(0)
    spread = problem.cost.at(*(rng.choice(side, _PROBES) for side in nodes)).std()
    sides = zip(dual.convex, dual.weights, strict=True)
    return float(spread * sum(side._steepness(weights).sum() / weights.sum() for side, weights in sides))


def _coarser(problem: Problem, dual: Dual, groups: Sequence[Grouping]) -> Problem:
    """The problem in which one node stands for each group."""
    a, b = (Histogram(groups[side].merged(dual.weights[side])) for side in (0, 1))
    return problem._replace(a=a, b=b, convex=Convex(*(side._for_groups(GROUP) for side in dual.convex)))


def _shared_out(coarser: Outcome, dual: Dual, groups: Sequence[Grouping]) -> Pair:
    flows, *ends = coarser.entries()
    sums: list[Any] = [np.bincount(ends[side], flows, len(dual.weights[side])) for side in (0, 1)]
    a, b = (groups[side].shared_out(sums[side], dual.weights[side]) for side in (0, 1))
    return a, b


def _by_ascent(dual: Dual, plan_for: Callable[[Pair], Outcome | None]) -> WarmStart | None:
    """The last plan of a few steps, with the best potentials."""
    sums = dual.weights
    potentials = np.zeros(len(sums[0])), np.zeros(len(sums[1]))
    last_change = _LAST_CHANGE / math.sqrt(min(map(np.count_nonzero, sums)))
    start = None
    for step in range(_MOST_STEPS):
        if (outcome := plan_for(sums)) is None:
            break
        potentials = dual.best_towards(potentials, (outcome.u, outcome.v))
        start = WarmStart(*potentials, *outcome.entries()[1:])
        before = sums
        sums = dual.asked(potentials)
        change = max(np.abs(new / new.sum() - old / old.sum()).sum() for new, old in zip(sums, before, strict=True))
        # Equal weights make a first plan of many small trees, from which the method would start badly.
        if outcome.status != "optimal" or (step > 0 and change < last_change):
            break
    return start
