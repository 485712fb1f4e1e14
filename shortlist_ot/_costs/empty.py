"""The cost of a problem without origins or without destinations, whatever kind it was given as."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.costs.reader import CostReader
from .._frameworks.interface import Framework
from .._input.arrays import Floats, Indices
from .._input.labels import Axes
from .interface import Cost, CostBlock


class EmptyCost(Cost):
    """It has no pairs. Only a partial problem accepts it, and that never reaches the core."""

    def __init__(self, size: tuple[int, int], inputs: tuple[Any, ...], axes: Axes) -> None:
        self.size = size
        self.inputs = inputs
        self.axes = axes

    def reader(self) -> CostReader:
        raise NotImplementedError

    def at(self, origins: Indices, destinations: Indices) -> Floats:
        return np.empty(0)

    def blocks(self) -> Iterator[CostBlock]:
        return iter(())

    def is_symmetric(self) -> bool:
        return True

    def tracked_at(self, framework: Framework, origins: Indices, destinations: Indices) -> Any:
        """No values, but a function of the other side's points, whose gradient is then zero rather than missing."""
        return framework.take(next(filter(framework.is_tracked, self.inputs)).reshape(-1), origins)
