"""Solves a balanced problem whose distances are cut off at t, as a partial problem on the distances themselves.

Mass that would travel further than t may as well stay, for a penalty of t / 2 at each end. What stays can then be
paired in any way: the potentials of those nodes are t / 2, so their pairs cost t. This is the reduction of Pele and
Werman, "Fast and robust Earth Mover's Distances" (2009).
"""

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_cutoff_as_penalty
from .._input.arrays import Floats, Indices, exact_sum
from .._input.partial import Partial
from .partial import bordered
from .problem import Problem

_ROUNDING = 2.0**-44  # of a node's weight


def by_penalty(problem: Problem, options: Options) -> Outcome | None:
    """The outcome; or None if the problem is not for this route, or rounding would rob a light node of its mass."""
    a, cost, (m, n) = problem.a, problem.cost, problem.cost.size
    if problem.partial is not None or options.method is not None or (uncut := cost.uncut()) is None:
        return None
    if not suits_cutoff_as_penalty(m, n):
        return None
    b = Histogram(problem.balanced_b())
    own = options.replace(warm=None, centre=False, potentials=True)
    outcome = engine.run(a, b, bordered(uncut[0], Partial(None, uncut[1] / 2, cost)), None, own)
    flows, origins, destinations = outcome.entries()
    kept, lacked = (destinations == n) & (origins < m), (origins == m) & (destinations < n)
    far = _paired((flows[kept], origins[kept]), (flows[lacked], destinations[lacked]), (a.array, b.array))
    if far is None:
        return None
    near = (origins < m) & (destinations < n)
    flows = np.r_[flows[near], far[0]]
    origins, destinations = np.r_[origins[near], far[1]], np.r_[destinations[near], far[2]]
    u, v = outcome.u[:m] + outcome.v[n], outcome.v[:n] + outcome.u[m]
    shift = ((b.array / a.total * v).sum() - (a.array / a.total * u).sum()) / 2 if options.centre else 0
    outcome.restate(
        exact_sum(flows * cost.at(origins, destinations)), flows, origins, destinations, u + shift, v - shift
    )
    outcome.reached_by("cutoff_as_penalty")
    return outcome


def _paired(
    kept: tuple[Floats, Indices], lacked: tuple[Floats, Indices], weights: tuple[Floats, Floats]
) -> tuple[Floats, Indices, Indices] | None:
    """Pair the masses that stay, by the northwest corner rule. Light ones go first, so that sums do not drown them."""
    orders = [np.argsort(masses, kind="stable") for masses, _ in (kept, lacked)]
    nodes = kept[1][orders[0]], lacked[1][orders[1]]
    ends = np.cumsum(kept[0][orders[0]]), np.cumsum(lacked[0][orders[1]])
    cuts = np.unique(np.minimum(np.r_[0, ends[0], ends[1]], min(side.max(initial=0) for side in ends)))
    places = [np.searchsorted(side, cuts[1:]) for side in ends]
    for side, (masses, _) in enumerate((kept, lacked)):
        lost = masses[orders[side]] - np.bincount(places[side], np.diff(cuts), len(masses))
        if (np.abs(lost) > _ROUNDING * (len(weights[0]) + len(weights[1])) * weights[side][nodes[side]]).any():
            return None
    return np.diff(cuts), nodes[0][places[0]], nodes[1][places[1]]
