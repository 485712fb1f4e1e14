"""Frank and Wolfe's method on the dual of a problem with convex penalties. It serves a start, and need not be accurate.

The gradient of the dual objective is the sums that the potentials ask for. Among all feasible potentials, those of the
balanced problem for these sums go furthest along it (Séjourné, Vialard and Peyré, 2022).
"""

import math
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats
from .._input.penalties import Convex

_NEWTON_STEPS = 6
_HALVINGS = 20
_LAST_GAIN = 1e-3  # of the gain of the search so far

Pair = tuple[Floats, Floats]


class Dual(NamedTuple):
    """The penalties and the weights. Potentials are a pair ``(u, v)``."""

    convex: Convex
    weights: Pair

    def value(self, potentials: Pair) -> float:
        """The dual objective; -inf if it overflows."""
        with np.errstate(all="ignore"):
            value = float(sum(self.convex[k]._dual(self.weights[k], potentials[k]).sum() for k in (0, 1)))
        return value if math.isfinite(value) else -math.inf

    def asked(self, potentials: Pair) -> Pair:
        """The sums of the origins and of the destinations."""
        a, b = (self.convex[k]._asked(self.weights[k], potentials[k]) for k in (0, 1))
        return a, b

    def best_towards(self, start: Pair, target: Pair) -> Pair:
        """The best potentials on the way to the target. They may be shifted by a constant, which keeps them feasible.

        This is Newton's method in the two unknowns, with steps that are halved until they gain.
        """
        way = target[0] - start[0], target[1] - start[1]
        place = np.zeros(2)  # the share of the way, and the shift
        best = start
        value = first_value = self.value(start)
        for _ in range(_NEWTON_STEPS):
            step = self._newton_step(best, way, place[0])
            for _ in range(_HALVINGS):
                share, shift = place + step
                trial = start[0] + share * way[0] + shift, start[1] + share * way[1] - shift
                if (gain := self.value(trial) - value) >= 0:
                    break
                step /= 2
            else:
                break
            place += step
            best = trial
            value += gain
            if gain <= _LAST_GAIN * (value - first_value):
                break
        return best

    def _newton_step(self, potentials: Pair, way: Pair, share: float) -> Floats:
        """It keeps the share between 0 and 1."""
        gradient = np.zeros(2)
        curvature = np.zeros((2, 2))
        for side, sums in enumerate(self.asked(potentials)):
            directions = np.array([way[side], np.full(len(sums), -1.0 if side else 1.0)])
            gradient += np.einsum("in,n->i", directions, sums)
            curvature += np.einsum("in,jn->ij", directions * self.convex[side]._steepness(sums), directions)
        coupling = curvature[0, 1] / curvature[1, 1]
        free = (gradient[0] - coupling * gradient[1]) / (curvature[0, 0] - coupling * curvature[0, 1])
        along = min(max(free, -share), 1 - share) if np.isfinite(free) else 0.0
        return np.array([along, gradient[1] / curvature[1, 1] - coupling * along])
