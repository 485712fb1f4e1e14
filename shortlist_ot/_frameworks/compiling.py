"""Keeps ``torch.compile`` out of a solve.

It would trace our Python code, NumPy's calls included, and rewrite it as operations on tensors. That loses gradients
and exactness, whatever the types of the arguments. A solve is therefore a break in the compiled graph.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

COMPILER = "torch._dynamo"  # until this module is loaded, nothing can be compiling
_Function = TypeVar("_Function", bound=Callable[..., Any])


def uncompiled(function: _Function) -> _Function:
    """Decorate a function, so that neither it nor what it calls is compiled. This never imports torch."""
    shielded: list[Callable[..., Any]] = []

    @functools.wraps(function)
    def entry(*arguments: Any, **options: Any) -> Any:
        if COMPILER not in sys.modules:
            return function(*arguments, **options)
        if not shielded:
            shielded.append(sys.modules["torch"].compiler.disable(function))
        return shielded[0](*arguments, **options)

    return cast(_Function, entry)
