"""What a reduction is: a way to solve a problem by solving easier ones. chain.py lists them.

The easiest go to one of the two engines, whose calls stand here too.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.bounded.pairs import Bounds
from .._core.costs.reader import CostReader
from .._core.engine import bounded_transport
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._input.partial import Partial
from .._problem.bordering import bordered
from .._problem.problem import Problem
from .series import Series

Solve = Callable[[Problem, Options], Outcome]


class Reduction(NamedTuple):
    """Two functions.

    ``applies(problem, options)`` is asked in every solve, so it must say no without reading an array.

    ``solve(problem, options, series, inner)`` returns the problem's outcome, or None to leave it to the later
    reductions. It solves an easier problem by ``inner(problem, options)``, which is the rest of the chain, or runs an
    engine by ``series.run``. It passes on the options that it got, with `replace` for those that must differ, and never
    changes their limits. If a limit stops it, its potentials must be feasible for the problem that it was given.
    """

    applies: Callable[[Problem, Options], bool]
    solve: Callable[[Problem, Options, Series, Solve], Outcome | None]


def by_engine(problem: Problem, reader: CostReader, options: Options) -> Outcome:
    """Solve a problem without bounds as it is, with its costs from this reader."""
    return engine.run(problem.a, problem.b, bordered(reader, problem.partial), problem.rounding, options)


def by_bounded_engine(problem: Problem, options: Options, smooths: bool = False) -> Outcome:
    """Solve any problem as it is, by the simplex with bounds; maybe from an estimate by the smoothed dual."""
    capacity = problem.capacity
    of_origins, of_destinations = problem.least()
    values = None if capacity is None else capacity.values.reader()
    has_zeros = capacity is not None and capacity.has_zeros
    bounds = Bounds(values, has_zeros, of_origins, of_destinations, problem.error_of_bounds() == 0)
    reader = bordered(problem.cost.reader(), served_in_full(problem))
    return bounded_transport.run(problem.a, problem.b, reader, bounds, smooths, options)


def served_in_full(problem: Problem) -> Partial | None:
    """The problem's `mass` and `penalty`, with an infinite penalty where a node's lower bound is its weight."""
    if problem.partial is None or problem.partial.least is None:
        return problem.partial
    sides = zip(problem.partial.penalties, problem.partial.least, problem.weights(), strict=True)
    penalties = [np.where((least >= most) & (least > 0), np.inf, penalty) for penalty, least, most in sides]
    return problem.partial.replaced(problem.partial.mass, penalties, None)
