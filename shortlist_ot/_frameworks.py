"""Reads torch and JAX arrays. Neither library is imported: an array of one means that it is loaded."""

import sys
from typing import Any


def framework_of(given: Any) -> str | None:
    """Return "torch" or "jax" for an array of that library."""
    for name, kind in (("torch", "Tensor"), ("jax", "Array")):
        if isinstance(given, getattr(sys.modules.get(name), kind, ())):
            return name
    return None


def is_sparse_tensor(given: Any) -> bool:
    """Whether this is a torch tensor in any sparse layout."""
    return framework_of(given) == "torch" and given.layout != sys.modules["torch"].strided


def untraced(array: Any) -> Any:
    """The value of a JAX array that may be being differentiated."""
    jax = sys.modules["jax"]
    value = jax.lax.stop_gradient(array) if isinstance(array, jax.core.Tracer) else array
    if isinstance(value, jax.core.Tracer):
        raise TypeError(
            "shortlist_ot needs the values of its input, so it cannot run under jax.jit or jax.vmap; "
            "call it outside them, or through jax.pure_callback"
        )
    return value


def to_numpy(given: Any) -> Any:
    """A torch or JAX array as NumPy or SciPy can read it, without a copy on the CPU. Others pass through."""
    framework = framework_of(given)
    if framework is None:
        return given
    if framework == "jax":
        return untraced(given)
    from ot.backend import get_backend

    backend, tensor = get_backend(given), given.detach()
    if tensor.dtype == sys.modules["torch"].bfloat16:
        tensor = tensor.float()
    if not is_sparse_tensor(tensor):
        return backend.to_numpy(tensor.resolve_neg())
    from scipy.sparse import coo_array

    tensor = tensor.to_sparse_coo().coalesce()
    if tensor.dense_dim():
        raise ValueError(f"a sparse tensor must be sparse in every dimension, but {tensor.dense_dim()} are dense")
    return coo_array((backend.to_numpy(tensor.values()), backend.to_numpy(tensor.indices())), shape=tensor.shape)
