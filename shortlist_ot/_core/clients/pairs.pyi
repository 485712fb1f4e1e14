from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..costs.reader import CostReader
from ..engine.options import Options

_Rows: TypeAlias = tuple[NDArray[np.int64], NDArray[np.intc], NDArray[np.float64]]

def pair_costs(
    cost: CostReader,
    first: _Rows,
    second: _Rows,
    pairs: NDArray[np.intc],
    options: Options,
    out: NDArray[np.float64],
) -> None: ...
