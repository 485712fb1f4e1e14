from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

@final
class Histogram:
    def __new__(cls, array: NDArray[np.float64]) -> Self: ...
    @property
    def array(self) -> NDArray[np.float64]: ...
    @property
    def total(self) -> float: ...
    @property
    def minimum(self) -> float: ...

__pyx_capi__: dict[str, object]
