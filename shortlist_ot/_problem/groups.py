"""Puts the nodes of any cost into small groups of similar ones.

A cost need not have positions, so a node's costs to a few nodes of the other side serve as its coordinates.
"""

import time
from typing import NamedTuple

import numpy as np

from .._costs.interface import Cost
from .._input.arrays import Floats, Indices

GROUP = 4  # nodes; one group may have fewer
_LANDMARKS = 6


class Grouping(NamedTuple):
    """`members` lists the nodes group by group, `group` has the number of each, and `middles` a node of each group."""

    members: Indices
    group: Indices
    middles: Indices
    blur: float  # the share of the coordinates' variance that lies within the groups

    def merged(self, weights: Floats) -> Floats:
        """The weights, with each group's at its middle."""
        merged = np.zeros(len(weights))
        merged[self.middles] = np.bincount(self.group, weights[self.members])
        return merged

    def shared_out(self, merged: Floats, weights: Floats) -> Floats:
        """What is at each middle, divided among its group in proportion to the weights."""
        shares = weights[self.members] / self.merged(weights)[self.middles][self.group]
        shared = np.zeros(len(weights))
        shared[self.members] = shares * merged[self.middles][self.group]
        return shared


def groups_of(cost: Cost, side: int, nodes: Indices, others: Indices, deadline: float) -> Grouping | None:
    """Of these origins (side 0) or destinations, as seen from the `others`. They are the leaves of a k-d tree.

    None if the time is up first.
    """
    landmarks = np.random.default_rng(0).choice(others, _LANDMARKS)
    pairs = np.repeat(nodes, _LANDMARKS), np.tile(landmarks, len(nodes))
    places = cost.at(pairs[side], pairs[1 - side]).reshape(len(nodes), _LANDMARKS)
    places = np.nan_to_num(places - places.mean(axis=1, keepdims=True))
    starts = np.zeros(1, np.intp)
    while True:
        sizes = np.diff(starts, append=len(nodes))
        group = np.repeat(np.arange(len(starts)), sizes)
        if sizes.max() <= GROUP:
            break
        if time.perf_counter() >= deadline:
            return None
        order = _along_widest_axes(places, starts, group)
        nodes = nodes[order]
        places = places[order]
        halves = (sizes + 2 * GROUP - 1) // (2 * GROUP) * GROUP
        starts = np.union1d(starts, (starts + halves)[sizes > GROUP])
    centres = np.add.reduceat(places, starts) / sizes[:, None]
    off_centre = ((places - centres[group]) ** 2).sum(axis=1)
    middles = nodes[np.lexsort((off_centre, group))[starts]]
    return Grouping(nodes, group, middles, off_centre.mean() / places.var(axis=0).sum())


def _along_widest_axes(places: Floats, starts: Indices, group: Indices) -> Indices:
    """The order that sorts each group along its own."""
    axes = (np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)).argmax(axis=1)
    along = places[np.arange(len(places)), axes[group]]
    return np.argsort(group + np.nan_to_num((along - along.min()) / np.ptp(along)) / 2, kind="stable")
