"""Networks that are transport problems, in each of the ways that people write them."""

import numpy as np
from networks import balances, solve_and_check_network

SHAPES = ("plain", "source and sink", "bypass", "return arc", "one hub", "sink alone", "tracks", "two ends of tracks")


def hidden_transport(rng, shape, a, M):
    """Supplies, tails, heads, costs and capacities, and whether they are feasible but for rounding.

    The flows have the scales of `a`, and the costs are those of `M`. No node but a hub has more than three arcs.
    """
    n = 14
    i, j = np.arange(n), n + np.arange(n)
    source, sink = 2 * n, 2 * n if shape in ("one hub", "tracks") else 2 * n + 1
    links = [(i, j), (i[1:], j[:-1])]
    spokes = [(np.full(n, source), i), (j, np.full(n, sink))]
    ends = {
        "plain": links,
        "source and sink": links + spokes,
        "bypass": [*links, *spokes, ([source], [sink])],
        "return arc": [*links, *spokes, ([sink], [source])],
        "one hub": links + spokes,
        "sink alone": [*links, spokes[1]],
        "tracks": [(i, j), (j[:-1], i[1:]), (j[:-2], i[2:]), *spokes],
        "two ends of tracks": [(i, j), (j[:-1], i[1:]), *spokes, ([sink], [source])],
    }[shape]
    tails, heads = (np.concatenate(side) for side in zip(*ends, strict=True))
    usable = M[np.abs(M) < 1e200]
    cost = rng.choice(usable if len(usable) else [1.0], len(tails)) * rng.choice([1, 1, -1], len(tails))
    amounts = np.minimum(a, 1e200)
    capacity = rng.choice(amounts, len(tails)) * rng.choice([1, 1, 2], len(tails))
    if rng.random() < 0.5:
        capacity[:] = amounts.max()
    if shape == "plain":
        return (
            balances(2 * n, tails, heads, capacity * (rng.random(len(tails)) < 0.7)),
            tails,
            heads,
            cost,
            capacity,
            True,
        )
    supply = np.zeros(2 * n + 2)
    if shape == "sink alone":
        supply[i] = rng.choice(amounts, n) / rng.choice([1, 4])
        supply[sink] = -supply.sum()
    elif shape in ("source and sink", "bypass"):
        supply[source] = capacity[tails == source][: rng.choice([3, n])].sum()
        supply[sink] = -supply[source]
    if len(ends[-1][0]) == 1 and rng.random() < 0.7:
        capacity[-1] = 4 * n * amounts.max()
    order = rng.permutation(len(tails))
    return supply, tails[order], heads[order], cost[order], capacity[order], not supply.any()


def any_hidden_transport(rng, a, M):
    return solve_and_check_network(*hidden_transport(rng, rng.choice(SHAPES), a, M))
