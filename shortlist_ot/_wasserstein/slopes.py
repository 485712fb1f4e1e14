"""The gradients of a distance of finite order, from its plan and its potentials."""

import math

import numpy as np

from .._costs.points import PointDistances
from .._input.arrays import Floats
from .samples import Coupling, Samples


def in_points(samples: Samples, found: Coupling, p: float, side: int) -> Floats:
    """The plan is held fixed. Where the distance is 0, that is its least value, and so is the gradient."""
    ground = samples.ground
    assert isinstance(ground, PointDistances)
    assert samples.metric is not None
    slopes = np.zeros((ground.size[side], ground.x.shape[1]))
    if (longest := found.distance(math.inf)) == 0:
        return slopes
    shares = found.lengths / longest
    pulls = found.flows * shares ** (p - 1)
    pulls *= found.distance(p) / longest / (pulls * shares).sum()
    offsets = ground.x[found.origins] - ground.y[found.destinations]
    by_pair = samples.metric.gradient(offsets) * (-pulls if side else pulls)[:, None]
    nodes = found.destinations if side else found.origins
    np.add.at(slopes, nodes, ground.in_given_points(side, nodes, by_pair))
    return slopes


def in_weights(samples: Samples, found: Coupling, p: float, side: int) -> Floats:
    """In the weights as they were given, which were then divided by their sum."""
    weights = samples.problem.weights()[side]
    if (distance := found.distance(p)) == 0:
        return np.zeros(len(weights))
    assert found.potentials is not None
    potentials = found.potentials[side]
    centred = potentials - (weights / samples.problem.a.total * potentials).sum()
    cost = (found.flows * (found.lengths / found.scale) ** p).sum()
    return np.asarray(centred / cost * (distance / p) * samples.unit / samples.given_totals[side])
