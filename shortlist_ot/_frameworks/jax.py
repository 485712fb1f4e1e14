"""JAX's arrays and their derivatives. `interface.Framework` says what each function does."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .interface import MIXED_DERIVATIVE


def to_numpy(array: Any) -> Any:
    value = detached(array) if is_tracked(array) else array
    if is_tracked(value):
        raise TypeError(
            "this call needs the values of its input, so it cannot run under jax.jit or jax.vmap; "
            "shortlist_ot.emd and emd2 can, on a dense matrix"
        )
    return np.asarray(value)


def from_numpy(values: Any, like: Any) -> Any:
    if hasattr(values, "tocoo"):
        from jax.experimental.sparse import BCOO

        return BCOO((from_numpy(values.data, like), np.c_[values.row, values.col]), shape=values.shape)
    if isinstance(values, jax.Array):
        return values.astype(like.dtype)
    with np.errstate(over="ignore"):
        values = np.asarray(values).astype(like.dtype)
    like = detached(like) if is_tracked(like) else like
    return jnp.asarray(values) if is_tracked(like) or len(like.devices()) > 1 else jax.device_put(values, like.device)


def widened(array: Any) -> Any:
    return array.astype(jax.dtypes.canonicalize_dtype(np.float64))


def cast(array: Any, like: Any) -> Any:
    return array.astype(like.dtype)


def finite(array: Any) -> Any:
    return jnp.where(jnp.isfinite(array), array, 0)


def is_tracked(given: Any) -> bool:
    return isinstance(given, jax.core.Tracer) and given.size > 0


def is_abstract(given: Any) -> bool:
    return is_tracked(given) and is_tracked(detached(given))


def call_later(function: Any, templates: Any, *arrays: Any) -> Any:
    shapes = [jax.ShapeDtypeStruct(each.shape, jax.dtypes.canonicalize_dtype(each.dtype)) for each in templates]

    def on_host(*values: Any) -> Any:
        with np.errstate(over="ignore"):
            results = function(*map(np.asarray, values))
            return [result.astype(shape.dtype) for result, shape in zip(results, shapes, strict=True)]

    return jax.pure_callback(on_host, shapes, *(detached(jnp.asarray(x)) for x in arrays), vmap_method="broadcast_all")


def is_parameter(array: Any) -> bool:
    return False


def detached(array: Any) -> Any:
    return jax.lax.stop_gradient(array)


def copy(array: Any) -> Any:
    return array


def take(array: Any, *indices: Any) -> Any:
    return array[indices]


def linear(vector: Any, gradient: Any, like: Any) -> Any:
    vector = widened(vector)
    return ((vector - detached(vector)) * from_numpy(gradient, vector)).sum().astype(like.dtype)


def with_value(scalar: Any, value: float) -> Any:
    return scalar + from_numpy(value, scalar)


def _zero(*scalars: Any) -> Any:
    return jnp.zeros_like(scalars[0])


def _refuse(*_: Any) -> Any:
    raise RuntimeError(MIXED_DERIVATIVE)


def _guard_jvp(scalars: Any, tangents: Any) -> Any:
    x, y = scalars
    return mixed_guard(x, y), tangents[0] * _undifferentiable_zero(y) + tangents[1] * _undifferentiable_zero(x)


_undifferentiable_zero = jax.custom_jvp(_zero)
_undifferentiable_zero.defjvp(_refuse)
mixed_guard = jax.custom_jvp(_zero)
mixed_guard.defjvp(_guard_jvp)
