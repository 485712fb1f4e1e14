from collections.abc import Sequence
from typing import final

from .points import PointReader

@final
class GridReader(PointReader):
    def __init__(
        self, sides: Sequence[int], steps: Sequence[float], metric: float, unit: float, granularity: float
    ) -> None: ...
