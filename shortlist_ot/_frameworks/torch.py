"""torch's tensors and their derivatives. `interface.Framework` says what each function does."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from torch.autograd import forward_ad

from .._core.engine.outcome import narrowed
from .interface import MIXED_DERIVATIVE, Term

# Whether `torch.func` is at work. Its tensors are wrappers, which may hide an outer derivative.
_under_transform = torch._C._are_functorch_transforms_active
_NUMPY = {torch.float32: np.float32, torch.float64: np.float64}
_LARGEST_SINGLE = float(np.finfo(np.float32).max)


def to_numpy(array: Any) -> Any:
    if array.layout is not torch.strided:
        return _to_scipy(array.detach().to_sparse_coo().coalesce())
    if _under_transform():
        found: list[Any] = []
        _Unwrap.apply(array, found.append)
        return found[0]
    return _values(array)


def from_numpy(values: Any, like: Any) -> Any:
    if type(values) is np.ndarray and values.dtype == _NUMPY.get(like.dtype, "O") and like.is_cpu:
        return torch.from_numpy(values)
    if not hasattr(values, "tocoo"):
        return torch.as_tensor(values, dtype=like.dtype, device=like.device)
    options = {"dtype": like.dtype, "device": like.device, "check_invariants": False}
    places = np.array([values.row, values.col], np.int64)
    return torch.sparse_coo_tensor(places, values.data, values.shape, **options).coalesce()


def widened(array: Any) -> Any:
    return array.float() if array.device.type == "mps" else array.double()


def cast(array: Any, like: Any) -> Any:
    return array.to(like.device, like.dtype)


def finite(array: Any) -> Any:
    return array.nan_to_num(0, 0, 0)


def is_tracked(given: Any) -> bool:
    if not (isinstance(given, torch.Tensor) and given.is_floating_point() and given.numel()):
        return False
    if (given.requires_grad and torch.is_grad_enabled()) or _under_transform():
        return True
    return forward_ad._current_level >= 0 and forward_ad.unpack_dual(given).tangent is not None


def is_abstract(given: Any) -> bool:
    return False


def is_parameter(array: Any) -> bool:
    return bool(array.requires_grad)


def detached(array: Any) -> Any:
    return array.detach()


def copy(array: Any) -> Any:
    return array.clone()


def take(array: Any, *indices: Any) -> Any:
    if array.layout == torch.strided:
        return array[tuple(torch.from_numpy(index.astype(np.int64)) for index in indices)]
    array = array.to_sparse_coo().coalesce()
    return take(array.values(), _positions(array, indices))


def _positions(coalesced: Any, indices: Any) -> Any:
    """Where a sparse matrix stores these of its elements."""
    stored = np.ravel_multi_index(coalesced.indices().cpu().numpy(), coalesced.shape)
    return np.searchsorted(stored, np.ravel_multi_index(indices, coalesced.shape))


def gathered(array: Any) -> Any:
    return array


def quick_affine(value: float, terms: list[Term], like: Any) -> Any:
    if _under_transform() or forward_ad._current_level >= 0:
        return None
    arrays = [x if x.layout is torch.strided or x.is_sparse else x.to_sparse_coo() for x, _, _ in terms]
    return _Affine.apply((value, terms, like), *arrays)


def mixed_guard(x: Any, y: Any) -> Any:
    return _Guard.apply(x, y)


def _values(tensor: Any) -> Any:
    return (tensor.detach().float() if tensor.dtype == torch.bfloat16 else tensor).numpy(force=True)


def _to_scipy(tensor: Any) -> Any:
    from scipy.sparse import coo_array

    if tensor.dense_dim():
        raise ValueError(f"a sparse tensor must be sparse in every dimension, but {tensor.dense_dim()} are dense")
    if tensor.ndim == 1:
        return _values(tensor.to_dense())
    return coo_array((_values(tensor.values()), _values(tensor.indices())), shape=tensor.shape)


class _Affine(torch.autograd.Function):  # type: ignore[misc]
    """`gradients.affine` in plain reverse mode.

    It saves no tensor. torch would free those after one backward pass, and refuse them once they had been changed in
    place; POT allows both.
    """

    @staticmethod
    def forward(context: Any, given: tuple[float, list[Term], Any], *arrays: Any) -> Any:
        value, terms, like = given
        context.gradients = [_gradient_of(array, *term[1:]) for array, term in zip(arrays, terms, strict=True)]
        return from_numpy(np.array(value, _NUMPY.get(like.dtype) if abs(value) < _LARGEST_SINGLE else None), like)

    @staticmethod
    def backward(context: Any, factor: Any) -> Any:
        return None, *[gradient(factor) for gradient in context.gradients]


def _gradient_of(array: Any, indices: Any, values: Any) -> Callable[[Any], Any]:
    """The function from a scalar tensor to that multiple of a term's gradient. It does not hold the array."""
    if not array.is_sparse:
        return partial(_dense_gradient, array.shape, array.dtype, array.device, indices, values)
    array = array.detach().coalesce()
    places = array.indices().clone()
    shape = array.shape
    stored = _gradient_of(array.values(), (_positions(array, indices),), values)
    return lambda factor: torch.sparse_coo_tensor(places, stored(factor), shape, check_invariants=False)


def _dense_gradient(shape: Any, dtype: Any, device: Any, indices: Any, values: Any, factor: Any) -> Any:
    number = _plain_number(factor)
    values = np.array(values, np.float64, ndmin=1) if number is None else np.atleast_1d(values * number)
    values = narrowed(values) if dtype is torch.float32 else values
    if indices:
        whole = np.zeros(shape, values.dtype)
        whole[indices] = values
    else:
        whole = values.reshape(shape)
    gradient = torch.from_numpy(whole) * factor.cpu() if number is None else torch.from_numpy(whole)
    return gradient if gradient.dtype is dtype and device.type == "cpu" else gradient.to(device, dtype)


def _plain_number(factor: Any) -> float | None:
    """The value of a scalar tensor, if NumPy can multiply by it instead of torch, which takes far longer."""
    if torch.is_grad_enabled() or _under_transform() or forward_ad._current_level >= 0:
        return None
    try:
        number = float(factor.item())
    except RuntimeError:  # it stands for a batch of numbers, as in a vectorised Jacobian
        return None
    return number if abs(number) < _LARGEST_SINGLE else None


class _Zero(torch.autograd.Function):  # type: ignore[misc]
    """A zero whose derivatives raise."""

    generate_vmap_rule = True

    @staticmethod
    def forward(x: Any, _: Any) -> Any:
        return x.new_zeros(())

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(context: Any, *_: Any) -> Any:
        raise RuntimeError(MIXED_DERIVATIVE)

    jvp = backward


class _Guard(_Zero):
    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        # Saved tensors are freed by a backward pass, and attributes are not. Only `torch.func` needs them saved.
        context.kept = None if _under_transform() else inputs
        if context.kept is None:
            context.save_for_backward(*inputs)
        context.save_for_forward(*inputs)

    @staticmethod
    def backward(context: Any, *gradients: Any) -> Any:
        x, y = context.kept or context.saved_tensors
        return gradients[0] * _Zero.apply(y, None), gradients[0] * _Zero.apply(x, None)

    @staticmethod
    def jvp(context: Any, *tangents: Any) -> Any:
        x, y = context.saved_tensors
        return tangents[0] * _Zero.apply(y, None) + tangents[1] * _Zero.apply(x, None)


class _Unwrap(_Zero):
    """Hands a tensor's values to a callback. Only the forward of a Function sees through `torch.func`'s wrappers."""

    generate_vmap_rule = False

    @staticmethod
    def forward(x: Any, receive: Any) -> Any:
        receive(_values(x))
        return x.new_zeros(())

    @staticmethod
    def jvp(context: Any, *tangents: Any) -> Any:
        return tangents[0].new_zeros(())

    @staticmethod
    def vmap(*_: Any) -> Any:
        raise TypeError("shortlist_ot needs the values of its input, so it cannot run under torch.vmap")
