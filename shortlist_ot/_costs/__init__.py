"""The kinds of cost: one module each, behind the interface in `interface`."""

from typing import Any

import numpy as np

from .._input.arrays import is_sparse, real_array, values_of
from .._input.labels import axes_of
from .dense import DenseCost
from .empty import EmptyCost
from .interface import Cost, CostDescription, check_size
from .sparse import SparseCost


def as_cost(name: str, given: Any, may_be_empty: bool = False) -> Cost:
    """The cost that an argument describes. Only that of a partial problem may lack origins or destinations."""
    if type(given) is np.ndarray and given.size:
        return DenseCost(name, given, given)
    if isinstance(given, (Cost, CostDescription)):
        cost = given if isinstance(given, Cost) else given._cost()
        if 0 in cost.size:
            check_size(name if cost is given else "the cost between x and y", cost.size, may_be_empty)
        return cost
    if isinstance(given, str):
        raise ValueError(
            f"{name} must be an array of real numbers, not the string {given!r}. The first two arguments are weights; "
            f"for the distances between points x and y, pass None, None, PointCost(x, y, {given!r})"
        )
    values = values_of(given)
    values = values if is_sparse(values) else real_array(name, values)
    if 0 in values.shape:
        return EmptyCost(check_size(name, values.shape, may_be_empty), (given,), axes_of(name, given))
    return (SparseCost if is_sparse(values) else DenseCost)(name, values, given)
