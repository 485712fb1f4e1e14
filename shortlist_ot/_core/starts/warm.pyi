from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

@final
class WarmStart:
    def __new__(
        cls,
        u: NDArray[np.float64],
        v: NDArray[np.float64],
        origins: NDArray[np.intc],
        destinations: NDArray[np.intc],
    ) -> Self: ...
    def merged(self, rows: NDArray[np.intc], columns: NDArray[np.intc]) -> WarmStart: ...
    def without_dummies(self, m: int, n: int) -> WarmStart: ...
