from collections.abc import Callable
from typing import final

from typing_extensions import Self

from ..simplex.method import Method
from ..starts.warm import WarmStart

@final
class Options:
    method: Method | None
    warm: WarmStart | None
    max_pivots: int | None
    time_limit: float | None
    watcher: Callable[[int, int, str], None] | None
    mass: float
    threads: int
    centre: bool
    potentials: bool
    timed: bool
    simplex_only: bool
    def __new__(
        cls,
        *,
        method: Method | None = None,
        warm: WarmStart | None = None,
        max_pivots: int | None = None,
        time_limit: float | None = None,
        watcher: Callable[[int, int, str], None] | None = None,
        threads: int = 1,
        centre: bool = False,
        potentials: bool = True,
        timed: bool = True,
    ) -> Self: ...
    def remaining(self, pivots: int, seconds: float) -> Options: ...
