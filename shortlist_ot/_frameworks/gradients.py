"""Gives a result its gradients, in either library; or warns that a call drops them."""

import sys
from typing import Any

import numpy as np

from . import framework_of
from .caller import warn
from .interface import Framework, Term


def differentiable(
    framework: Framework, value: Any, in_weights: list[Term], in_costs: list[Term], like: Any, refuse_mixed: bool = True
) -> Any:
    """The optimal cost of a problem, or of each in a stack, with its gradients in the weights and in the costs.

    Without `refuse_mixed`, the mixed second derivative is zero, as in POT, which holds the plan constant.
    """
    if not (in_weights and in_costs and refuse_mixed):
        return affine(framework, value, in_weights + in_costs, like)
    first = affine(framework, value, in_weights, like)
    second = affine(framework, 0.0 if isinstance(value, float) else np.zeros(value.shape), in_costs, like)
    scalars = (first.sum(), second.sum()) if first.ndim else (first, second)
    return first + second + framework.mixed_guard(*scalars)


def affine(framework: Framework, value: Any, terms: list[Term], like: Any) -> Any:
    """`value` as an array like `like`, with the terms' gradients, which are constants.

    If `value` has axes, the gradients have them too, before that of the elements.
    """
    if isinstance(value, float):
        if terms and (result := framework.quick_affine(value, terms, like)) is not None:
            return result
        value = np.array(value)
    total = framework.from_numpy(value, like)
    for array, indices, gradient in terms:
        if indices:
            elements = framework.take(array, *indices)
        else:
            elements = framework.gathered(array) if value.ndim else framework.gathered(array).reshape(-1)
        # A stack pads its plans with any pair, and a point without mass may be NaN.
        elements = framework.widened(framework.finite(elements))
        slopes = framework.from_numpy(gradient if framework_of(gradient) else np.array(gradient), elements)
        total = total + framework.cast(((elements - framework.detached(elements)) * slopes).sum(-1), like)
    return total


def warn_of_gradients(arguments: dict[str, Any]) -> bool:
    """Warn of the first of these named arguments in which a derivative can be asked for. Returns whether it did."""
    if "torch" not in sys.modules and "jax" not in sys.modules:
        return False
    for name, given in arguments.items():
        if _holds_tracked(given):
            warn(
                f"{name} has a gradient, which the results drop, since they are NumPy's. Detach it, or keep the "
                "gradient with solve_many or with emd2 on a stack"
            )
            return True
    return False


def _holds_tracked(given: Any) -> bool:
    if isinstance(given, (list, tuple)):
        return not set(map(type, given)) <= {float, int} and any(map(_holds_tracked, given))
    framework = framework_of(given)
    return framework is not None and framework.is_tracked(given)
