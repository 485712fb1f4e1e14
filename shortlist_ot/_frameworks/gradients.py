"""For calls whose results are NumPy's, and so have no gradient."""

import sys
from typing import Any

from . import framework_of
from .caller import warn


def warn_of_gradients(arguments: dict[str, Any]) -> bool:
    """Warn of the first of these named arguments in which a derivative can be asked for. Returns whether it did."""
    if "torch" not in sys.modules and "jax" not in sys.modules:
        return False
    for name, given in arguments.items():
        if _holds_tracked(given):
            warn(
                f"{name} has a gradient, which the distances drop, since they are NumPy's. Detach it, or keep the "
                "gradient with solve_many or with emd2 on a stack"
            )
            return True
    return False


def _holds_tracked(given: Any) -> bool:
    if isinstance(given, (list, tuple)):
        return not set(map(type, given)) <= {float, int} and any(map(_holds_tracked, given))
    framework = framework_of(given)
    return framework is not None and framework.is_tracked(given)
