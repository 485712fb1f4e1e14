import numpy as np
from numpy.typing import NDArray

def shared_out(
    flows: NDArray[np.float64],
    ends: NDArray[np.intc],
    weights: NDArray[np.float64],
    groups: NDArray[np.intc],
    whole: bool,
) -> tuple[NDArray[np.float64], NDArray[np.intc], NDArray[np.intc]]: ...
