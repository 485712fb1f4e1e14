from collections.abc import Callable

from .costs import Cost
from .histogram import Histogram
from .method import Method
from .outcome import Outcome
from .warm import WarmStart

__pyx_capi__: dict[str, object]
MOST_NODES: int

def run(
    a: Histogram,
    b: Histogram,
    cost: Cost,
    method: Method | None,
    rounding: float,
    centre: bool,
    warm: WarmStart | None,
    max_pivots: int | None,
    time_limit: float | None,
    threads: int,
    watcher: Callable[[int, int], None] | None,
) -> Outcome: ...
