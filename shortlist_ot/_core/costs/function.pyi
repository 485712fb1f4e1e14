from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from .buffered import BufferedReader

@final
class FunctionReader(BufferedReader):
    def __new__(
        cls,
        block: Callable[[NDArray[np.intc], NDArray[np.intc]], NDArray[np.float64]],
        x_order: NDArray[np.intc],
        y_order: NDArray[np.intc],
        errors: list[BaseException],
    ) -> Self: ...
