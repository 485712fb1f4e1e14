"""The soak's medium problems: points and grids, on the routes that they choose for themselves.

Each is feasible by construction, and is judged by its certificate.
"""

import math

import convex
import numpy as np
from limits import Case

import shortlist_ot

FEWEST, MOST = 1000, 6000  # nodes on a side
NORMS = {"euclidean": 2, "cityblock": 1, "chebyshev": np.inf, "minkowski": 3}


def nodes(rng):
    """The smaller sizes are quicker, and so more frequent."""
    return int(FEWEST * (MOST / FEWEST) ** rng.random() ** 1.5)


def distances(x, y, metric):
    """From each row of x to the same row of y."""
    if metric == "sqeuclidean":
        return ((x - y) ** 2).sum(axis=1)
    if metric in NORMS:
        return np.linalg.norm(x - y, NORMS[metric], axis=1)
    if metric == "correlation":
        x, y = (z - z.mean(axis=1, keepdims=True) for z in (x, y))
    x, y = (z / np.linalg.norm(z, axis=1, keepdims=True) for z in (x, y))
    return ((x - y) ** 2).sum(axis=1) / 2


def cloud(rng, count, d):
    kind = rng.choice(["uniform", "clusters", "lattice", "few places"])
    if kind == "uniform":
        return 100 * rng.random((count, d))
    if kind == "clusters":
        return rng.choice(100 * rng.random((rng.integers(1, 9), d)), count) + rng.normal(size=(count, d))
    return rng.integers(100 if kind == "lattice" else rng.integers(2, 12), size=(count, d)).astype(float)


def points(rng):
    """Returns the cost, the numbers of origins and destinations, and a function for the costs of pairs."""
    metric = rng.choice(["sqeuclidean", *NORMS, "cosine", "correlation"], p=[0.25, 0.15, 0.3, 0.15, 0.05, 0.05, 0.05])
    is_angle = metric in ("cosine", "correlation")
    d = rng.choice([3, 8] if is_angle else [1, 2, 2, 2, 2, 2, 2, 3, 3, 6])
    m = nodes(rng)
    x, y = cloud(rng, m, d), cloud(rng, m if rng.random() < 0.3 else nodes(rng), d)
    if rng.random() < 0.15:  # two histograms on the same bins
        y = x.copy()
    if is_angle:  # no point may be zero or constant
        x[:, 0] += 200
        y[:, 0] += 200
    cutoff = np.quantile(distances(x[:FEWEST], y[:FEWEST], metric), 0.2) + 2.0**-10 if rng.random() < 0.1 else np.inf
    cost = shortlist_ot.PointCost(x, y, metric, cutoff, **({"p": NORMS[metric]} if metric == "minkowski" else {}))
    return cost, len(x), len(y), lambda i, j: np.minimum(distances(x[i], y[j], metric), cutoff)


def grid(rng):
    """As `points`."""
    metric = rng.choice(["sqeuclidean", "euclidean", "cityblock", "chebyshev"])
    d = rng.choice([1, 2, 2, 2, 2, 3])
    count = nodes(rng)
    sides = [int(count ** (1 / d) * rng.uniform(0.6, 1.4)) for _ in range(d - 1)]
    sides.append(math.ceil(count / math.prod(sides)))
    spacing = rng.choice([1, 1, 0.5, 3], d)
    cells = np.argwhere(np.ones(sides)) * spacing
    cost = shortlist_ot.GridCost(sides, metric, spacing)
    return cost, len(cells), len(cells), lambda i, j: distances(cells[i], cells[j], metric)


def weights(rng, count, is_whole):
    kind = rng.choice(["equal", "even", "heavy tail", "many orders"])
    if kind == "equal":
        values = np.ones(count)
    elif kind == "even":
        values = rng.uniform(0.1, 10, count)
    elif kind == "heavy tail" or is_whole:
        values = 10 ** rng.uniform(-1, 3.5, count)
    else:
        values = 10 ** rng.uniform(-25, 0, count)
    values[rng.random(count) < rng.choice([0, 0.05, 0.05, 0.6])] = 0
    return np.ceil(values) if is_whole else values / values.sum()


def with_total(rng, values, total, is_whole):
    shares = values / values.sum()
    return rng.multinomial(int(total), shares).astype(float) if is_whole else shares * total


def some_nodes(rng, weights, most):
    """A mask of a part of the nodes, which weigh less than `most`."""
    chosen = rng.random(len(weights)) < rng.choice([0.05, 0.5, 0.5, 1])
    return chosen & (np.cumsum(weights * chosen) < 0.999 * most)


def partial_options(rng, a, b, scale, is_whole):
    """Returns the options, and the least that they make each node move."""
    most = min(a.sum(), b.sum())
    penalties, lower_bounds, least = [], [], []
    has_lower_bounds = rng.random() < 0.25
    for side in a, b:
        penalty = [0, 0, scale / 4, scale * rng.integers(0, 5, len(side)) / 4][rng.integers(4)]
        bound = np.zeros(len(side))
        needy = some_nodes(rng, side, most) & (rng.random() < 0.6)
        if has_lower_bounds:
            bound = side * needy * rng.choice([1, 0.5])
            bound = np.floor(bound) if is_whole else bound
        elif needy.any():
            penalty = np.where(needy, np.inf, penalty)
        penalties.append(penalty)
        lower_bounds.append(bound)
        least.append(np.where(penalty == np.inf, side, bound))
    options = {"penalty": tuple(penalties)}
    if has_lower_bounds:
        options["at_least"] = tuple(lower_bounds)
    if rng.random() < 0.35:
        mass = rng.uniform(max(side.sum() for side in least), most)
        options["mass"] = "max" if rng.random() < 0.4 else np.ceil(mass) if is_whole else mass
    return options, least


def capacity(rng, a, b, least, mass, is_whole):
    """With room for a plan that moves this mass, and in which every origin spreads its share over the destinations."""
    shipped, taken = (
        low + (high - low) * (mass - low.sum()) / ((high - low).sum() or 1)
        for low, high in zip(least, (a, b), strict=True)
    )
    needed = 1.01 * shipped * taken.max() / (mass or 1)
    if rng.random() < 0.5:
        most = np.maximum(needed, a * rng.choice([0.3, 0.6, 1]))[:, None]
    else:
        most = max(needed.max(), min(a.max(), b.max()) * rng.choice([0.3, 0.6, 1]))
    return np.ceil(most) if is_whole else most


def draw(rng):
    cost, m, n, cost_at = (grid if rng.random() < 0.25 else points)(rng)
    is_whole = rng.random() < 0.6
    a, b = weights(rng, m, is_whole), weights(rng, n, is_whole)
    is_balanced = rng.random() < 0.2
    if is_balanced or rng.random() < 0.5:
        b = with_total(rng, b, a.sum() * (1 if is_balanced else rng.choice([0.5, 1, 2])), is_whole)
    options, least = {}, (a, b)
    if not is_balanced:
        scale = np.median(cost_at(np.arange(FEWEST), rng.permutation(FEWEST)))
        options, least = partial_options(rng, a, b, np.ceil(scale) if scale > 4 else scale, is_whole)
    if rng.random() < 0.1:
        mass = options.get("mass", "max")
        options["capacity"] = capacity(rng, a, b, least, min(a.sum(), b.sum()) if mass == "max" else mass, is_whole)
    options["threads"] = 2 if rng.random() < 0.1 else 1
    return Case(a, b, cost, options, cost_at, precision=1e-9)  # small angles lose digits


def one_problem(seed):
    """Returns words for what became of the problem, and the routes that it took."""
    rng = np.random.default_rng(seed)
    case = draw(rng)
    if rng.random() < 0.05:
        scale = np.mean(case.cost_at(np.arange(FEWEST), rng.permutation(FEWEST)))
        return convex.solve_and_verify_convex(rng, *case.arguments, scale or 1.0)
    best = case.solve()
    assert best.status == "optimal"
    best.verify()
    case.check_plan(best)
    words = ["optimal", *best.stats.route]
    if rng.random() < 0.6:
        words.append(f"at a limit: {case.stop_at_random(rng, best)}")
    if rng.random() < 0.15:
        case.start_from(best)
        words.append("from its own solution")
    if rng.random() < 0.5:
        words.append(f"at a gap: {case.stop_at_a_gap(rng, best)}")
    return words
