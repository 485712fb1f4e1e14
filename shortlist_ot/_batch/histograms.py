"""A set of histograms, one in each row, dense or sparse."""

import math
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._costs.interface import Cost
from .._errors import MismatchError
from .._frameworks import to_numpy
from .._input.arrays import Floats, as_float64, is_sparse, real_array, row_blocks
from .._input.labels import axes_of, lacking_note
from .._input.rounding import precision
from .._input.weights import clip_or_refuse
from .._run.vacant import penalty_paid


class Supports(NamedTuple):
    """The positive weights of some histograms, as in a CSR matrix."""

    starts: NDArray[np.int64]
    bins: NDArray[np.intc]
    masses: Floats

    def dense(self, row: int, size: int) -> Floats:
        weights = np.zeros(size)
        part = slice(*self.starts[row : row + 2])
        weights[self.bins[part]] = self.masses[part]
        return weights

    def sizes(self) -> NDArray[np.int64]:
        """How many bins of each row have mass."""
        return np.diff(self.starts)

    def have_mass(self) -> NDArray[np.bool_]:
        """Which rows have any. The core takes no others."""
        return self.sizes() > 0

    def unmoved_cost(self, row: int, penalties: Floats) -> float:
        """The distance of a row from one without mass, or inf."""
        part = slice(*self.starts[row : row + 2])
        return penalty_paid(self.masses[part], penalties[self.bins[part]])


class Histograms:
    """Validates the rows once, and converts them only a block at a time."""

    def __init__(self, name: str, given: Any, cost: Cost, axis: int, may_be_massless: bool) -> None:
        self.name = name
        self.size = cost.size[axis]
        self._may_be_massless = may_be_massless
        rows = to_numpy(given)
        if isinstance(rows, (list, tuple)) and rows and all(map(is_sparse, rows)):
            rows = sys.modules["scipy.sparse"].vstack([row.reshape(1, -1) for row in rows])
        self._rows: Any = rows.tocsr() if is_sparse(rows) and rows.ndim == 2 else _dense(name, rows)
        self.axes = axes_of(name, given)[1:]
        if self._rows.shape[1:] not in ((self.size,), cost.weight_shape):
            raise MismatchError(
                f"{name} has shape {self._rows.shape}, but a cost of shape {cost.size} needs a row of "
                f"{self.size} weights for each histogram"
                + (f", or an image of shape {cost.weight_shape}" if len(cost.weight_shape or ()) > 1 else "")
                + (f"; for a single one, pass {name}.reshape(1, -1)" if self._rows.shape == (self.size,) else "")
                + lacking_note(self.axes, cost.axes[axis : axis + 1])
            )
        self.shape: tuple[int, ...] = self._rows.shape[1:]  # of one histogram
        self.count: int = self._rows.shape[0]
        self.epsilon = precision(given, real_array(name, self._rows.data) if is_sparse(self._rows) else self._rows)
        self.totals = np.empty(self.count)
        self.used = np.zeros(self.size, bool)
        entries = 0
        width = len(self._rows.data) // max(self.count, 1) if is_sparse(self._rows) else self.size
        for block in row_blocks(self.count, 8 * width):
            entries += self._check(block)
        self.mean_support = entries / max(self.count, 1)

    def supports(self, block: slice) -> Supports:
        starts, bins, masses = self._entries(block)
        kept = masses > 0
        return Supports(np.r_[0, np.cumsum(kept, dtype=np.int64)][starts], bins[kept], masses[kept])

    def row(self, k: int) -> Floats:
        return self.supports(slice(k, k + 1)).dense(0, self.size)

    def _entries(self, block: slice) -> Supports:
        rows: Any = self._rows[block]
        if is_sparse(rows):
            rows = rows.astype(np.float64)  # a copy, which may be changed
            rows.sum_duplicates()
            return Supports(rows.indptr.astype(np.int64), rows.indices.astype(np.intc), rows.data)
        rows = as_float64(self.name, rows.reshape(len(rows), self.size))
        owners, bins = np.nonzero(rows)
        return Supports(np.searchsorted(owners, np.arange(len(rows) + 1)), bins.astype(np.intc), rows[owners, bins])

    def _check(self, block: slice) -> int:
        """Note the totals of these rows, and return the number of their entries."""
        entries = self._entries(block)
        owners = np.repeat(np.arange(block.stop - block.start), np.diff(entries.starts))
        self.used[entries.bins[entries.masses > 0]] = True
        totals = self.totals[block]
        totals[:] = np.bincount(owners, entries.masses, len(totals))
        suspect = ~(((totals > 0) | self._may_be_massless) & (totals < math.inf))
        suspect[owners[entries.masses < 0]] = True
        for row in np.flatnonzero(suspect):
            weights = entries.dense(int(row), self.size)
            name = f"{self.name}[{block.start + row}]"
            totals[row] = clip_or_refuse(
                name, weights, self._rows.shape[1:], self.epsilon, self._may_be_massless, self.axes
            ).total
        return len(owners)


def _dense(name: str, rows: Any) -> NDArray[Any]:
    if is_sparse(rows):
        raise MismatchError(
            f"{name} is a sparse array of shape {rows.shape}, but must have two dimensions, with a row for each "
            f"histogram; for a single one, pass {name}.reshape(1, -1)"
        )
    return real_array(name, rows)
