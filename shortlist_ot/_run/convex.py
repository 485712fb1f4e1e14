"""Problems with convex penalties, which have an engine of their own."""

import math
from functools import partial as bind

import numpy as np

from .._core.engine import convex_transport
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome, ResultOverflow
from .._input.arrays import NO_ARCS, Floats
from .._input.penalties import Convex, FixedSums
from .._problem.convex_start import convex_start
from .._problem.problem import Problem
from .reduction import Reduction, Solve
from .series import Series
from .vacant import largest_feasible

_SATURATED = 45  # times the weight of KL: a higher potential would add nothing to the dual objective


def _applies(problem: Problem, options: Options) -> bool:
    return problem.convex is not None


def _by_active_set(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome:
    convex = problem.convex
    assert convex is not None
    if not all(weights.any() for weights in problem.active_weights()):
        return _without_moving(problem, convex)
    if options.warm is None:
        solve = bind(_by_active_set, series=series, inner=inner)
        with np.errstate(all="ignore"):
            options = options.replace(warm=convex_start(problem, options, series.deadline(options), solve, inner))
    penalties = tuple((*side._for_core(), bool(side._can_move(np.zeros(1))[0])) for side in convex)

    def by_engine(left: Options) -> Outcome:
        return convex_transport.run(problem.a, problem.b, problem.cost.reader(), penalties, left)

    outcome = series.run(by_engine, options)
    if outcome.status == "gap" and not outcome.cost - outcome.lower_bound <= options.gap * abs(outcome.cost):
        return series.run(by_engine, options.replace(gap=0))  # costs that underflow have rounded the gap open
    return outcome


CONVEX = Reduction(_applies, _by_active_set)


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
