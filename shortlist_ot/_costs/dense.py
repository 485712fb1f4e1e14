"""A matrix of costs, read where it lies."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._core.costs.dense import DenseReader
from .._core.costs.reader import CostReader
from .._frameworks import framework_of
from .._frameworks.interface import Framework
from .._input.arrays import Floats, Indices, as_float64, real_array, row_blocks
from .._input.labels import axes_of
from .interface import Cost, CostBlock, check_size


class DenseCost(Cost):
    """The matrix `values`, which the caller gave as `given`."""

    matrix: NDArray[Any]

    def __init__(self, name: str, values: Any, given: Any = None) -> None:
        matrix = values if type(values) is np.ndarray and values.dtype.char in "df" else real_array(name, values)
        self.size = check_size(name, matrix.shape)
        self.inputs = (given,)
        if type(given) is not np.ndarray and not framework_of(given):
            self.axes = axes_of(name, given)
        if matrix.dtype.char in "eg" or not (matrix.dtype.isnative and matrix.flags.aligned):
            matrix = as_float64(name, matrix)
        self.matrix = matrix

    def __reduce__(self) -> tuple[Any, ...]:
        return DenseCost, ("cost", self.matrix)  # a transport may deliver the array unaligned

    def reader(self) -> CostReader:
        return DenseReader(self.matrix)

    def is_symmetric(self) -> bool:
        return _equal(self.matrix, self.matrix.T)

    def at(self, origins: Indices, destinations: Indices) -> Floats:
        return np.asarray(self.matrix[origins, destinations], dtype=np.float64)

    def blocks(self) -> Iterator[CostBlock]:
        m, n = self.size
        for rows in row_blocks(m, n):
            origins = np.arange(rows.start, rows.stop)[:, None]
            yield origins, np.arange(n), np.asarray(self.matrix[rows], dtype=np.float64)

    def snapshot(self, previous: Cost | None) -> Cost:
        snapshot = cast(DenseCost, super().snapshot(previous))
        if isinstance(previous, DenseCost) and _equal(self.matrix, previous.matrix):
            snapshot.matrix = previous.matrix
        else:
            distinct = self.matrix[tuple(slice(None if stride else 1) for stride in self.matrix.strides)]
            snapshot.matrix = np.broadcast_to(np.array(distinct), self.size)
        return snapshot

    def tracked_at(self, framework: Framework, origins: Indices, destinations: Indices) -> Any:
        return framework.take(self.inputs[0], origins, destinations)


def _equal(first: NDArray[Any], second: NDArray[Any]) -> bool:
    return first.shape == second.shape and all(
        ((first[rows] == second[rows]) | ((first[rows] != first[rows]) & (second[rows] != second[rows]))).all()
        for rows in row_blocks(*first.shape)
    )
