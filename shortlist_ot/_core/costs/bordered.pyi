from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from .reader import CostReader

@final
class BorderedReader(CostReader):
    def __new__(
        cls,
        inner: CostReader,
        row_penalty: NDArray[np.float64],
        column_penalty: NDArray[np.float64],
        mass: float | None,
        reward: float = 0,
    ) -> Self: ...
