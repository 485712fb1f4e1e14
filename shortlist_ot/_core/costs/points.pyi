import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from .buffered import BufferedReader

@disjoint_base
class PointReader(BufferedReader): ...

def order_of(points: NDArray[np.float64]) -> NDArray[np.intc]: ...
def squared_distances(
    x: NDArray[np.float64], y: NDArray[np.float64], origins: NDArray[np.intc], destinations: NDArray[np.intc]
) -> NDArray[np.float64]: ...
def between(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    x_order: NDArray[np.intc],
    y_order: NDArray[np.intc],
    metric: float,
    cutoff: float,
    unit: float,
    granularity: float,
) -> PointReader: ...
