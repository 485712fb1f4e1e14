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


def _may_be_compiling() -> bool:
    """Whether the compiler is tracing this call, or waits to trace the next. Asking is quicker than shielding."""
    torch = sys.modules["torch"]
    if torch.compiler.is_compiling():
        return True
    hook = getattr(torch._C._dynamo.eval_frame, "get_eval_frame_callback", None)  # older releases cannot tell
    return hook is None or hook() is not None


def uncompiled(function: _Function) -> _Function:
    """Decorate a function, so that neither it nor what it calls is compiled. This never imports torch."""
    shielded: list[Callable[..., Any]] = []

    @functools.wraps(function)
    def entry(*arguments: Any, **options: Any) -> Any:
        if COMPILER not in sys.modules or not _may_be_compiling():
            return function(*arguments, **options)
        if not shielded:
            shielded.append(sys.modules["torch"].compiler.disable(function))
        return shielded[0](*arguments, **options)

    return cast(_Function, entry)
