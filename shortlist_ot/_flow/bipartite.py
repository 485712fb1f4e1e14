"""Sees the transport problem in a network, if there is one.

Two things may hide it. A *hub* is a source or a sink with far more arcs than any other node: its arcs say what the
others pay to leave mass unmoved. And a node's only arc in or out is a bound on that node. Such an arc is *turned*: it
is taken as full, and replaced by one in the other direction, which takes flow back at the negated cost.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._costs.interface import Mask
from .._input.arrays import Floats, Indices

_HUB_RATIO = 4  # of a hub's arcs to those of any other node
_MOST_HUBS = 2


class ArcList(NamedTuple):
    """A list of arcs, with positive capacities."""

    tails: NDArray[Any]
    heads: NDArray[Any]
    cost: Floats
    capacity: Floats

    def among(self, chosen: Indices | Mask | slice) -> "ArcList":
        return ArcList(self.tails[chosen], self.heads[chosen], self.cost[chosen], self.capacity[chosen])


class Bipartite(NamedTuple):
    """A network after turning. Each of its arcs leaves an origin or enters a destination, or joins the two hubs."""

    arcs: ArcList
    supply: Floats
    turned: Indices
    is_origin: Mask
    is_destination: Mask
    hubs: list[int]
    at_hub: Mask  # by arc


def bipartite(supply: Floats, arcs: ArcList) -> Bipartite | None:
    """None if flow can pass through other nodes than the hubs, however the arcs are turned."""
    count = len(supply)
    out = np.bincount(arcs.tails, minlength=count)
    into = np.bincount(arcs.heads, minlength=count)
    if np.count_nonzero((out > 1) & (into > 1)) > _MOST_HUBS:
        return None
    hubs = sorted({hub for hub in (_hub(out), _hub(into)) if hub is not None})
    at_hub = np.zeros(len(arcs.cost), bool)
    for hub in hubs:
        at_hub |= (arcs.tails == hub) | (arcs.heads == hub)

    turns = np.zeros(len(arcs.cost), bool)
    sends, takes = _sides(count, arcs, at_hub) if hubs else (out > 0, into > 0)
    if (sends & takes).any():
        passes = (out > 0) & (into > 0)
        turns = ~at_hub & ((passes & (out == 1))[arcs.tails] | (passes & (into == 1))[arcs.heads])
        sends, takes = _sides(count, _turned(arcs, np.flatnonzero(turns)), at_hub)
        if (sends & takes).any():
            return None

    is_origin = sends | (~takes & (supply > 0))
    is_destination = ~is_origin
    is_origin[hubs] = False
    is_destination[hubs] = False
    if hubs:
        turns |= at_hub & (is_origin[arcs.heads] | is_destination[arcs.tails])
    turned = np.flatnonzero(turns)
    full = arcs.among(turned)
    if not full.capacity.max(initial=0) < np.inf:
        return None
    supply = supply + np.bincount(full.heads, full.capacity, count) - np.bincount(full.tails, full.capacity, count)
    if (supply[is_origin] < 0).any() or (supply[is_destination] > 0).any():
        return None
    return Bipartite(_turned(arcs, turned), supply, turned, is_origin, is_destination, hubs, at_hub)


def _hub(degrees: NDArray[np.intp]) -> int | None:
    node = int(degrees.argmax())
    others = max(degrees[:node].max(initial=1), degrees[node + 1 :].max(initial=1))
    return node if degrees[node] >= _HUB_RATIO * others else None


def _sides(count: int, arcs: ArcList, at_hub: Mask) -> tuple[Mask, Mask]:
    """The nodes that have an arc out, and those that have one in, apart from the hubs' arcs."""
    sends = np.zeros(count, bool)
    takes = np.zeros(count, bool)
    sends[arcs.tails[~at_hub]] = True
    takes[arcs.heads[~at_hub]] = True
    return sends, takes


def _turned(arcs: ArcList, turned: Indices) -> ArcList:
    if not len(turned):
        return arcs
    other = ArcList(arcs.tails.copy(), arcs.heads.copy(), arcs.cost.copy(), arcs.capacity)
    other.tails[turned] = arcs.heads[turned]
    other.heads[turned] = arcs.tails[turned]
    other.cost[turned] = -arcs.cost[turned]
    return other
