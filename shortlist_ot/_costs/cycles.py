"""Decides in exact arithmetic whether a plan can be improved, for the certificate. It shares nothing with the core.

A plan is optimal for its own sums unless a cycle, which alternates between allowed pairs and used pairs, lowers the
cost. The Bellman-Ford method looks for one. It needs no potentials from the solver, and so it serves where those are
too large for float64 to show the differences between the costs.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices

_SHARE_BITS = 64  # a cost's allowance for rounding is a whole multiple of 2**-64 of it


def has_cheaper_cycle(
    costs: Floats, origins: Indices, destinations: Indices, precision: float, full: NDArray[np.bool_] | None = None
) -> bool:
    """Whether a plan on these pairs can be improved, even if each cost is off by the share `precision` of itself.

    `full` marks the entries of the plan that cannot grow.
    """
    rows, origins = np.unique(origins, return_inverse=True)
    columns, destinations = np.unique(destinations, return_inverse=True)
    costs = costs[np.ix_(rows, columns)]  # no cycle passes a node without flow
    allowed = np.isfinite(costs)
    whole = _whole_numbers(np.where(allowed, costs, 0))
    allowance = np.abs(whole) * math.ceil(math.ldexp(precision, _SHARE_BITS)) >> _SHARE_BITS
    dearest = whole + allowance
    cheapest = (whole - allowance)[origins, destinations]
    if full is not None:
        allowed[origins[full], destinations[full]] = False
    u = np.zeros(len(rows), object)
    v = np.zeros(len(columns), object)
    raised = np.arange(len(rows))
    for _ in range(min(costs.shape) + 2):  # a path without a cycle has no more used pairs than either side has nodes
        if not len(raised):
            break
        v = np.where(allowed[raised], dearest[raised] - u[raised, None], v).min(axis=0).clip(max=v)
        before = u.copy()
        np.maximum.at(u, origins, cheapest - v[destinations])
        raised = np.flatnonzero(u != before)
    return bool(len(raised))


def _whole_numbers(values: Floats) -> NDArray[Any]:
    """The values times one power of two, as Python's integers."""
    fractions, exponents = np.frexp(values)
    digits = np.ldexp(fractions, 53).astype(np.int64).astype(object)
    return np.asarray(digits << (exponents - exponents.min(initial=0)).astype(object))
