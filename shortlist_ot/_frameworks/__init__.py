"""torch and JAX, one module each. Neither is imported first: an array of one means that it is loaded."""

import sys
from functools import lru_cache
from importlib import import_module
from typing import Any, cast

from .interface import Framework


def framework_of(given: Any) -> Framework | None:
    """The module for an array of torch or JAX."""
    kind: Any = type(given)
    return _framework_of_type(kind)


@lru_cache(64)
def _framework_of_type(given: type) -> Framework | None:
    for name, kind in (("torch", "Tensor"), ("jax", "Array"), ("jax.core", "Tracer")):
        if issubclass(given, getattr(sys.modules.get(name), kind, ())):
            return cast(Framework, import_module(f"{__name__}.{name.partition('.')[0]}"))
    return None


def to_numpy(given: Any) -> Any:
    """A torch or JAX array as NumPy or SciPy can read it, without a copy on the CPU. Others pass through."""
    framework = framework_of(given)
    return given if framework is None else framework.to_numpy(given)


def frozen(given: Any) -> Any:
    """What results need of an argument, which later changes to it do not reach. Only torch and JAX arrays count."""
    framework = framework_of(given)
    return None if framework is None else framework.copy(given)
