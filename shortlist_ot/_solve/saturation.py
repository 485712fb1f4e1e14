"""The part of the certificate that concerns `capacity` and `at_least`: which bounds a plan keeps, and which it reaches.

A bound that the plan reaches has a dual variable of its own. A full pair may therefore cost less than ``u[i] + v[j]``,
and a node that moves just its least may have a potential above its penalty.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._costs.interface import Mask
from .._errors import CertificateError
from .._input.arrays import SIDES, Indices, exact_sum, first_true
from .._input.claims import Entries
from .._problem.problem import Problem


class Saturation:
    """Raises CertificateError if a plan breaks a bound by more than the share `tolerance` of the mass concerned.

    Attributes
    ----------
    full : ndarray of bool
        For each entry of the plan, whether it is at its capacity.
    at_least : list of two ndarrays of bool
        For each origin and each destination, whether it moves no more than its positive lower bound.
    """

    def __init__(self, problem: Problem, entries: Entries, tolerance: float) -> None:
        flows, origins, destinations = entries
        self._capacity = problem.capacity
        self._width = problem.cost.size[1]
        self.full = np.zeros(len(flows), bool)
        self.at_least = [np.zeros(size, bool) for size in problem.cost.size]
        if self._capacity is not None:
            places, entry = np.unique(self._places(origins, destinations), return_inverse=True)
            carried = np.bincount(entry, flows)[entry]
            most = self._capacity.values.at(origins, destinations)
            if (k := first_true(carried * (1 - tolerance) > most)) is not None:
                pair = f"({origins[k]}, {destinations[k]})"
                raise CertificateError(f"the pair {pair} carries {carried[k]}, above its capacity of {most[k]}")
            self.full = carried >= most * (1 - tolerance)
            self._full_places = np.append(places[np.unique(entry[self.full])], np.iinfo(np.int64).max)
        if problem.partial is not None and problem.partial.least is not None:
            for side, ends in enumerate((origins, destinations)):
                self._check_least(problem, side, np.bincount(ends, flows, problem.cost.size[side]), tolerance)

    def _check_least(self, problem: Problem, side: int, moved: NDArray[Any], tolerance: float) -> None:
        least = problem.least()[side]
        weights = problem.weights()[side]
        allowed = (tolerance + problem.error_of_bounds()) * np.maximum(least, moved)
        if ((moved < least - allowed) | ((moved > least + allowed) & (moved < 2 * least))).any():
            share, *errors = problem.rounding.errors()
            movable = min(problem.a.total, problem.b.total)
            by_subtraction = np.minimum(share * movable, np.sqrt(share) * weights)  # as in docs/accuracy.md
            with np.errstate(all="ignore"):  # the weight's own rounding, in the share that is bound
                allowed += np.nan_to_num(2 * np.maximum(errors[side], by_subtraction) * (least / weights))
        if (k := first_true(moved < least - allowed)) is not None:
            raise CertificateError(f"{SIDES[side]} {k} moves {moved[k]}, below its at_least of {least[k]}")
        self.at_least[side] = (least > 0) & (moved <= least + allowed)

    def _places(self, origins: Indices, destinations: Indices) -> Indices:
        return origins.astype(np.int64) * self._width + destinations

    def takes_no_more(self, origins: Indices, destinations: Indices) -> Mask:
        """Whether each of these pairs is full, or has no capacity."""
        if self._capacity is None:
            return np.zeros(len(origins), bool)
        places = self._places(origins, destinations)
        closed = self._full_places[np.searchsorted(self._full_places, places)] == places
        return np.asarray(closed | (self._capacity.values.at(origins, destinations) == 0))

    def most_carried(self, origins: Indices, destinations: Indices) -> float:
        """The sum of these pairs' capacities."""
        if self._capacity is None or not len(origins):
            return np.inf if len(origins) else 0.0
        capacities = self._capacity.values.at(origins, destinations)
        return exact_sum(capacities) if capacities.max() < 1e300 else np.inf
