from typing import final

from typing_extensions import Self

from .method import Method

PIVOTS: tuple[str, ...]

@final
class ShortlistMethod(Method):
    def __new__(cls, s: int, k: int, p: float) -> Self: ...

@final
class SimplexMethod(Method):
    def __new__(cls, rule: str, pivot: str, s: int) -> Self: ...
