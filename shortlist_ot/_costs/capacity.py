"""Checks `capacity`, the most that each pair may carry. It is stored and read as a cost is."""

import copy
from typing import Any

import numpy as np

from .._errors import MismatchError
from .._input.arrays import GOLDEN, cell, first_true, is_sparse, real_array, row_blocks, values_of
from .._input.partial import refuse_gradient
from .._input.rounding import error_of_bounds
from .dense import DenseCost
from .interface import Cost
from .sparse import SparseCost

_PROBED = 61


class Capacity:
    """The capacities of a cost's pairs.

    Attributes
    ----------
    values : Cost
        A view of the caller's array in the cost's shape; or, for a sparse cost, one value for each of its entries.
    has_zeros : bool
        Whether a pair has no capacity at all, which forbids it.
    typical : float
        The median of a few of the positive capacities, or inf if none was seen.
    error : float
        The share of a capacity that may be rounding. It is 0 if all are whole numbers.
    """

    values: Cost

    def __init__(self, given: Any, cost: Cost) -> None:
        refuse_gradient("capacity", given)
        array = values_of(given)
        if is_sparse(array):
            self.values = _like_sparse(array, cost)
            self._summarise(given, real_array("capacity", array.tocoo().data))
            return
        array = real_array("capacity", array)
        if array.ndim > 2 or any(own not in (1, size) for own, size in zip(array.shape[::-1], cost.size[::-1])):  # noqa: B905
            raise MismatchError(
                f"capacity has shape {array.shape}, which does not broadcast to the cost's shape {cost.size}; "
                f"for one capacity for each origin, pass a column of shape {(cost.size[0], 1)}"
            )
        array = array[tuple(slice(None if stride else 1) for stride in array.strides) + (...,)]  # noqa: RUF005
        _refuse_negative(array)
        self._summarise(given, array)
        matrix = np.broadcast_to(DenseCost("capacity", np.atleast_2d(array)).matrix, cost.size)
        self.values = cost.with_values(matrix) if isinstance(cost, SparseCost) else DenseCost("capacity", matrix)

    def _summarise(self, given: Any, array: Any) -> None:
        self.has_zeros = bool(array.size and array.min() == 0)
        rows = np.atleast_2d(array)
        probed = rows.flat[(np.arange(_PROBED) * GOLDEN % 1 * rows.size).astype(np.intp)[: rows.size]]
        positive = np.sort(probed[probed > 0])
        self.typical = float(positive[len(positive) // 2]) if len(positive) else np.inf
        self.error = max((error_of_bounds(given, rows[part]) for part in row_blocks(*rows.shape)), default=0.0)

    def snapshot(self, previous: "Capacity | None") -> "Capacity":
        """As they are now, whatever the caller does to its array."""
        snapshot = copy.copy(self)
        snapshot.values = self.values.snapshot(previous.values if previous else None)
        return snapshot


def capacity_of(given: Any, cost: Cost) -> Capacity | None:
    """None if there is no bound on any pair, or no pair."""
    if given is None or (isinstance(given, float) and given == np.inf):
        return None
    if 0 in cost.size:
        _refuse_negative(real_array("capacity", values_of(given).data if is_sparse(values_of(given)) else given))
        return None
    return Capacity(given, cost)


def _refuse_negative(array: Any) -> None:
    if array.size and not array.min() >= 0:
        index = np.unravel_index(np.argmin(array >= 0), array.shape)
        _refuse(cell("capacity", index) if array.ndim else "capacity", array[index])


def _refuse(entry: str, value: float) -> None:
    raise ValueError(f"{entry} is {value}; a capacity cannot be NaN or negative. Use inf for no bound")


def _like_sparse(matrix: Any, cost: Cost) -> Cost:
    if not isinstance(cost, SparseCost):
        raise ValueError(
            "capacity is sparse but cost is not, so a pair that it does not store has no clear meaning; "
            "pass a dense capacity, or a sparse cost of the same pattern"
        )
    if matrix.shape != cost.size:
        raise MismatchError(f"capacity has shape {matrix.shape}, but cost has shape {cost.size}")
    own = SparseCost("capacity", matrix)
    entries = matrix.tocoo()
    if (k := first_true(~(entries.data >= 0))) is not None:
        _refuse(cell("capacity", (entries.row[k], entries.col[k])), entries.data[k])
    mine = own.places()
    theirs = cost.places()
    if len(mine) < len(entries.data):
        stored = np.sort(entries.row.astype(np.int64) * cost.size[1] + entries.col)
        twice = stored[1:][stored[1:] == stored[:-1]][0]
        raise ValueError(f"{cell('capacity', divmod(twice, cost.size[1]))} is stored twice; a pair has one capacity")
    if not np.array_equal(mine, theirs):
        place = np.setxor1d(mine, theirs)[0]
        has, lacks = ("capacity", "cost") if place in mine else ("cost", "capacity")
        raise MismatchError(
            f"capacity must store the same pairs as cost, but {cell(has, divmod(place, cost.size[1]))} is stored "
            f"and {lacks} has no such entry"
        )
    return own
