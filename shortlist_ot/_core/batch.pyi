from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .costs.reader import CostReader

_Rows: TypeAlias = tuple[NDArray[np.int64], NDArray[np.intc], NDArray[np.float64]]

def pair_costs(
    cost: CostReader,
    first: _Rows,
    second: _Rows,
    pairs: NDArray[np.intc],
    watcher: Callable[[int, int], None] | None,
    out: NDArray[np.float64],
) -> None: ...
