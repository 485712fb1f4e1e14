from typing import Any, final

from numpy.typing import NDArray
from typing_extensions import Self

from .buffered import BufferedReader

@final
class DenseReader(BufferedReader):
    def __new__(cls, matrix: NDArray[Any]) -> Self: ...
