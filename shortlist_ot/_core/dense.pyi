from typing import Any, final

from numpy.typing import NDArray
from typing_extensions import Self

from .buffered import BufferedCost

@final
class DenseCost(BufferedCost):
    def __new__(cls, matrix: NDArray[Any]) -> Self: ...
