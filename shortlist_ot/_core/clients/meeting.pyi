import numpy as np
from numpy.typing import NDArray

def meeting_costs(first: NDArray[np.float64], second: NDArray[np.float64], out: NDArray[np.float64]) -> None: ...
