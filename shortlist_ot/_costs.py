"""The kinds of cost, as validation, the compiled core and the certificate see them."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, as_float64, cell, real_array, row_blocks
from ._core import costs, engine
from ._core.dense import DenseCost
from ._core.sparse import SparseCost
from ._errors import MismatchError
from ._frameworks import to_numpy

Indices = NDArray[np.integer[Any]]
Block = tuple[Indices, Indices, Floats]


class Cost(ABC):
    """The cost of each pair of an origin and a destination."""

    __slots__ = ()
    _size: tuple[int, int]
    _weight_shape: tuple[int, ...] | None = None  # besides a vector
    _precision = 0.0  # how far the costs of `_at` and `_blocks` may be from the core's, relatively
    _arrays: tuple[Any, ...] = ()  # the caller's arrays that results should be like

    @abstractmethod
    def _compiled(self) -> costs.Cost:
        """A reader for one solve."""

    @abstractmethod
    def _at(self, origins: Indices, destinations: Indices) -> Floats:
        """The costs of these pairs, computed apart from the compiled core."""

    @abstractmethod
    def _blocks(self) -> Iterator[Block]:
        """Origins, destinations and costs that broadcast together and cover every allowed pair."""

    def _forbids_pairs(self) -> bool:
        return any((block[2] == np.inf).any() for block in self._blocks())

    @abstractmethod
    def _is_symmetric(self) -> bool:
        """For a square cost, whether swapping origins and destinations changes nothing."""

    def _check_values(self, name: str) -> None:
        """Refuse the first cost that is NaN or -inf."""
        for block in self._blocks():
            bad = ~(block[2] > -np.inf)
            if bad.any():
                i, j, value = (np.broadcast_to(part, bad.shape)[bad][0] for part in block)
                raise ValueError(f"{cell(name, (i, j))} is {value}; a cost must be finite, or +inf to forbid the pair")


def check_size(name: str, shape: tuple[int, ...]) -> tuple[int, int]:
    """The numbers of origins and destinations of a cost of this shape."""
    if len(shape) != 2:
        raise MismatchError(f"{name} must have two dimensions, origins by destinations, but has shape {shape}")
    m, n = shape
    if not (m and n):
        raise MismatchError(f"{name} is empty, of shape {shape}: there must be an origin and a destination")
    if m + n > engine.MOST_NODES:
        raise ValueError(
            f"{name} has shape {shape}, which is too large: "
            f"the limit is {engine.MOST_NODES:,} origins and destinations together"
        )
    return m, n


class MatrixCost(Cost):
    """A dense matrix."""

    __slots__ = ("_matrix", "_size")

    def __init__(self, name: str, given: Any) -> None:
        plain = type(given) is np.ndarray and given.dtype.char == "d"
        matrix = given if plain else real_array(name, given)
        self._size = check_size(name, matrix.shape)
        if matrix.dtype.char in "eg" or not (matrix.dtype.isnative and matrix.flags.aligned):
            matrix = as_float64(name, matrix)
        self._matrix = matrix

    def __reduce__(self) -> tuple[Any, ...]:
        return MatrixCost, ("cost", self._matrix)  # a transport may deliver the array unaligned

    def _compiled(self) -> costs.Cost:
        return DenseCost(self._matrix)

    def _is_symmetric(self) -> bool:
        return all((self._matrix[rows] == self._matrix[:, rows].T).all() for rows in row_blocks(*self._size))

    def _at(self, origins: Indices, destinations: Indices) -> Floats:
        return np.asarray(self._matrix[origins, destinations], dtype=np.float64)

    def _blocks(self) -> Iterator[Block]:
        m, n = self._size
        for rows in row_blocks(m, n):
            origins = np.arange(rows.start, rows.stop)[:, None]
            yield origins, np.arange(n), np.asarray(self._matrix[rows], dtype=np.float64)


class EntriesCost(Cost):
    """A SciPy sparse matrix. A pair that it does not store is forbidden; of duplicates, the cheapest counts."""

    __slots__ = ("_columns", "_size", "_starts", "_values")

    def __init__(self, name: str, given: Any) -> None:
        m, n = self._size = check_size(name, given.shape)
        entries = given.tocoo()
        values = as_float64(name, real_array(name, entries.data))
        rows, columns = entries.row.astype(np.int64), entries.col
        if len(rows) and not (0 <= rows.min() <= rows.max() < m and 0 <= columns.min() <= columns.max() < n):
            raise ValueError(f"{name} stores an index outside its shape {self._size}")
        places = rows * n + columns
        if not (places[1:] > places[:-1]).all():
            order = np.argsort(places)
            firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
            values = np.minimum.reduceat(values[order], firsts)
            rows, columns = rows[order[firsts]], columns[order[firsts]]
        self._starts = np.searchsorted(rows, np.arange(m + 1)).astype(np.int64)
        self._columns, self._values = columns.astype(np.intc), values

    def _compiled(self) -> costs.Cost:
        return SparseCost(self._starts, self._columns, self._values, self._size[1])

    def _forbids_pairs(self) -> bool:
        return len(self._values) < self._size[0] * self._size[1] or super()._forbids_pairs()

    def _is_symmetric(self) -> bool:
        return bool((self._at(self._columns, self._rows()) == self._values).all())

    def _rows(self) -> Indices:
        return np.repeat(np.arange(self._size[0], dtype=np.int64), np.diff(self._starts))

    def _at(self, origins: Indices, destinations: Indices) -> Floats:
        n = self._size[1]
        places, wanted = np.append(self._rows() * n + self._columns, -1), origins.astype(np.int64) * n + destinations
        found = np.searchsorted(places[:-1], wanted)
        return np.where(places[found] == wanted, np.append(self._values, np.inf)[found], np.inf)

    def _blocks(self) -> Iterator[Block]:
        rows = self._rows()
        for part in row_blocks(len(rows), 1):
            yield rows[part, None], self._columns[part, None], self._values[part, None]


def is_sparse(given: Any) -> bool:
    """Whether this is a SciPy sparse matrix, which it cannot be unless SciPy is loaded."""
    return (sparse := sys.modules.get("scipy.sparse")) is not None and bool(sparse.issparse(given))


def as_cost(name: str, given: Any) -> Cost:
    """The cost that an argument describes."""
    if type(given) is not np.ndarray:
        if isinstance(given, Cost):
            return given
        given = to_numpy(given)
        if is_sparse(given):
            return EntriesCost(name, given)
    return MatrixCost(name, given)
