import numpy as np
from numpy.typing import NDArray

def changed_rows_times(
    new: NDArray[np.float64], old: NDArray[np.float64], factor: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]: ...
