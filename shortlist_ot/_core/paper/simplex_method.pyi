from typing import final

from typing_extensions import Self

from ..simplex.method import Method

PIVOTS: tuple[str, ...]

@final
class SimplexMethod(Method):
    def __new__(cls, rule: str, pivot: str, s: int) -> Self: ...
