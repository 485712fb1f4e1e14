from typing import final

from typing_extensions import Self

from .reader import CostReader

@final
class NegatedReader(CostReader):
    def __new__(cls, inner: CostReader) -> Self: ...
