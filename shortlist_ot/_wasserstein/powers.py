"""A finite order p: the cheapest plan for the p-th powers of the lengths, scaled so that those that matter fit."""

import math
from functools import partial

import numpy as np

from .._costs.metrics import EUCLIDEAN, SQEUCLIDEAN
from .._input.arrays import Floats
from .bottleneck import bottleneck
from .samples import HIGHEST_COST, WITHOUT_SQUARES, Coupling, Samples

_LOWEST_TOTAL = -800  # the exponent of a plan's cost from which no cost that has underflowed can matter
_STEEP = 32  # the order beyond which the powers of long pairs could drown the potentials
_WIDEST_GAP = 0.9  # in the cost, which a large p would bring to 1
_SLIVER = 2.0**-6  # of a point's weight; no more than this is ever taken for rounding


def cheapest(samples: Samples, p: float, gap: float, with_potentials: bool) -> Coupling:
    """Its distance is within ``1 + gap`` times the least."""
    found = _at_any_scale(samples, p, min(-math.expm1(-p * math.log1p(gap)), _WIDEST_GAP), with_potentials)
    real = _without_rounding(samples, found)
    if gap and real is not found:  # the gap was a share of a cost that rounding may have made
        return cheapest(samples, p, 0, with_potentials)
    return real


def powers(p: float, scale: float, lengths: Floats) -> Floats:
    """The costs of these lengths, which it overwrites. An infinite one stays so."""
    forbidden = lengths == np.inf
    lengths /= scale
    costs = np.minimum(np.power(lengths, p, out=lengths), HIGHEST_COST, out=lengths)
    costs[forbidden] = np.inf
    return costs


def _at_any_scale(samples: Samples, p: float, gap: float, with_potentials: bool) -> Coupling:
    """The scale is the longest pair of a quick plan; or, if the optimum vanishes beside that, the bottleneck."""
    if p == 1 and (samples.metric is None or samples.metric is WITHOUT_SQUARES):
        return samples.solve(samples.cost_by(np.asarray), gap)
    if p == 1 and samples.metric is not None:
        return samples.solve(samples.native_cost(samples.metric), gap)
    if p == 2 and samples.metric is EUCLIDEAN:
        return samples.solve(samples.native_cost(SQEUCLIDEAN), gap)
    # Potentials must hold for the long pairs too, so those are then forbidden only where the costs leave no choice.
    found = _at_the_scale_of(samples.quick_plan(), samples, p, gap, may_forbid=not with_potentials or p > _STEEP)
    distance = _without_rounding(samples, found).distance(p)
    if distance > 0 and p * (math.log2(distance) - math.log2(found.scale)) < _LOWEST_TOTAL:
        found = _at_the_scale_of(bottleneck(samples, 0), samples, p, gap, may_forbid=True)
    if with_potentials and found.potentials is not None:
        _price_the_massless(samples, p, found)
    return found


def _at_the_scale_of(plan: Coupling, samples: Samples, p: float, gap: float, may_forbid: bool) -> Coupling:
    """The given plan then has no cost above 1, and a cycle has at most min(m, n) of its pairs.

    So no optimal plan uses a pair that costs more than that number.
    """
    scale = plan.distance(math.inf)
    if scale == 0:
        return plan._replace(potentials=None)
    limit = scale * min(samples.ground.size) ** (1 / p) * (1 + 4 * samples.ground.precision)
    costs = partial(powers, p, scale)
    return samples.solve(samples.cost_within(limit, costs) if may_forbid else samples.cost_by(costs), gap, scale)


def _price_the_massless(samples: Samples, p: float, found: Coupling) -> None:
    """The potential of a point without mass is the price of its best pair, which the limit may have forbidden."""
    assert found.potentials is not None
    u, v = found.potentials
    a, b = samples.problem.weights()
    if a.all() and b.all():
        return
    v[b == 0] = HIGHEST_COST
    for origins, _, costs in samples.cost_by(partial(powers, p, found.scale)).blocks():
        rows = origins[:, 0]
        has_mass = a[rows] > 0
        u[rows[~has_mass]] = (costs[~has_mass][:, b > 0] - v[b > 0]).min(axis=1, initial=HIGHEST_COST)
        prices = costs[has_mass][:, b == 0] - u[rows[has_mass], None]
        v[b == 0] = np.minimum(v[b == 0], prices.min(axis=0, initial=HIGHEST_COST))


def _without_rounding(samples: Samples, found: Coupling) -> Coupling:
    """Leave out the longest pairs, as long as they carry only mass that the rounding of the weights explains.

    Under a root, even that would show: 1e-16 of the mass, moved by 1, makes a distance of 0.4 at p = 40.
    """
    slivers = found.flows <= _SLIVER * samples.lighter_ends(found)
    if found.lengths.max(where=~slivers, initial=-1) == found.lengths.max():
        return found
    real = ~slivers | (found.flows > samples.rounding())
    kept = found.lengths <= found.lengths.max(where=real, initial=-1)
    return found if kept.all() or not kept.any() else found.only(kept)
