"""Problems with convex penalties, which have an engine of their own. Balanced problems give it a start."""

import math
from functools import partial as bind

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine import convex_transport
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome, ResultOverflow
from .._core.starts.warm import WarmStart
from .._costs.sparse import SparseCost
from .._input.arrays import NO_ARCS, Floats
from .._input.penalties import Convex, FixedSums
from .._input.rounding import EPSILON, Rounding
from .._problem.dual import Dual, Pair
from .._problem.problem import Problem, has_moderate_total
from .reduction import Reduction, Solve
from .series import Series
from .vacant import largest_feasible

_START_FROM = 200  # nodes on the smaller side
_PROBES = 64  # pairs, for the spread of the costs
_MOST_ELASTIC = 30  # by how many times its weight a sum may change, as its potential goes over that spread
_MOST_STEPS = 8
_LAST_CHANGE = 0.2  # of the sums in a step, in about the flows that the arcs across a cut of the plan carry
_SATURATED = 45  # times the weight of KL: a higher potential would add nothing to the dual objective


def _applies(problem: Problem, options: Options) -> bool:
    return problem.convex is not None


def _by_active_set(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome:
    convex = problem.convex
    assert convex is not None
    if not all(side._can_move(weights).any() for side, weights in zip(convex, problem.weights(), strict=True)):
        return _without_moving(problem, convex)
    with np.errstate(all="ignore"):
        if options.warm is None and _start_pays(problem, convex):
            options = options.replace(warm=_start(problem, convex, options, inner))
    penalties = tuple(side._for_core() for side in convex)
    return series.run(bind(convex_transport.run, problem.a, problem.b, problem.cost.reader(), penalties), options)


CONVEX = Reduction(_applies, _by_active_set)


def _start_pays(problem: Problem, convex: Convex) -> bool:
    """Whether the penalties are so strict that mass has far to go. If not, the trees stay small and are soon found."""
    m, n = problem.cost.size
    if min(m, n) < _START_FROM or isinstance(problem.cost, SparseCost) or problem.is_vacant():
        return False
    with_mass = [np.flatnonzero(weights) for weights in problem.weights()]
    rng = np.random.default_rng(0)
    costs = problem.cost.at(*(rng.choice(nodes, _PROBES) for nodes in with_mass))
    elasticity = sum(
        side._steepness(own).sum() / own.sum() for side, own in zip(convex, problem.weights(), strict=True)
    )
    return bool(costs.std() * elasticity < _MOST_ELASTIC)  # and so not if a pair is forbidden


def _start(problem: Problem, convex: Convex, options: Options, inner: Solve) -> WarmStart | None:
    """The plan of the last balanced problem that the dual's ascent has solved, with the best potentials."""
    dual = Dual(convex, problem.weights())
    sums = problem.weights()
    start = None
    potentials = None
    for step in range(_MOST_STEPS):
        balanced = _balanced(problem, sums)
        if not (has_moderate_total(balanced) and 0 < balanced.b.total < math.inf):
            break
        outcome = inner(balanced, options.replace(potentials=True, gap=0))
        if outcome.status != "optimal":
            break
        target = outcome.u, outcome.v
        potentials = dual.best_towards(potentials or (0 * outcome.u, 0 * outcome.v), target)
        start = WarmStart(*potentials, *outcome.entries()[1:])
        before = sums
        sums = dual.asked(potentials)
        change = max(np.abs(new / new.sum() - old / old.sum()).sum() for new, old in zip(sums, before, strict=True))
        if step and change * math.sqrt(min(problem.cost.size)) < _LAST_CHANGE:
            break
    return start


def _balanced(problem: Problem, sums: Pair) -> Problem:
    a = sums[0]
    b = sums[1] * (a.sum() / sums[1].sum())
    return Problem(Histogram(a), Histogram(b), problem.cost, problem.cost_name, Rounding(a, b, EPSILON, EPSILON))


def _without_moving(problem: Problem, convex: Convex) -> Outcome:
    """No node of one side can move mass. Its potentials give the cost of a first small weight there."""
    weights = problem.weights()
    stranded = [own * isinstance(side, FixedSums) for side, own in zip(convex, weights, strict=True)]
    no_plan = np.empty(0), NO_ARCS, NO_ARCS
    if stranded[0].any() or stranded[1].any():
        outcome = convex_transport.without_plan("infeasible")
        outcome.restate(math.inf, *no_plan, *stranded)
        return outcome
    full = int(convex.destinations._can_move(weights[1]).any())
    kind, weight = convex[full]._for_core()
    can_move = convex[full]._can_move(weights[full])
    with np.errstate(over="ignore", invalid="ignore"):
        own = np.where(can_move, weight * (_SATURATED if kind == "kl" else weights[full]), -math.inf)
        other = _finite(largest_feasible(problem.cost, 1 - full, own))
        own = np.where(can_move, own, _finite(largest_feasible(problem.cost, full, other)))
        cost = float(convex[full]._paid(weights[full], np.zeros(len(own))).sum())
    if not np.isfinite(np.r_[cost, own, other]).all():
        raise ResultOverflow
    outcome = convex_transport.without_plan("optimal")
    outcome.restate(cost, *no_plan, *((other, own) if full else (own, other)))
    return outcome


def _finite(potentials: Floats) -> Floats:
    """Zero stands for one that nothing bounds."""
    return np.where(potentials == math.inf, 0, potentials)
