"""Several solves that answer one call, and so share its limits."""

import time
from collections.abc import Callable

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome


class Series:
    """Solves that follow each other under one set of limits. Each outcome counts the work of those before it."""

    def __init__(self, options: Options) -> None:
        self.options, self.begun, self.warm = options, time.perf_counter(), options.warm
        self.last: Outcome | None = None

    def run(self, solve: Callable[[Options], Outcome]) -> Outcome:
        """Solve with the limits that are left, from the start that is in `warm`."""
        rest = self.options.remaining(self.last.pivots if self.last else 0, time.perf_counter() - self.begun)
        rest.warm = self.warm
        outcome = solve(rest)
        if self.last is not None:
            outcome.add_counts(self.last)
        self.last = outcome
        return outcome
