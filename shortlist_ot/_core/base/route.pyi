from collections.abc import Iterable
from contextlib import AbstractContextManager

__all__ = ["NAMES", "steered"]

NAMES: tuple[str, ...]

def steered(force: Iterable[str] = (), forbid: Iterable[str] = ()) -> AbstractContextManager[None]: ...
