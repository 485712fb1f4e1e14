"""The kinds of cost: one module each, behind the interface in `interface`."""

from typing import Any

import numpy as np

from .._frameworks import to_numpy
from .._input.arrays import is_sparse
from .dense import DenseCost
from .interface import Cost, CostDescription
from .sparse import SparseCost


def as_cost(name: str, given: Any) -> Cost:
    """The cost that an argument describes."""
    if type(given) is np.ndarray:
        return DenseCost(name, given, given)
    if isinstance(given, Cost):
        return given
    if isinstance(given, CostDescription):
        return given._cost()
    values = to_numpy(given)
    return (SparseCost if is_sparse(values) else DenseCost)(name, values, given)
