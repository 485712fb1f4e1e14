"""JAX's arrays and their derivatives. `interface.Framework` says what each function does."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .interface import MIXED_DERIVATIVE, Term

OLDEST_FOR_JIT = 0, 6, 2  # older releases have only a callback that can hang


def to_numpy(array: Any) -> Any:
    if not array.size:  # which is known even under jit
        return np.empty(array.shape, array.dtype)
    value = detached(array) if is_tracked(array) else array
    if is_tracked(value):
        raise TypeError(
            "this call needs the values of its input, so it cannot run under jax.jit or jax.vmap; "
            "shortlist_ot.emd, emd2 and linear_sum_assignment can, unless the costs are given by traced points"
        )
    return np.asarray(value)


def from_numpy(values: Any, like: Any) -> Any:
    if hasattr(values, "tocoo"):
        return from_entries(from_numpy(values.data, like), values.row, values.col, values.shape)
    if isinstance(values, jax.Array):
        return values.astype(like.dtype)
    with np.errstate(over="ignore"):
        values = np.asarray(values).astype(like.dtype)
    like = detached(like) if is_tracked(like) else like
    return jnp.asarray(values) if is_tracked(like) or len(like.devices()) > 1 else jax.device_put(values, like.device)


def from_entries(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    from jax.experimental.sparse import BCOO

    return BCOO((values, jnp.stack([rows, columns], 1)), shape=shape)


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
    """On the CPU this uses `buffer_callback`, which lends the function XLA's own memory.

    `pure_callback` first copies its arguments into new JAX arrays. That copy can wait for the very thread that runs
    the callback, which then hangs. It serves other devices, whose memory NumPy cannot read.
    """
    if jax.__version_info__ < OLDEST_FOR_JIT:
        raise TypeError(
            f"shortlist_ot needs JAX {'.'.join(map(str, OLDEST_FOR_JIT))} or later to run under jax.jit or jax.vmap, "
            f"but this is JAX {jax.__version__}; upgrade it, or make the call outside them"
        )
    from jax.experimental.buffer_callback import buffer_callback

    shapes = [jax.ShapeDtypeStruct(each.shape, jax.dtypes.canonicalize_dtype(each.dtype)) for each in templates]

    def on_host(*values: Any) -> Any:
        results = function(*map(np.asarray, values))
        with np.errstate(over="ignore"):
            return [result.astype(shape.dtype, copy=False) for result, shape in zip(results, shapes, strict=True)]

    def into_buffers(_: Any, buffers: Any, *values: Any) -> None:
        for buffer, result in zip(buffers, on_host(*values), strict=True):
            if result.size:
                np.asarray(buffer)[...] = result

    def call(*values: Any) -> Any:
        return jax.lax.platform_dependent(
            *values,
            cpu=buffer_callback(into_buffers, shapes, vmap_method="expand_dims"),
            default=lambda *values: jax.pure_callback(on_host, shapes, *values, vmap_method="expand_dims"),
        )

    # Under a map alone, JAX would cache each callback with all that it holds. What `jit` compiles goes with `call`.
    return jax.jit(call)(*map(detached, arrays))


def is_parameter(array: Any) -> bool:
    return False


def detached(array: Any) -> Any:
    return jax.lax.stop_gradient(array)


def copy(array: Any) -> Any:
    return array


def take(array: Any, *indices: Any) -> Any:
    return array[indices]


def affine(value: float, terms: list[Term], like: Any) -> Any:
    total = from_numpy(value, like)
    for array, indices, gradient in terms:
        vector = widened(array[indices] if indices else array.reshape(-1))
        total = total + ((vector - detached(vector)) * from_numpy(gradient, vector)).sum().astype(like.dtype)
    return total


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
