"""What `mass` asks of a plan, without rounding."""

import math
from typing import NamedTuple

import numpy as np

from .._costs.interface import Mask
from .._costs.sparse import SparseCost
from .._input.arrays import Floats
from .plans import excess
from .problem import Problem

_MOST_READ = 1 << 18  # pairs, after a limit has been reached


class Requirement(NamedTuple):
    """The exact sum of `masses` must move. That takes all the weight of the nodes `in_full`, by side."""

    masses: Floats
    in_full: tuple[Mask, Mask]


def requirement(problem: Problem, mass: float, cover: tuple[Mask, Mask] | None = None) -> Requirement:
    """A fixed mass, unless the lighter side has no more. For ``"max"``, what that side or an outcome's `cover` allows.

    Forbidden pairs and capacities may let less move than is returned for ``"max"``, but never more.
    """
    a, b = problem.weights()
    if cover is not None and mass == math.inf:
        origins = cover[0][:-1]
        destinations = cover[1][:-1]
        carried = _capacities_between(problem, ~origins & (a > 0), ~destinations & (b > 0))
        if carried is not None:
            return Requirement(np.r_[a[origins], b[destinations], carried], (origins, destinations))
    origins_are_lighter = excess(a, b) <= 0
    lighter = a if origins_are_lighter else b
    if mass < math.inf and excess(lighter, np.array([mass])) > 0:
        return Requirement(np.array([mass]), (np.zeros(len(a), bool), np.zeros(len(b), bool)))
    return Requirement(lighter, (np.full(len(a), origins_are_lighter), np.full(len(b), not origins_are_lighter)))


def _capacities_between(problem: Problem, origins: Mask, destinations: Mask) -> Floats | None:
    """Those of the allowed pairs that a cover leaves out; or None if there are too many to read, or one is inf."""
    if problem.capacity is None:
        return np.empty(0)
    if isinstance(problem.cost, SparseCost):
        i, j = problem.cost.allowed_pairs(origins, destinations)
    elif int(origins.sum()) * int(destinations.sum()) <= _MOST_READ:
        i, j = (nodes.ravel() for nodes in np.meshgrid(np.flatnonzero(origins), np.flatnonzero(destinations)))
    else:
        return None
    capacities = problem.capacity.values.at(i, j)[problem.cost.at(i, j) < math.inf] if len(i) else np.empty(0)
    return capacities if np.isfinite(capacities).all() else None
