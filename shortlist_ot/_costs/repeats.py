"""Finds the points of a cloud that are repeated."""

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import GOLDEN, Floats, row_blocks

_PROBED = 2048  # points; if a million points are pairs of copies, about two such pairs are among so many
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, with bits that look random


def seems_repeated(points: Floats) -> bool:
    """Whether any two of a few points are equal. That takes little time beside a solve."""
    if len(points) > _PROBED:  # in pairs of neighbours, since copies are often stored next to each other
        starts = np.unique((np.arange(_PROBED // 2) * GOLDEN % 1 * (len(points) // 2)).astype(np.int64)) * 2
        points = points[np.r_[starts, starts + 1]]
    firsts = np.sort(points[:, 0])
    return bool((firsts[1:] == firsts[:-1]).any()) and len(distinct(points)[0]) < len(points)


def distinct(points: Floats) -> tuple[Floats, NDArray[np.intc]]:
    """The distinct points, and for each point its number among them.

    Sorting by a hash of the coordinates brings copies together. If two hashes collide, some copies merely stay apart.
    """
    factors = np.cumprod(np.full(points.shape[1], _MIXER))
    hashes = np.empty(len(points), np.uint64)
    for rows in row_blocks(*points.shape):
        bits = points[rows].view(np.uint64)
        hashes[rows] = ((bits ^ (bits >> np.uint64(32))) * factors).sum(axis=1)
    order = np.argsort(hashes, kind="stable")
    ordered = points[order]
    groups = np.empty(len(points), np.intc)
    is_new = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    groups[order] = np.cumsum(is_new) - 1
    return ordered[is_new], groups
