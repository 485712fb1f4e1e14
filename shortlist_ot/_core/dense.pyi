from typing import Any, final

from numpy.typing import NDArray
from typing_extensions import Self

from .costs import Cost

@final
class DenseCost(Cost):
    def __new__(cls, matrix: NDArray[Any]) -> Self: ...
