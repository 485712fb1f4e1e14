"""Ordinary costs other than squared distance, beside POT."""

from collections.abc import Callable

import numpy as np
from dense import PAGE, beside_pot
from families import Array, Random, masses, shifted_points, sq
from measure import duration, publish_headline, publish_ranked, times
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist

N = 1500
STAR = " \\*"  # marks the costs that the solver was tuned on


def lengths(rng: Random, dimension: int = 2, metric: str = "euclidean") -> Array:
    return cdist(*shifted_points(rng, N, N, dimension), metric)


def wrapped(rng: Random, dimension: int) -> Array:
    """Squared distances on a circle or a torus."""
    steps = np.abs(rng.beta(2, 4, (N, 1, dimension)) - rng.random((N, dimension)))
    return (np.minimum(steps, 1 - steps) ** 2).sum(axis=2)


def along(rng: Random, tree: bool) -> Array:
    """Shortest paths between places, along the roads between near ones or along a spanning tree of those."""
    roads = cdist(*[rng.random((N, 2))] * 2)
    roads = sparse.csr_array(roads * (roads < 0.07))
    return shortest_path(minimum_spanning_tree(roads) if tree else roads, directed=False)


def globe(rng: Random) -> Array:
    return np.arccos(1 - lengths(rng, 3, "cosine"))


def divergence(rng: Random) -> Array:
    p, q = rng.dirichlet(np.ones(10), N), rng.dirichlet(np.linspace(0.5, 3, 10), N)
    return (p * np.log(p)).sum(axis=1, keepdims=True) - p @ np.log(q).T


def bits(rng: Random, size: int, share: float, metric: str) -> Array:
    return cdist(rng.random((N, size)) < share, rng.random((N, size)) < 1.3 * share, metric)


def lateness(rng: Random) -> Array:
    late = rng.normal(size=(N, 1)) - rng.normal(size=N)
    return np.maximum(3 * late, -late) + lengths(rng) / 5


def labelled(rng: Random) -> Array:
    return lengths(rng, 10) ** 2 + 100 * (rng.integers(10, size=(N, 1)) != rng.integers(10, size=N))


def hubs(rng: Random) -> Array:
    (x, y), places = shifted_points(rng, N, N, 2), rng.normal(size=(8, 2))
    return (cdist(x, places)[:, None] + cdist(y, places)).min(axis=2)


def hyperbolic(rng: Random) -> Array:
    x, y = shifted_points(rng, N, N, 2)
    return np.arccosh(np.outer(*(np.sqrt(1 + (p**2).sum(axis=1)) for p in (x, y))) - x @ y.T)


def huber(rng: Random) -> Array:
    d = lengths(rng)
    return np.where(d < 2, d**2 / 2, 2 * d - 2)


TUNED: dict[str, Callable[[Random], Array]] = {
    "30% of the pairs forbidden": lambda rng: np.where(rng.random((N, N)) < 0.3, np.inf, lengths(rng) ** 2),
    "90% of the pairs at 1e6": lambda rng: np.where(rng.random((N, N)) < 0.9, 1e6, lengths(rng) ** 2),
    "Gaussian kernel": lambda rng: 1 - np.exp(-(lengths(rng) ** 2)),
    "a circle": lambda rng: wrapped(rng, 1),
    "heavy tails": lambda rng: sq(*rng.standard_cauchy((2, N, 2))),
    "distance on a line": lambda rng: lengths(rng, 1),
    "distance in the plane": lengths,
    "distance rounded to a tenth": lambda rng: lengths(rng).round(1),
    "the square root of distance": lambda rng: lengths(rng) ** 0.5,
    "paths in a tree": lambda rng: along(rng, True),
}
UNTUNED: dict[str, Callable[[Random], Array]] = {
    "a torus": lambda rng: wrapped(rng, 2),
    "paths in a road network": lambda rng: along(rng, False),
    "great circles": globe,
    "hyperbolic distance": hyperbolic,
    "Chebyshev distance in 3-d": lambda rng: lengths(rng, 3, "chebyshev"),
    "Canberra distance in 6-d": lambda rng: lengths(rng, 6, "canberra"),
    "correlation in 20-d": lambda rng: lengths(rng, 20, "correlation"),
    "Hamming distance of 64 bits": lambda rng: bits(rng, 64, 0.4, "hamming"),
    "Jaccard distance of small sets": lambda rng: bits(rng, 100, 0.1, "jaccard"),
    "Kullback-Leibler divergence": divergence,
    "Huber's loss": huber,
    "fourth power of distance": lambda rng: lengths(rng) ** 4,
    "Coulomb repulsion": lambda rng: 1 / (0.1 + lengths(rng, 3)),
    "earliness and lateness": lateness,
    "a penalty across ten classes": labelled,
    "by way of eight hubs": hubs,
    "tariff zones": lambda rng: np.ceil(lengths(rng)) ** 0.8,
    "distance with 20% noise": lambda rng: lengths(rng) * rng.lognormal(0, 0.2, (N, N)),
    "ranks of preference": lambda rng: lengths(rng, 5).argsort(axis=1).argsort(axis=1) * 1.0,
    "a periodic cost": lambda rng: np.sin(2 * lengths(rng)) ** 2,
}


def everyday(seed: int) -> None:
    found = []
    for name, make in {**TUNED, **UNTUNED}.items():
        rng = np.random.default_rng(seed)
        theirs, ours, _ = beside_pot((masses(rng, N), masses(rng, N), make(rng)))
        found.append((theirs / ours, name + STAR * (name in TUNED), theirs, ours))
    rows = [(name, duration(theirs), duration(ours), times(ratio)) for ratio, name, theirs, ours in sorted(found)]
    mean = times(np.exp(np.log([ratio for ratio, *_ in found]).mean()))
    publish_ranked(PAGE, "everyday", ["Cost", "`ot.emd`", "`shortlist_ot.emd`", "Ratio"], rows, weakest=4)
    text = f"- **{mean}** over {len(found)} other cost functions, and {times(min(found)[0])} on the weakest of them."
    publish_headline("everyday mean", text)
