"""Several solves that answer one call, and so share its limits."""

import time
from collections.abc import Callable

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome


def remaining(options: Options, pivots: int, seconds: float) -> Options:
    """The options for a further solve, after so many pivots and seconds have been spent."""
    return options.replace(
        max_pivots=None if options.max_pivots is None else options.max_pivots - pivots,
        time_limit=None if options.time_limit is None else options.time_limit - seconds,
    )


class Series:
    """Solves that follow each other under one set of limits. Each outcome counts the work of those before it."""

    def __init__(self, options: Options) -> None:
        self.options, self.begun, self.warm = options, time.perf_counter(), options.warm
        self.last: Outcome | None = None

    def run(self, solve: Callable[[Options], Outcome]) -> Outcome:
        """Solve with the limits that are left, from the start that is in `warm`."""
        rest = remaining(self.options, self.last.pivots if self.last else 0, time.perf_counter() - self.begun)
        outcome = solve(rest.replace(warm=self.warm))
        if self.last is not None:
            outcome.add_counts(self.last)
        self.last = outcome
        return outcome
