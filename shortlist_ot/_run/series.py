"""Several solves that answer one call, and so share its limits."""

import math
import time
from collections.abc import Callable

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome


def remaining(options: Options, pivots: int, seconds: float) -> Options:
    """The options for a further solve, after so many pivots and seconds have been spent."""
    if options.max_pivots is None and options.time_limit is None:
        return options
    return options.replace(
        max_pivots=None if options.max_pivots is None else options.max_pivots - pivots,
        time_limit=None if options.time_limit is None else options.time_limit - seconds,
    )


class Series:
    """The runs of an engine for one call. Each outcome counts the work of those before it, whatever became of them.

    The options that its methods get hold the limits of the whole call.
    """

    def __init__(self) -> None:
        self._begun = time.perf_counter()
        self._last: Outcome | None = None

    def run(self, engine: Callable[[Options], Outcome], options: Options) -> Outcome:
        """Run an engine within what is left of the limits."""
        return self.count(engine(self.left(options)))

    def left(self, options: Options) -> Options:
        """The options for the next run."""
        pivots = 0 if self._last is None else self._last.pivots
        return remaining(options, pivots, time.perf_counter() - self._begun)

    def count(self, outcome: Outcome) -> Outcome:
        """Add the earlier work to that of a run that has just ended."""
        if self._last is not None:
            outcome.add_counts(self._last)
        self._last = outcome
        return outcome

    def begin_with(self, outcome: Outcome) -> Outcome:
        """Count a first run that had the limits of the whole call."""
        self._last = outcome
        return outcome

    def reached_by(self, route: str) -> None:
        """Note the route that the runs so far belong to, so that the later ones report it too."""
        assert self._last is not None
        self._last.reached_by(route)

    def deadline(self, options: Options) -> float:
        """When the time is up, by `time.perf_counter`."""
        return math.inf if options.time_limit is None else self._begun + options.time_limit
