"""What point clouds and grids share: costs that are computed from positions, so that no matrix is built."""

import math
from collections.abc import Iterator

import numpy as np

from .._input.arrays import Floats, Indices, row_blocks
from .boxes import doubtful_leaves
from .interface import Cost, CostBlock, Mask
from .metrics import Metric

SAFE_EXPONENT = 100  # extents within 2**±100 leave their squares ample room
_BOXED_DIMENSIONS = 4  # beyond this, boxes rule out too little
_BOXED_FROM = 1 << 22  # pairs


class Distances(Cost):
    """`unit` times the `metric` between `x` and `y`, cut off at `cutoff` before that."""

    x: Floats
    y: Floats
    metric: Metric
    unit: float
    cutoff = math.inf

    def at(self, origins: Indices, destinations: Indices) -> Floats:
        lengths = np.empty(len(origins))
        for part in row_blocks(len(origins), 8 * self.x.shape[1]):
            offsets = self.x.take(origins[part], axis=0)
            offsets -= self.y.take(destinations[part], axis=0)
            lengths[part] = self.metric.lengths(offsets)
        return self.unit * np.minimum(lengths, self.cutoff)

    def blocks(self) -> Iterator[CostBlock]:
        return self._blocks(self.metric)

    def _blocks(self, metric: Metric) -> Iterator[CostBlock]:
        m, n = self.size
        destinations = np.arange(n)
        for rows in row_blocks(m, n):
            block = metric.between(self.x[rows], self.y)
            if self.cutoff < math.inf:
                np.minimum(block, self.cutoff, out=block)
            yield (
                np.arange(rows.start, rows.stop)[:, None],
                destinations,
                block if self.unit == 1 else self.unit * block,
            )

    def doubtful_blocks(self, u: Floats, v: Floats) -> Iterator[CostBlock]:
        metric = self.metric.for_checks()
        with np.errstate(over="ignore"):
            scaled = [side / self.unit for side in (u, v)]
        if (
            self.x.shape[1] > _BOXED_DIMENSIONS
            or math.prod(self.size) < _BOXED_FROM
            or not all(np.abs(side).max() < 1e150 for side in scaled)
        ):
            yield from self._blocks(metric)
            return
        x = np.ascontiguousarray(self.x.T)
        y = np.ascontiguousarray(self.y.T)
        for origins, destinations in doubtful_leaves(self.x, self.y, scaled[0], scaled[1], metric, self.cutoff):
            # By columns, since NumPy is slow along short rows.
            destinations = destinations.T.repeat(origins.shape[1], axis=1).T
            origins = origins.reshape(-1, 1)
            offsets = np.empty((*destinations.shape, len(x)), order="F")
            for axis in range(len(x)):
                np.subtract(x[axis][origins], y[axis][destinations], out=offsets[..., axis])
            yield origins, destinations, self.unit * np.minimum(metric.lengths(offsets), self.cutoff)

    def forbids_pairs(self) -> bool:
        return False

    def is_symmetric(self) -> bool:
        return np.array_equal(self.x, self.y)

    def check_values(self, name: str, origins: Mask, destinations: Mask) -> None:
        """The positions were checked, so every distance is finite."""


def cost_unit(length: float, metric: Metric) -> float:
    """What a cost of 1 is worth when coordinates are counted in this length."""
    unit = length * length if metric.degree == 2 else length
    if not 1e-305 < unit < 1e305:
        raise ValueError(
            f"{metric.name} distances at a scale of {length:.3g} are beyond float64; rescale the coordinates"
        )
    return unit
