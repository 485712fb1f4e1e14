"""What a reduction is: a way to solve a problem by solving easier ones. chain.py lists them."""

from collections.abc import Callable
from typing import NamedTuple

from .._core.costs.reader import CostReader
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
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
