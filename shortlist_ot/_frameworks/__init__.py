"""torch and JAX, one module each. Neither is imported first: an array of one means that it is loaded."""

import sys
from importlib import import_module
from typing import Any, cast

from .interface import Framework

_MOST_TYPES = 64  # that are remembered
_of_type: dict[type, Framework | None] = {}


def framework_of(given: Any) -> Framework | None:
    """The module for an array of torch or JAX."""
    try:
        return _of_type[type(given)]
    except KeyError:
        pass
    framework = None
    for name, kind in (("torch", "Tensor"), ("jax", "Array"), ("jax.core", "Tracer")):
        if issubclass(type(given), getattr(sys.modules.get(name), kind, ())):
            framework = cast(Framework, import_module(f"{__name__}.{name.partition('.')[0]}"))
    if len(_of_type) >= _MOST_TYPES:
        _of_type.clear()
    _of_type[type(given)] = framework
    return framework


def to_numpy(given: Any) -> Any:
    """A torch or JAX array as NumPy or SciPy can read it, without a copy on the CPU. Others pass through."""
    framework = framework_of(given)
    return given if framework is None else framework.to_numpy(given)


def is_abstract(given: Any) -> bool:
    """Whether an array, or one in nested lists, has no values yet, as under ``jax.jit``."""
    if isinstance(given, (list, tuple)):
        return "jax" in sys.modules and _holds_abstract(given)
    framework = framework_of(given)
    return framework is not None and framework.is_abstract(given)


def _holds_abstract(items: Any) -> bool:
    return not set(map(type, items)) <= {float, int} and any(map(is_abstract, items))


def joined(given: Any) -> Any:
    """Nested lists that hold abstract arrays as one array. ``jax.jit`` turns any list argument into such lists."""
    if isinstance(given, (list, tuple)) and is_abstract(given):
        return sys.modules["jax"].numpy.asarray(given)
    return given


def frozen(given: Any) -> Any:
    """What results need of an argument, which later changes to it do not reach. Only torch and JAX arrays count."""
    framework = framework_of(given)
    return None if framework is None else framework.copy(given)
