"""The reductions, in the order in which every solve tries them. The chain ends in the engine."""

from functools import partial as bind

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._problem.problem import Problem
from .bounded import BOUNDS
from .convex import CONVEX
from .cutoff import CUTOFF
from .duplicates import MERGING
from .equal_totals import EQUAL_TOTALS
from .gap import keeps_its_gap
from .loosening import despite_rounding
from .most_mass import REWARD
from .reduction import by_engine
from .screening import SCREENING
from .series import Series
from .vacant import VACANCY

# The easier problems of each go only to those after it. The first three never give up.
REDUCTIONS = (
    CONVEX,  # from here on, any penalty is linear
    VACANCY,  # and both sides have mass
    BOUNDS,  # and there are no capacities or lower bounds
    EQUAL_TOTALS,  # makes a balanced problem, so it precedes those that need one
    MERGING,
    REWARD,
    CUTOFF,
    SCREENING,
)
# The engine stops on an estimate. If that was too hopeful, it aims at half the gap, and then at the optimum.
_RETRIED_SHARES_OF_GAP = (0.5, 0.0)


def solve(problem: Problem, options: Options) -> Outcome:
    """The outcome of a validated problem. It raises what the engines raise."""
    series = Series()
    if options.gap and not options.potentials:  # which prove the bound
        options = options.replace(potentials=True)
    if is_reducible(problem, options):
        outcome = _solve_from(0, series, problem, options)
    else:  # the same, without the time that the smallest solves would notice
        outcome = series.begin_with(by_engine(problem, problem.cost.reader(), options))
    if problem.convex is not None:  # its engine measures the gap itself, and no rounding makes it infeasible
        return outcome
    for share in _RETRIED_SHARES_OF_GAP:
        if outcome.status != "gap" or keeps_its_gap(problem, outcome, options.gap):
            break
        outcome = _solve_from(0, series, problem, options.replace(gap=share * options.gap))
    return despite_rounding(problem, outcome, options, series)


def is_reducible(problem: Problem, options: Options) -> bool:
    """Whether any reduction will be tried."""
    for applies, _ in REDUCTIONS:  # noqa: SIM110, since a generator would show in the time of a small solve
        if applies(problem, options):
            return True
    return False


def _solve_from(first: int, series: Series, problem: Problem, options: Options) -> Outcome:
    for place, reduction in enumerate(REDUCTIONS[first:], first):
        if reduction.applies(problem, options):
            outcome = reduction.solve(problem, options, series, bind(_solve_from, place + 1, series))
            if outcome is not None:
                return outcome
    return series.run(bind(by_engine, problem, problem.cost.reader()), options)
