"""What validation, the core, the certificate and the results ask of a cost."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.costs.negated import NegatedReader
from .._core.costs.reader import CostReader
from .._core.engine import transport as engine
from .._errors import MismatchError
from .._frameworks import frozen
from .._frameworks.interface import Framework
from .._input.arrays import Floats, Indices, cell
from .._input.labels import Axes

Mask = NDArray[np.bool_]
CostBlock = tuple[Indices, Indices, Floats]
_NOTHING_TO_RAISE = nullcontext()


class Cost(ABC):
    """The cost of each pair of an origin and a destination."""

    size: tuple[int, int]
    weight_shape: tuple[int, ...] | None = None  # besides a vector
    precision = 0.0  # how far the costs of `at` and `blocks` may be from the core's, relatively
    inputs: tuple[Any, ...] = ()  # the caller's arrays that results should be like
    axes: Axes = ()  # the labels of the origins and the destinations
    matrix: NDArray[Any] | None = None  # all the costs, if they are stored so; only then is POT's plan dense

    @abstractmethod
    def reader(self) -> CostReader:
        """A reader for one solve."""

    def reading(self) -> AbstractContextManager[None]:
        """Around the use of readers. On leaving, it raises what they could not."""
        return _NOTHING_TO_RAISE

    @abstractmethod
    def at(self, origins: Indices, destinations: Indices) -> Floats:
        """The costs of these pairs, computed apart from the compiled core."""

    @abstractmethod
    def blocks(self) -> Iterator[CostBlock]:
        """Origins, destinations and costs that broadcast together and cover every allowed pair."""

    def doubtful_blocks(self, u: Floats, v: Floats) -> Iterator[CostBlock]:
        """As `blocks`, but it need hold only each origin's most violated pair under these potentials, if it has one."""
        return self.blocks()

    def can_be_screened(self) -> bool:
        """Whether `lower_bounds` gives any."""
        return False

    def lower_bounds(self, deadline: float = math.inf) -> Iterator[Floats]:
        """Matrices ever closer below the costs, if those are far quicker to make than the costs are to read."""
        return iter(())

    def merged(self) -> "tuple[Cost, NDArray[np.intc], NDArray[np.intc]] | None":
        """If many points are repeated: the cost between the distinct ones, and each node's number among those."""
        return None

    def uncut(self) -> "tuple[CostReader, float] | None":
        """For distances with a cutoff that some may exceed: a reader of them without it, and the cutoff."""
        return None

    def negated(self) -> "Cost":
        """The cost whose cheapest plan is the dearest of this one, in which it is then -inf that forbids a pair."""
        return _Negated(self)

    def above_bounds(self, origins: Indices, destinations: Indices) -> Floats:
        """As `at`, for a cost that has `lower_bounds`. It serves the solve, and so may use the core."""
        return self.at(origins, destinations)

    def pair_count(self) -> int:
        """How many pairs its rows list."""
        return self.size[0] * self.size[1]

    def forbids_pairs(self) -> bool:
        return any((block[2] == np.inf).any() for block in self.blocks())

    @abstractmethod
    def is_symmetric(self) -> bool:
        """For a square cost, whether swapping origins and destinations changes nothing."""

    def check_nodes(self, a: Floats, b: Floats) -> None:  # noqa: B027
        """Before a solve, refuse mass at a node that has no costs at all."""

    def check_values(self, name: str, origins: Mask, destinations: Mask) -> None:
        """Refuse the first cost between these nodes that is NaN or -inf."""
        for block in self.blocks():
            bad = ~(block[2] > -np.inf)
            if bad.any() and (bad := bad & origins[block[0]] & destinations[block[1]]).any():
                i, j, value = (np.broadcast_to(part, bad.shape)[bad][0] for part in block)
                raise ValueError(f"{cell(name, (i, j))} is {value}; a cost must be finite, or +inf to forbid the pair")

    def snapshot(self, previous: "Cost | None") -> "Cost":
        """The cost as it is now, whatever the caller does to its arrays. It may share memory with an earlier one."""
        snapshot = copy.copy(self)
        snapshot.inputs = tuple(map(frozen, self.inputs))
        return snapshot

    def tracked_at(self, framework: Framework, origins: Indices, destinations: Indices) -> Any:
        """`at` as a differentiable function of the `inputs`, of which the framework tracks at least one."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "inputs": (), "axes": ()}  # workers need only the numbers


class _Negated(Cost):
    """Another cost with its sign turned."""

    def __init__(self, inner: Cost) -> None:
        self._inner = inner
        self.size = inner.size

    def reader(self) -> CostReader:
        return NegatedReader(self._inner.reader())

    def reading(self) -> AbstractContextManager[None]:
        return self._inner.reading()

    def at(self, origins: Indices, destinations: Indices) -> Floats:
        return -self._inner.at(origins, destinations)

    def blocks(self) -> Iterator[CostBlock]:
        return ((origins, destinations, -costs) for origins, destinations, costs in self._inner.blocks())

    def merged(self) -> tuple[Cost, NDArray[np.intc], NDArray[np.intc]] | None:
        merged = self._inner.merged()
        return merged and (merged[0].negated(), *merged[1:])

    def is_symmetric(self) -> bool:
        return self._inner.is_symmetric()


class CostDescription(ABC):
    """A public class that stands for a cost. It holds a `Cost`, whose names are thus no part of the public ones."""

    @abstractmethod
    def _cost(self) -> Cost:
        """The cost, for a solve that begins now."""


def check_size(name: str, shape: tuple[int, ...], may_be_empty: bool = False) -> tuple[int, int]:
    """The numbers of origins and destinations of a cost of this shape."""
    if len(shape) != 2:
        raise MismatchError(f"{name} must have two dimensions, origins by destinations, but has shape {shape}")
    m, n = shape
    if not ((m and n) or may_be_empty):
        raise MismatchError(f"{name} is empty, of shape {shape}: there must be an origin and a destination")
    if m + n > engine.MOST_NODES:
        raise ValueError(
            f"{name} has shape {shape}, which is too large: "
            f"the limit is {engine.MOST_NODES:,} origins and destinations together"
        )
    return m, n
