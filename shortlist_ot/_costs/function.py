"""Costs between point clouds that the caller's function computes."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from .._core.costs.dense import DenseReader
from .._core.costs.function import FunctionReader
from .._core.costs.points import order_of
from .._core.costs.reader import CostReader
from .._errors import MismatchError
from .._input.arrays import Floats, Indices, real_array, row_blocks
from .interface import Cost, CostBlock, Mask

NO_GRADIENT = "a function as metric has no gradient in the points; detach them, or pass the matrix of costs"
_KEPT_CELLS = 1 << 22  # up to which every cost is computed once, and kept
_PAIRS_AT_ONCE = 32  # scattered pairs are the diagonal of a block
_PRECISION = 1e-12  # of the largest cost in a block; a matrix product rounds differently in each shape of block


class FunctionCost(Cost):
    """`function(some x, some y)` gives their block of costs, which are cut off at `cutoff`."""

    precision = _PRECISION
    _then: Callable[[Floats], Floats] | None = None

    def __init__(self, x: Floats, y: Floats, function: Callable[..., Any], cutoff: float) -> None:
        self.x = x
        self.y = y
        self._function = function
        self._cutoff = cutoff
        self.size = (len(x), len(y))
        self._seen = np.full(len(x), -1), np.zeros(len(x))  # by origin, one destination and its cost
        self._errors: list[BaseException] = []

    def followed_by(self, then: Callable[[Floats], Floats]) -> "FunctionCost":
        """The cost that `then` makes of each block of this one, once that is checked. It may overwrite the block."""
        cost = FunctionCost(self.x, self.y, self._function, self._cutoff)
        cost._then = then
        return cost

    def reader(self) -> CostReader:
        if self._kept is not None:
            m, n = self.size
            self._block(np.arange(0, m, 1 + m // 4), np.arange(n))  # to see that it still gives the same
            return DenseReader(self._kept)
        return FunctionReader(self._block, self._orders[0], self._orders[1], self._errors)

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self._errors:
                raise self._errors.pop()

    def at(self, origins: Indices, destinations: Indices) -> Floats:
        if self._kept is not None:
            return self._kept[origins, destinations]
        parts = (slice(k, k + _PAIRS_AT_ONCE) for k in range(0, len(origins), _PAIRS_AT_ONCE))
        return np.concatenate(
            [np.empty(0), *(self._block(origins[part], destinations[part]).diagonal() for part in parts)]
        )

    def blocks(self) -> Iterator[CostBlock]:
        origins, destinations = map(np.arange, self.size)
        for rows in row_blocks(*self.size):
            yield (
                origins[rows, None],
                destinations,
                self._block(origins[rows], destinations) if self._kept is None else self._kept[rows],
            )

    def is_symmetric(self) -> bool:
        return self._kept is not None and np.array_equal(self._kept, self._kept.T)

    def check_values(self, name: str, origins: Mask, destinations: Mask) -> None:
        """Each block is checked as it comes."""

    def tracked_at(self, framework: Any, origins: Indices, destinations: Indices) -> Any:
        raise TypeError(NO_GRADIENT)

    @cached_property
    def _orders(self) -> Any:
        return [order_of(np.nan_to_num(points)) for points in (self.x, self.y)]

    @cached_property
    def _kept(self) -> Floats | None:
        if math.prod(self.size) > _KEPT_CELLS:
            return None
        return self._block(np.arange(self.size[0]), np.arange(self.size[1]))

    def _block(self, origins: Indices, destinations: Indices) -> Floats:
        costs = real_array("the result of metric", self._function(self.x[origins], self.y[destinations]))
        if costs.shape != (len(origins), len(destinations)):
            raise MismatchError(
                f"metric returned shape {costs.shape} for {len(origins)} points of x and {len(destinations)} of y; "
                "it must return the cost of every pair, as scipy.spatial.distance.cdist does"
            )
        costs = np.minimum(costs, self._cutoff, dtype=np.float64, order="C")
        if not costs.min() > -np.inf:
            i, j = np.argwhere(~(costs > -np.inf))[0]
            raise ValueError(
                f"metric returned {costs[i, j]} for x[{origins[i]}] and y[{destinations[j]}]; "
                "a cost must be finite, or +inf to forbid the pair"
            )
        self._compare(origins, destinations, costs)
        return np.asarray(costs) if self._then is None else self._then(costs)

    def _compare(self, origins: Indices, destinations: Indices, costs: Floats) -> None:
        """Hold one pair of each row to what the function gave for it before."""
        rows = np.arange(len(origins))
        places = origins.astype(np.int64) * 7919 % len(destinations)
        now = costs[rows, places]
        before = self._seen[1][origins]
        for k in np.flatnonzero((self._seen[0][origins] == destinations[places]) & (now != before)):
            if not abs(now[k] - before[k]) <= _PRECISION * np.abs(costs[k][costs[k] < np.inf]).max(initial=0):
                raise ValueError(
                    f"metric gave {before[k]} and then {now[k]} for x[{origins[k]}] and y[{destinations[places[k]]}]; "
                    "a pair's cost must not change, nor depend on the other points of a call"
                )
        self._seen[0][origins] = destinations[places]
        self._seen[1][origins] = now
