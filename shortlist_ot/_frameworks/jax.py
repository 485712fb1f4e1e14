"""JAX's arrays and their derivatives. `interface.Framework` says what each function does."""

from functools import partial
from importlib import import_module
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
            "shortlist_ot.emd, emd2 and linear_sum_assignment can, unless the costs are given by traced points; "
            "wasserstein takes those too"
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
    if is_tracked(like) or not isinstance(like, jax.Array) or len(like.devices()) > 1:  # `grad` takes NumPy's too
        return jnp.asarray(values)
    if getattr(like, "committed", True):  # older releases do not tell
        return jax.device_put(values, like.device)
    with jax.default_device(like.device):  # a committed result could not be combined with arrays on other devices
        return jnp.asarray(values)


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
        on_cpu = buffer_callback(into_buffers, shapes, vmap_method="expand_dims")
        elsewhere = partial(jax.pure_callback, on_host, shapes, vmap_method="expand_dims")
        return jax.lax.platform_dependent(*values, cpu=_on_mesh(on_cpu), default=_on_mesh(elsewhere))

    # Under a map alone, JAX would cache each callback with all that it holds. What `jit` compiles goes with `call`.
    return _as_varying(jax.jit(call)(*(gathered(detached(array)) for array in arrays)), arrays)


def _as_varying(results: Any, arrays: Any) -> Any:
    """Under `shard_map`, mark results as differing between the devices wherever one of these arrays does.

    JAX takes a callback's results to be the same on all, and would sum the gradients over the devices too early.
    """
    axes = set().union(*map(_varying_axes, arrays))

    def marked(result: Any) -> Any:
        if not (missing := tuple(sorted(axes - _varying_axes(result), key=str))):
            return result
        if hasattr(jax.lax, "pcast"):
            return jax.lax.pcast(result, missing, to="varying")
        return jax.lax.pvary(result, missing)

    return list(map(marked, results))


def _varying_axes(array: Any) -> frozenset[Any]:
    kind = jax.typeof(array)
    return frozenset(kind.manual_axis_type.varying if hasattr(kind, "manual_axis_type") else kind.vma)


def _on_mesh(callback: Any) -> Any:
    """A callback's results are on no mesh. Put on that of its arguments, they follow a map along a sharded axis."""

    def placed(*values: Any) -> Any:
        results = callback(*values)
        mesh = _explicit_mesh(*values)
        return results if mesh is None else [_replicated(result, mesh) for result in results]

    return placed


def gathered(array: Any) -> Any:
    """On an explicit mesh, JAX refuses to index along a sharded axis, or to mix arrays that are sharded differently."""
    mesh = _explicit_mesh(array)
    return _replicated(array, mesh) if mesh and any(jax.typeof(array).sharding.spec) else array


def _explicit_mesh(*arrays: Any) -> Any:
    """The mesh of the first of these that is on one with an explicit axis, and else None."""
    if jax.__version_info__ < OLDEST_FOR_JIT:
        return None
    for array in arrays:
        if isinstance(array, jax.Array):
            mesh = jax.typeof(array).sharding.mesh
            if not mesh.empty and jax.sharding.AxisType.Explicit in mesh.axis_types:
                return mesh if isinstance(array, jax.core.Tracer) else getattr(array.sharding, "mesh", mesh)
    return None


def _on_all_devices(mesh: Any) -> Any:
    return jax.sharding.NamedSharding(mesh, jax.sharding.PartitionSpec())


def _replicated(array: Any, mesh: Any) -> Any:
    reshard = getattr(jax.sharding, "reshard", None) or import_module("jax.experimental.shard").reshard
    return reshard(array, _on_all_devices(mesh))


def is_parameter(array: Any) -> bool:
    return False


def detached(array: Any) -> Any:
    return jax.lax.stop_gradient(array)


def copy(array: Any) -> Any:
    return array


def take(array: Any, *indices: Any) -> Any:
    if (mesh := _explicit_mesh(array, *indices)) is None:
        return array[indices]
    return gathered(array).at[indices].get(out_sharding=_on_all_devices(mesh))


def quick_affine(value: float, terms: list[Term], like: Any) -> Any:
    return None


def _zero(*scalars: Any) -> Any:
    return jnp.where(False, scalars[0], 0)  # under `shard_map`, older releases' `zeros_like` forgets that it varies


def _refuse(*_: Any) -> Any:
    raise RuntimeError(MIXED_DERIVATIVE)


def zero_without_derivative(array: Any, complaint: str) -> Any:
    def refuse(*_: Any) -> Any:
        raise TypeError(complaint)

    zero = jax.custom_jvp(_zero)
    zero.defjvp(refuse)
    return zero(array.sum())


def _guard_jvp(scalars: Any, tangents: Any) -> Any:
    x, y = scalars
    return mixed_guard(x, y), tangents[0] * _undifferentiable_zero(y) + tangents[1] * _undifferentiable_zero(x)


_undifferentiable_zero = jax.custom_jvp(_zero)
_undifferentiable_zero.defjvp(_refuse)
mixed_guard = jax.custom_jvp(_zero)
mixed_guard.defjvp(_guard_jvp)
