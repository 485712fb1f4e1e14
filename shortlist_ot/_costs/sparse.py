"""Costs of the allowed pairs only."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.costs.reader import CostReader
from .._core.costs.sparse import SparseReader
from .._frameworks.interface import Framework
from .._input.arrays import Floats, Indices, as_float64, real_array, row_blocks
from .interface import Cost, CostBlock, Mask, check_size


class SparseCost(Cost):
    """A SciPy sparse matrix. A pair that it does not store is forbidden; of duplicates, the cheapest counts."""

    def __init__(self, name: str, matrix: Any, given: Any = None) -> None:
        self.inputs = (given,)
        m, n = self.size = check_size(name, matrix.shape)
        entries = matrix.tocoo()
        values = as_float64(name, real_array(name, entries.data))
        rows = entries.row.astype(np.int64)
        columns = entries.col
        if len(rows) and not (0 <= rows.min() <= rows.max() < m and 0 <= columns.min() <= columns.max() < n):
            raise ValueError(f"{name} stores an index outside its shape {self.size}")
        places = rows * n + columns
        if not (places[1:] > places[:-1]).all():
            order = np.argsort(places)
            firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
            values = np.minimum.reduceat(values[order], firsts)
            rows = rows[order[firsts]]
            columns = columns[order[firsts]]
        self._starts = np.searchsorted(rows, np.arange(m + 1)).astype(np.int64)
        self._columns = columns.astype(np.intc)
        self._values = values

    def reader(self) -> CostReader:
        return SparseReader(self._starts, self._columns, self._values, self.size[1])

    def pair_count(self) -> int:
        return len(self._values)

    def lacks_entries(self) -> bool:
        """Whether any pair is not stored."""
        return len(self._values) < self.size[0] * self.size[1]

    def forbids_pairs(self) -> bool:
        return self.lacks_entries() or super().forbids_pairs()

    def is_symmetric(self) -> bool:
        return np.array_equal(self.at(self._columns, self._rows()), self._values, equal_nan=True)

    def magnitudes(self) -> tuple[float, float]:
        """The largest and the mean magnitude of the finite costs."""
        sizes = np.abs(self._values[np.isfinite(self._values)])
        return float(sizes.max(initial=0)), float((sizes / max(len(sizes), 1)).sum())

    def allowed_pairs(self, origins: Mask, destinations: Mask) -> tuple[Indices, Indices]:
        """Those between these nodes."""
        rows = self._rows()
        allowed = (self._values < np.inf) & origins[rows] & destinations[self._columns]
        return rows[allowed], self._columns[allowed]

    def places(self) -> Indices:
        """The number ``i * n + j`` of each stored pair, ascending."""
        return np.asarray(self._rows() * self.size[1] + self._columns)

    def with_values(self, matrix: Any) -> "SparseCost":
        """The same pairs, with a dense matrix's values."""
        other = copy.copy(self)
        other.inputs = ()
        other._values = matrix[self._rows(), self._columns].astype(np.float64)
        return other

    def negated(self) -> "SparseCost":
        """The same pairs, for the plan of the highest cost."""
        other = copy.copy(self)
        other.inputs = ()
        other._values = -self._values
        return other

    def _rows(self) -> Indices:
        return np.repeat(np.arange(self.size[0], dtype=np.int64), np.diff(self._starts))

    def at(self, origins: Indices, destinations: Indices) -> Floats:
        n = self.size[1]
        places = np.append(self.places(), -1)
        wanted = origins.astype(np.int64) * n + destinations
        found = np.searchsorted(places[:-1], wanted)
        return np.where(places[found] == wanted, np.append(self._values, np.inf)[found], np.inf)

    def blocks(self) -> Iterator[CostBlock]:
        rows = self._rows()
        for part in row_blocks(len(rows), 1):
            yield rows[part, None], self._columns[part, None], self._values[part, None]

    def tracked_at(self, framework: Framework, origins: Indices, destinations: Indices) -> Any:
        return framework.take(self.inputs[0], origins, destinations)
