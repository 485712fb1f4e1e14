from collections.abc import Callable
from typing import Any, Final, final

from typing_extensions import Self

from ..simplex.method import Method
from ..starts.warm import WarmStart

@final
class Options:
    method: Final[Method | None]
    warm: Final[WarmStart | None]
    max_pivots: Final[int | None]
    time_limit: Final[float | None]
    watcher: Final[Callable[[int, int, str], None] | None]
    gap: Final[float]
    threads: Final[int]
    centre: Final[bool]
    potentials: Final[bool]
    simplex_only: Final[bool]
    timed: Final[bool]
    def __new__(
        cls,
        *,
        method: Method | None = None,
        warm: WarmStart | None = None,
        max_pivots: int | None = None,
        time_limit: float | None = None,
        watcher: Callable[[int, int, str], None] | None = None,
        gap: float = 0,
        threads: int = 1,
        centre: bool = False,
        potentials: bool = True,
        simplex_only: bool = False,
        timed: bool = True,
    ) -> Self: ...
    def replace(self, **changes: Any) -> Options: ...
