"""The order infinity: a plan whose longest pair is as short as can be.

Steep costs make a plan that is nearly such. Then its longest pair and all longer ones are forbidden, until no plan is
left. The solver calls nothing infeasible that the rounding of the weights explains, so such mass does not count.
"""

import itertools
import math
from functools import partial

import numpy as np

from .._input.arrays import Floats
from .._input.rounding import EPSILON
from .samples import ROUGHLY, Coupling, Samples

_SQUARINGS = 4  # which make the costs the 16th power of the lengths
_GENTLE = 2.0**-7  # the height of the slope beneath them
_HALVING_FROM = 6  # solves, after which every other one halves the range, so that there cannot be many


def bottleneck(samples: Samples, gap: float) -> Coupling:
    """Its longest pair is within ``1 + gap`` times the least that any plan has."""
    best = samples.quick_plan()
    lower = _furthest_from_any(samples)
    upper = best.distance(math.inf)
    apart = 1 + max(gap, 2 * samples.ground.precision + 2 * EPSILON)  # two ways to compute one length may differ
    for solves in itertools.count(1):
        just_below = min(upper / apart, math.nextafter(upper, -math.inf))
        if just_below < lower:
            break
        halves = solves >= _HALVING_FROM and solves % 2 == 0
        limit = (lower + just_below) / 2 if halves else just_below
        outcome = samples.try_solve(samples.cost_within(limit, partial(_steep, lower, limit)), ROUGHLY)
        if outcome.status == "infeasible":
            lower = math.nextafter(limit, math.inf)
        else:
            best = samples.coupling(*outcome.entries())
            upper = min(best.distance(math.inf), limit)
    return best._replace(potentials=None)


def _furthest_from_any(samples: Samples) -> float:
    """The furthest that a point with mass is from the nearest of the other side. No plan does with less."""
    a, b = (weights > 0 for weights in samples.problem.weights())
    nearest_origins = np.full(len(b), np.inf)
    furthest = 0.0
    for origins, _, block in samples.cost_by(np.asarray).blocks():
        lengths = block[a[origins[:, 0]]]
        furthest = max(furthest, lengths.min(axis=1, where=b, initial=np.inf).max(initial=0))
        np.minimum(nearest_origins, lengths.min(axis=0, initial=np.inf), out=nearest_origins)
    return float(max(furthest, nearest_origins[b].max()))


def _steep(lower: float, limit: float, lengths: Floats) -> Floats:
    """Costs that rise steeply from `lower` to `limit`.

    A gentle slope beneath them spares the solver the ties, and the tiny differences, among the short pairs.
    """
    costs = np.maximum(lengths - lower, 0) / ((limit - lower) or 1)
    for _ in range(_SQUARINGS):
        costs *= costs
    lengths /= limit or 1
    costs += _GENTLE * lengths * lengths
    return costs
