from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from .costs import Cost

@final
class SparseCost(Cost):
    def __new__(
        cls, starts: NDArray[np.int64], column: NDArray[np.intc], cost: NDArray[np.float64], width: int
    ) -> Self: ...
