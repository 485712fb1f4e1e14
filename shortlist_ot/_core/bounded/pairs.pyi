from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ..costs.reader import CostReader

@final
class Bounds:
    def __new__(
        cls,
        capacity: CostReader | None,
        has_zeros: bool,
        row_least: NDArray[np.float64],
        column_least: NDArray[np.float64],
        whole: bool,
    ) -> Self: ...

@final
class UnlistedPairs: ...
