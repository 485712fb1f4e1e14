"""Reads what people pass as arrays of real numbers, or says why it cannot."""

import math
import numbers
import sys
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._frameworks import framework_of

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

SIDES = ("origin", "destination")
NO_ARCS = np.empty(0, np.intc)
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, and fall in with no period of the caller's order

_CELLS_PER_BLOCK = 1 << 18  # small enough to stay in cache, and for Ctrl-C to act between blocks
_CONDENSED_FROM = 1000  # terms, from which a few passes of NumPy are quicker than one of `math.fsum`


def row_blocks(height: int, width: int) -> list[slice]:
    """Slices that cover the rows of a matrix a few megabytes at a time."""
    step = max(1, _CELLS_PER_BLOCK // max(width, 1))
    return [slice(top, min(top + step, height)) for top in range(0, height, step)]


def exact_sum(values: Floats) -> float:
    """`math.fsum`, in pieces, so that Ctrl-C can act."""
    return math.fsum(chain.from_iterable(_condensed(values[part]) for part in row_blocks(len(values), 4)))


def _condensed(values: Floats) -> list[float]:
    """Fewer numbers with exactly the same sum.

    Adding and subtracting a large power of two rounds each value to a multiple of one unit. Those multiples add up
    without error, and what the rounding left is exact too.
    """
    sums = []
    while len(values) >= _CONDENSED_FROM and 0 < (largest := np.abs(values).max()) < 1e300:
        shift = np.float64(math.ldexp(4, math.frexp(largest)[1] + len(values).bit_length()))
        high = np.add(values, shift, dtype=np.float64) - shift
        sums.append(float(high.sum()))
        values = values - high
        values = values[values != 0] if len(sums) > 1 else values
    return sums + list((values[values != 0] if sums else values).tolist())


def first_true(mask: NDArray[np.bool_]) -> int | None:
    """The first place at which a vector is true, for a message about it."""
    return int(mask.argmax()) if mask.any() else None


def cell(name: str, index: Any) -> str:
    """How a message names one element, such as ``M[2, 5]``."""
    return f"{name}[{', '.join(str(int(k)) for k in np.ravel(index))}]"


def is_sparse(given: Any) -> bool:
    """Whether this is a SciPy sparse matrix, which it cannot be unless SciPy is loaded."""
    return (sparse := sys.modules.get("scipy.sparse")) is not None and bool(sparse.issparse(given))


def values_of(given: Any) -> Any:
    """A torch or JAX array as NumPy or SciPy can read it. An empty one is not asked, since a tracer would refuse."""
    if (framework := framework_of(given)) is None:
        return given
    return np.empty(tuple(given.shape)) if 0 in given.shape else framework.to_numpy(given)


def real_array(name: str, given: Any) -> NDArray[Any]:
    """View `given` as an array of a real type, copying only what is not one already."""
    if type(given) is np.ndarray and given.dtype.kind in "fiub":
        return given
    if isinstance(given, np.ma.MaskedArray) and np.ma.getmaskarray(given).any():
        raise ValueError(
            f"{cell(name, np.argwhere(np.ma.getmaskarray(given))[0])} is masked, and the meaning is unclear: "
            "use .filled(0) for a weight that is absent, or .filled(np.inf) for a pair that is forbidden"
        )
    try:
        array = np.asarray(_from_pandas(values_of(given)))
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(f"{name} cannot be read as an array of numbers: {error}") from error
    if array.dtype.kind in "fiub":
        return array
    if array.dtype.kind == "O" and (array.ndim or type(given) is int):
        return _from_objects(name, array)
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex ({array.dtype}); pass its real part or its absolute value")
    if array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32):  # bfloat16 and its like
        return array.astype(np.float32)
    found = type(given).__name__ if array.dtype.kind == "O" else f"an array of {array.dtype}"
    raise ValueError(f"{name} must be an array of real numbers, not {found}")


def dense_array(name: str, given: Any) -> NDArray[Any]:
    """As `real_array`, but the missing entries of a sparse array are zeros."""
    values = values_of(given)
    return real_array(name, values.toarray() if is_sparse(values) else values)


def as_float64(name: str, array: NDArray[Any]) -> Floats:
    """A C-ordered float64 copy of an array of one or more dimensions."""
    if array.size <= _CELLS_PER_BLOCK and array.itemsize <= 8:
        return array.astype(np.float64, order="C")
    copy = np.empty(array.shape)
    with np.errstate(over="ignore"):
        for block in row_blocks(len(array), array[0].size):
            copy[block] = array[block]
            if array.itemsize > 8 and (lost := np.isinf(copy[block]) & np.isfinite(array[block])).any():
                index = np.argwhere(lost)[0]
                index[0] += block.start
                raise ValueError(f"{cell(name, index)} is {array[tuple(index)]}, beyond the range of float64")
    return copy


def _from_pandas(given: Any) -> Any:
    """NumPy would read nullable or mixed columns as objects. What is missing becomes NaN."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(given, (pandas.Series, pandas.DataFrame)):
        return given
    dtypes = set(given.dtypes) if given.ndim == 2 else {given.dtype}
    if all(dtype.kind in "fiub" for dtype in dtypes) and not all(
        isinstance(d, np.dtype) and d.kind != "b" for d in dtypes
    ):
        narrow = all(getattr(dtype, "numpy_dtype", None) == np.float32 for dtype in dtypes)
        return given.to_numpy(np.float32 if narrow else np.float64, na_value=np.nan)
    return given


def _from_objects(name: str, array: NDArray[Any]) -> Floats:
    if set(map(type, array.flat)) <= {float, int, bool}:
        with suppress(OverflowError):
            return array.astype(np.float64)
    floats = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        if not isinstance(item, (float, int, numbers.Real, Decimal, np.bool_)):
            raise ValueError(f"{cell(name, index)} is {item!r}, which is not a real number")
        try:
            floats[index] = float(item)
        except (OverflowError, ValueError) as error:
            raise ValueError(f"{cell(name, index)} cannot be a float64: {error}") from error
    return floats
