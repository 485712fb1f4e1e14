"""Solves a balanced problem whose distances are cut off at t, as a partial problem on the distances themselves.

Mass that would travel further than t may as well stay, for a penalty of t / 2 at each end. What stays can then be
paired in any way: the potentials of those nodes are t / 2, so their pairs cost t. This is the reduction of Pele and
Werman, "Fast and robust Earth Mover's Distances" (2009).
"""

import math
from functools import partial as bind

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine import transport as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_cutoff_as_penalty
from .._costs.distances import Distances
from .._input.arrays import Floats, Indices, exact_sum
from .._input.claims import Entries
from .._input.partial import Partial
from .._problem.bordering import bordered, real_entries
from .._problem.plans import joined, lightest_first, northwest_corner, rests_of
from .._problem.problem import Problem
from .reduction import Reduction, Solve
from .series import Series

_ROUNDING = 2.0**-44  # of a node's weight, for each node of the problem


def _applies(problem: Problem, options: Options) -> bool:
    cost = problem.cost
    if cost.matrix is not None or problem.partial is not None or options.method is not None:
        return False
    return isinstance(cost, Distances) and cost.cutoff < math.inf and suits_cutoff_as_penalty(*cost.size)


def _by_penalty(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome | None:
    """It gives up if rounding would rob a light node of its mass."""
    if (uncut := problem.cost.uncut()) is None:
        return None
    distances, cutoff = uncut
    m, n = problem.cost.size
    a = problem.a
    b = Histogram(problem.balanced_b())
    reader = bordered(distances, Partial(None, cutoff / 2, problem.cost))
    own = options.replace(warm=None, centre=False, potentials=True)
    outcome = series.run(bind(engine.run, a, b, reader, None), own)
    if (far := _far_entries(outcome, (a.array, b.array))) is None:
        return None
    flows, origins, destinations = joined(real_entries(outcome, m, n), far)
    u = outcome.u[:m] + outcome.v[n]
    v = outcome.v[:n] + outcome.u[m]
    shift = ((b.array / a.total * v).sum() - (a.array / a.total * u).sum()) / 2 if options.centre else 0
    cost = exact_sum(flows * problem.cost.at(origins, destinations))
    outcome.restate(cost, flows, origins, destinations, u + shift, v - shift)
    outcome.reached_by("cutoff_as_penalty")
    return outcome


CUTOFF = Reduction(_applies, _by_penalty)


def _far_entries(outcome: Outcome, weights: tuple[Floats, Floats]) -> Entries | None:
    """Pair the masses that stay; or None if that loses any."""
    m, n = map(len, weights)
    if outcome.status == "optimal":
        flows, origins, destinations = outcome.entries()
        kept = (destinations == n) & (origins < m)
        lacked = (origins == m) & (destinations < n)
        left, first_origins = _by_node(flows[kept], origins[kept], m)
        lacking, first_destinations = _by_node(flows[lacked], destinations[lacked], n)
    else:  # a greedy plan's flows to the dummies may have lost a light node
        left, lacking = rests_of(weights, real_entries(outcome, m, n))
        first_origins = lightest_first(np.where(left > _ROUNDING * weights[0], left, 0))
        first_destinations = lightest_first(np.where(lacking > _ROUNDING * weights[1], lacking, 0))
    far = northwest_corner((left, lacking), (first_origins, first_destinations))
    for masses, nodes, own in zip((left, lacking), far[1:], weights, strict=True):
        lost = masses - np.bincount(nodes, far[0], len(masses))
        if (np.abs(lost) > _ROUNDING * (m + n) * own).any():
            return None
    return far


def _by_node(flows: Floats, nodes: Indices, count: int) -> tuple[Floats, Indices]:
    """The flows of distinct nodes as a vector, and those nodes with the lightest first."""
    masses = np.zeros(count)
    masses[nodes] = flows
    return masses, nodes[np.argsort(flows, kind="stable")]
