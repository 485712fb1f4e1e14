from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ..costs.reader import CostReader
from ..engine.options import Options

_Rows: TypeAlias = tuple[NDArray[np.int64], NDArray[np.intc], NDArray[np.float64]]

@final
class NeighbourSearch:
    def __new__(
        cls,
        cost: CostReader,
        known: _Rows,
        bins: NDArray[np.intc],
        places: NDArray[np.intc],
        totals: NDArray[np.float64],
        options: Options,
        constrained: bool,
    ) -> Self: ...
    def find(
        self,
        index: NDArray[np.intc],
        mass: NDArray[np.float64],
        distances: NDArray[np.float64],
        rows: NDArray[np.int64],
        general: Callable[[int], float],
    ) -> int: ...
