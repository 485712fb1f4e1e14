"""Reads the arguments of a stack, or of a call whose values come later. It checks shapes and labels, not values."""

from typing import Any, NamedTuple

import numpy as np

from .._costs import as_cost
from .._costs.dense import DenseCost
from .._costs.interface import Cost, check_size
from .._costs.pairing import check_labels, check_same_bins
from .._errors import MismatchError
from .._frameworks import framework_of, is_abstract, joined, to_numpy
from .._input.arrays import dense_array, real_array
from .._input.labels import axes_of, check_aligned, is_named
from .._input.weights import weights
from .._solve.warm import read_potentials
from .steps import columns_of


class StackInput(NamedTuple):
    """Each array is shared by the problems, or has the axes `lead` in front. torch's and JAX's keep their type.

    A shared `M` may also have an axis of length 1 in front.
    """

    a: Any
    b: Any
    M: Any  # a `Cost`, if it is not a dense matrix
    start: tuple[Any, ...]  # two potentials, or none
    size: tuple[int, int]
    lead: tuple[int, ...]
    by_column: bool = False  # whether the problems are the columns of the caller's `b`
    dtype: np.dtype[Any] = np.dtype(np.float64)  # of results that are NumPy's


def stack_input(a: Any, b: Any, M: Any, start: Any, columns: bool = False) -> StackInput | None:
    """The arguments, or None for an ordinary call. `columns` says whether `b` may have a problem in each column."""
    if is_abstract(M) or is_abstract(a) or is_abstract(b) or (start is not None and is_abstract(start)):
        a, b, M = map(joined, (a, b, M))
        if not _is_three_dimensional(M):
            return _one_matrix(a, b, M, start, columns)
    elif not _is_three_dimensional(M):
        return None
    if isinstance(M, (list, tuple)) and any(map(framework_of, M)):
        raise ValueError("M is a list of tensors; stack them into one of shape (batch, m, n)")
    if start is not None:
        raise ValueError("potentials_init is not supported for a stack")
    axes = axes_of("M", M)
    M = M if framework_of(M) else real_array("M", M)
    size = check_size("each matrix of M", tuple(M.shape[-2:]))
    lead = tuple(M.shape[:-2])
    supply = _array("a", a, size[0])
    demand = _array("b", b, size[1])
    if lead == (1,):  # a matrix that all problems share, so the weights say how many there are
        lead = next((tuple(array.shape[:1]) for array in (supply, demand) if array.ndim == 2), lead)
    a_axes = axes_of("a", a)[::-1]
    b_axes = axes_of("b", b)[::-1]
    problems = axes[:1] if lead == M.shape[:1] else ()
    check_aligned(a_axes, [*axes[1:2], *problems])
    check_aligned(b_axes, [*axes[2:3], *problems])
    if lead != M.shape[:1]:
        check_aligned(b_axes[1:], a_axes[1:])
    if a_axes and b_axes and size[0] == size[1] and not (is_abstract(M) or any(map(is_named, axes[1:]))):
        check_same_bins(a_axes[0], b_axes[0], (DenseCost("M", matrix) for matrix in to_numpy(M)))
    for name, array, count in (("a", supply, size[0]), ("b", demand, size[1])):
        if tuple(array.shape) not in ((count,), (*lead, count)):
            raise MismatchError(
                f"{name} has shape {tuple(array.shape)}, but M has shape {tuple(M.shape)} and so needs "
                f"{count} weights, shared or in a row for each problem (of which there are {lead[0]})"
            )
    dtypes = (x.dtype for x in (a, b, M) if isinstance(x, np.ndarray) and x.size and x.dtype.kind == "f")
    return StackInput(supply, demand, M, (), size, lead, dtype=next(dtypes, np.dtype(np.float64)))


def _is_three_dimensional(M: Any) -> bool:
    if isinstance(M, (list, tuple)):
        return bool(M) and np.ndim(to_numpy(M[0])) == 2
    return getattr(M, "ndim", None) == 3


def _array(name: str, given: Any, size: int) -> Any:
    """One side's weights in a stack; equal ones if none are given."""
    array = given if framework_of(given) else real_array(name, [] if given is None else given)
    return np.full(size, 1 / size) if tuple(array.shape) == (0,) else array


def _one_matrix(a: Any, b: Any, M: Any, start: Any, columns: bool) -> StackInput:
    """An ordinary call, but for values that come later. The ordinary checks see stand-ins for JAX's arrays."""
    cost = as_cost("M", _stand_in(M))
    if any((framework := framework_of(given)) and framework.is_tracked(given) for given in cost.inputs):
        raise TypeError("there is no derivative in the points under jax.jit or jax.vmap; pass a matrix of costs")
    check_labels(axes_of("a", a), axes_of("b", b)[: 1 if columns and not cost.weight_shape else None], cost)
    rows = columns_of(b, cost) if columns else None
    a = _vector("a", a, cost, 0)
    if rows is not None:
        _vector("b[:, 0]", _stand_in(rows)[0], cost, 1)
    b = _vector("b", b, cost, 1) if rows is None else rows
    if not framework_of(M):
        M = cost.matrix if isinstance(cost, DenseCost) else cost
    potentials = () if start is None else read_potentials("potentials_init", start, "M", cost.size, _unread)
    return StackInput(a, b, M, potentials, cost.size, b.shape[:-1], rows is not None)


def _stand_in(given: Any) -> Any:
    return np.broadcast_to(1.0, given.shape) if framework_of(given) else given


def _vector(name: str, given: Any, cost: Cost, axis: int) -> Any:
    """One side's weights with one axis. They keep their dtype, which says how much rounding to allow for."""
    checked, _ = weights(name, _stand_in(given), cost, "M", axis)
    if given is None:
        return checked.array
    array = given if framework_of(given) or type(given) is np.ndarray else dense_array(name, given)
    return array.reshape(-1) if array.size else checked.array


def _unread(name: str, given: Any) -> Any:
    """An array whose values may come later."""
    given = joined(given)
    return given if framework_of(given) else real_array(name, given)
