from typing import final

from typing_extensions import Self

from ..simplex.method import Method

@final
class ShortlistMethod(Method):
    def __new__(cls, s: int, k: int, p: float) -> Self: ...
