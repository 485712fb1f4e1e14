from typing import final

import numpy as np
from numpy.typing import NDArray

def assign_each(
    stack: NDArray[np.float64], transposed: bool, rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> None: ...
def assign_within(
    matrix: object, any_shape: bool, limit: object
) -> tuple[float, NDArray[np.int32], NDArray[np.int32]] | None: ...

@final
class Groups: ...

@final
class PackedReader: ...
