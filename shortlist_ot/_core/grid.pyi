from collections.abc import Sequence
from typing import final

from .points import PointCost

METRICS: tuple[str, ...]

@final
class GridCost(PointCost):
    def __init__(
        self, sides: Sequence[int], steps: Sequence[float], metric: str, unit: float, quantum: float
    ) -> None: ...
