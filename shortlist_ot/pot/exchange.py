"""Changes what a Python function does, for all who hold it, by exchanging its code."""

import inspect
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType
from typing import Any

# By the function's name. Entries stay, since a thread may be just entering code that was taken back.
servers: dict[str, Callable[[dict[str, Any]], Any]] = {}


def can_redirect(function: Any, open_ended: bool = False) -> bool:
    """Whether this is a plain function whose arguments can all be passed by name. `open_ended` allows ``**kwargs``."""
    if not isinstance(function, FunctionType) or function.__closure__ or hasattr(function, "__wrapped__"):
        return False
    code = function.__code__
    refused = inspect.CO_VARARGS | (0 if open_ended else inspect.CO_VARKEYWORDS)
    return not (code.co_posonlyargcount or code.co_flags & refused)


def copy_of(function: FunctionType) -> FunctionType:
    """A function that keeps the present code."""
    copy = FunctionType(function.__code__, function.__globals__, function.__name__, function.__defaults__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def redirected_code(function: FunctionType, server: Callable[[dict[str, Any]], Any]) -> CodeType:
    """Code with the function's parameters and place in its file, that hands all its arguments to `server`."""
    servers[function.__name__] = server
    return _forwarding(function.__code__, function.__name__, function.__code__.co_filename)


@cache  # since a program may swap many times
def _forwarding(code: CodeType, name: str, filename: str) -> CodeType:
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    parameters = [*names[: code.co_argcount], *["*"] * bool(code.co_kwonlyargcount), *names[code.co_argcount :]]
    rest = [f"**{code.co_varnames[len(names)]}"] if code.co_flags & inspect.CO_VARKEYWORDS else []
    arguments = ", ".join([*(f"{each!r}: {each}" for each in names), *rest])
    call = f"sys.modules[{__name__!r}].servers[{name!r}]({{{arguments}}})"
    namespace: dict[str, FunctionType] = {}
    exec(f"def {name}({', '.join(parameters + rest)}): import sys; return {call}", namespace)
    return namespace[name].__code__.replace(co_filename=filename, co_firstlineno=code.co_firstlineno)
