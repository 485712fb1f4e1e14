from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from .reader import CostReader

@final
class SparseReader(CostReader):
    def __new__(
        cls, starts: NDArray[np.int64], column: NDArray[np.intc], cost: NDArray[np.float64], width: int
    ) -> Self: ...
