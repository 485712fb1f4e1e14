"""Which axes of a transport problem's arguments belong together. `_input.labels` compares their labels."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from .._input.labels import UNLABELLED, Axes, Axis, Shift, check_aligned, conflict, is_named
from .interface import Cost


def check_labels(
    a: Axes, b: Axes, cost: Cost, *, by_side: Sequence[Axes] = (), capacity: Axes = (), same_bins: bool = False
) -> None:
    """Hold all that runs along the origins to one order of labels, and all that runs along the destinations.

    `by_side` has the axes of penalties and lower bounds, for the origins and the destinations in turn. `same_bins`
    says that a square cost without labels is between the same bins, whatever its values.
    """
    weights = _along(a, cost.size[0]), _along(b, cost.size[1])
    check_aligned(weights, cost.axes)
    if _is_image(a, cost) and _is_image(b, cost):
        check_aligned(b, a, Shift.COORDINATES)
    elif cost.size[0] == cost.size[1] and not (len(cost.axes) == 2 and all(map(is_named, cost.axes))):
        if same_bins:
            check_aligned(weights[1:], weights[:1], Shift.ANY)
        check_same_bins(*weights, [cost])

    broadcast = [UNLABELLED, UNLABELLED, *capacity][-2:]
    if capacity:
        broadcast = [_along([axis], size) for axis, size in zip(broadcast, cost.size, strict=True)]
        for pair in (cost.axes, weights):
            check_aligned(capacity[::-1], pair[::-1])
    for side, size in enumerate(cost.size):
        arguments = [(a, b)[side], *by_side[side::2]]
        for first, second in combinations(arguments, 2):
            if _is_image(first, cost) and _is_image(second, cost):
                check_aligned(second, first)
            else:
                check_aligned([_along(second, size)], [_along(first, size)])
        for argument in arguments[1:]:
            for axis in (*cost.axes[side : side + 1], broadcast[side]):
                check_aligned([_along(argument, size)], [axis])


def check_same_bins(origins: Axis, destinations: Axis, costs: Iterable[Cost]) -> None:
    """Hold two sides to each other, if these square costs are evidently between the same bins."""
    if (complaint := conflict(destinations, origins, Shift.COORDINATES)) and all(map(_is_between_same_bins, costs)):
        raise ValueError(complaint)


def _is_between_same_bins(cost: Cost) -> bool:
    nodes = np.arange(cost.size[0])
    return not cost.at(nodes, nodes).any() or cost.is_symmetric()


def _is_image(axes: Axes, cost: Cost) -> bool:
    """Whether an argument has the axes of a grid."""
    return bool(cost.weight_shape and len(axes) == len(cost.weight_shape))


def _along(axes: Axes, size: int) -> Axis:
    """The axis that the weights run along, in a vector, a row or a column."""
    fitting = [axis for axis in axes if (len(axes) == 1 if axis.labels is None else len(axis.labels) == size)]
    return fitting[0] if len(fitting) == 1 else UNLABELLED
