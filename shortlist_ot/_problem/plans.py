"""Arithmetic on plans in NumPy, with sums in which a heavy mass does not drown a light one."""

import math

import numpy as np

from .._input.arrays import Floats, Indices, exact_sum
from .._input.claims import Entries


def excess(masses: Floats, others: Floats) -> float:
    """The sum of the first less that of the second, rounded once."""
    return exact_sum(np.r_[masses, -others])


def rest_of(weights: Floats, nodes: Indices, flows: Floats) -> Floats:
    """Each weight less the flows at its node.

    The flows are split at the last place of their node's weight, so that the larger parts add up without error.
    """
    place = 2 * np.spacing(weights)[nodes]
    high = np.round(flows / place) * place
    return np.asarray(weights - np.bincount(nodes, high, len(weights)) - np.bincount(nodes, flows - high, len(weights)))


def rests_of(weights: tuple[Floats, Floats], entries: Entries) -> tuple[Floats, Floats]:
    """What a plan leaves of the origins' weights, and of the destinations'."""
    flows, origins, destinations = entries
    return rest_of(weights[0], origins, flows), rest_of(weights[1], destinations, flows)


def joined(first: Entries, second: Entries) -> Entries:
    """The entries of both."""
    return np.r_[first[0], second[0]], np.r_[first[1], second[1]], np.r_[first[2], second[2]]


def northwest_corner(masses: tuple[Floats, Floats], orders: tuple[Indices, Indices], most: float = math.inf) -> Entries:
    """Pair the origins' masses with the destinations', in these orders, until a side runs out or `most` has moved.

    Each flow is rounded at the size of the sum of those before it.
    """
    shipped = np.cumsum(masses[0][orders[0]])
    received = np.cumsum(masses[1][orders[1]])
    total = min(most, shipped.max(initial=0), received.max(initial=0))
    cuts = np.unique(np.minimum(np.r_[0, shipped, received], total))
    return np.diff(cuts), orders[0][np.searchsorted(shipped, cuts[1:])], orders[1][np.searchsorted(received, cuts[1:])]


def lightest_first(masses: Floats) -> Indices:
    """The order of the positive masses in which `northwest_corner` loses none."""
    nodes = np.flatnonzero(masses > 0)
    return nodes[np.argsort(masses[nodes], kind="stable")]
