"""Finds the pairs of points that potentials might violate, for the certificate. It shares nothing with the core.

Both clouds are halved into boxes, again and again. In a box a plane lies above the potentials, and between two boxes
a tangent lies below the distance, which is convex. Where those show that every relative cost is positive, the two
boxes need no closer look.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from .metrics import Metric

_LEAF = 12  # points; a leaf has half as many to as many
_PAIRS_AT_ONCE = 1 << 13
_SAFETY = 2.0**-45  # of the numbers that go into a bound, which covers its rounding


class Boxes(NamedTuple):
    """The boxes of one depth. No potential in one is above ``height + slope @ (point - centre)``, or `highest`."""

    centre: Floats
    half: Floats
    slope: Floats
    height: Floats
    highest: Floats


def doubtful_leaves(
    x: Floats, y: Floats, u: Floats, v: Floats, metric: Metric, cutoff: float
) -> Iterator[tuple[Indices, Indices]]:
    """Rows of origins and rows of destinations, such that all other pairs have ``u[i] + v[j] <= cost``."""
    x_leaves, x_boxes = _tree(x, u)
    y_leaves, y_boxes = _tree(y, v)
    waiting = [(0, 0, np.zeros(1, np.intp), np.zeros(1, np.intp))]
    while waiting:
        x_depth, y_depth, i, j = waiting.pop()
        ends = _chosen(x_boxes[x_depth], i), _chosen(y_boxes[y_depth], j)
        doubtful = ~(_least_relative_cost(*ends, metric, cutoff) >= 0)
        i = i[doubtful]
        j = j[doubtful]
        x_left = len(x_boxes) - 1 - x_depth
        y_left = len(y_boxes) - 1 - y_depth
        if x_left == y_left == 0:
            yield from ((x_leaves[i[k : k + 1024]], y_leaves[j[k : k + 1024]]) for k in range(0, len(i), 1024))
            continue
        if x_left >= y_left:
            x_depth += 1
            i = np.r_[2 * i, 2 * i + 1]
            j = np.r_[j, j]
        else:
            y_depth += 1
            i = np.r_[i, i]
            j = np.r_[2 * j, 2 * j + 1]
        for k in range(0, len(i), _PAIRS_AT_ONCE):
            waiting.append((x_depth, y_depth, i[k : k + _PAIRS_AT_ONCE], j[k : k + _PAIRS_AT_ONCE]))


def _chosen(boxes: Boxes, which: Indices) -> Boxes:
    """In Fortran order, so that sums over the axes are quick."""
    return Boxes(*(part.T.take(which, axis=-1).T for part in boxes))


def _tree(points: Floats, potentials: Floats) -> tuple[Indices, list[Boxes]]:
    """The points of each leaf, of which some are repeated to fill it, and the boxes by depth."""
    depth = ((len(points) - 1) // _LEAF).bit_length()
    size = -(-len(points) >> depth) << depth
    members = (np.arange(size, dtype=np.int64) * len(points) // size)[None]
    levels = []
    coordinates = np.ascontiguousarray(points.T)
    for level in range(depth + 1):
        inside = coordinates.take(members, axis=1)
        levels.append(_fit(inside, potentials[members]))
        if level < depth:
            along = inside[levels[-1].half.argmax(axis=1), np.arange(len(members))]
            order = np.argpartition(along, along.shape[1] // 2, axis=1)
            members = np.take_along_axis(members, order, axis=1).reshape(2 * len(members), -1)
    return members, levels


def _fit(inside: Floats, potentials: Floats) -> Boxes:
    """For coordinates by axis, box and point. Any slope would be valid; that of least squares is close."""
    low = -_largest(-inside).T
    high = _largest(inside).T
    centre = low + (high - low) / 2
    offsets = inside.transpose(1, 0, 2) - centre[:, :, None]
    half = np.maximum(high - centre, centre - low)
    with np.errstate(all="ignore"):
        some = slice(None, None, 1 + inside.shape[2] // 64)
        spread = offsets[:, :, some] - offsets[:, :, some].mean(axis=2, keepdims=True)
        normal = spread @ spread.transpose(0, 2, 1)
        normal += np.eye(len(inside)) * (1e-9 * np.trace(normal, axis1=1, axis2=2) + 1e-300)[:, None, None]
        slope = np.linalg.solve(normal, spread @ (potentials[:, some] - potentials[:, :1])[:, :, None])[:, :, 0]
        slope[~np.isfinite(slope)] = 0
        height = _largest(potentials - (slope[:, None] @ offsets)[:, 0])
        height += _SAFETY * (np.abs(height) + (np.abs(slope) * half).sum(axis=1))
    return Boxes(
        np.asfortranarray(centre), np.asfortranarray(half), np.asfortranarray(slope), height, _largest(potentials)
    )


def _largest(values: Floats) -> Floats:
    """Along the last axis, which NumPy does slowly where that is short."""
    if values.shape[-1] > 64:
        return np.asarray(values.max(axis=-1))
    return np.asarray(np.moveaxis(values, -1, 0).copy().max(axis=0))


def _least_relative_cost(x: Boxes, y: Boxes, metric: Metric, cutoff: float) -> Floats:
    away = x.centre - y.centre
    with np.errstate(all="ignore"):
        gradient = metric.gradient(away)
        cost = (gradient * away).sum(axis=1) / metric.degree
        fall = (np.abs(gradient - x.slope) * x.half + np.abs(gradient + y.slope) * y.half).sum(axis=1)
        rounding = _SAFETY * (cost + fall + (np.abs(gradient) * (x.half + y.half)).sum(axis=1))
        least = cost - fall - rounding - (x.height + y.height)
        return np.asarray(np.minimum(least, cutoff - (x.highest + y.highest)) if cutoff < np.inf else least)
