"""Generators of problems, from the ordinary to the hostile. Each takes a NumPy random generator."""

import numpy as np
from scipy import sparse


def normalised(weights):
    return weights / weights.sum()


def distances(x, y, power=2):
    return (np.abs(x[:, None] - y) ** power).sum(axis=2)


def stored(M):
    """The sparse array of a matrix's finite costs."""
    rows, columns = np.nonzero(np.isfinite(M))
    return sparse.coo_array((M[rows, columns], (rows, columns)), shape=M.shape)


def generic(rng, m, n):
    """Its optimal plan is unique, and so are its potentials up to a constant."""
    return normalised(rng.random(m) + 0.1), normalised(rng.random(n) + 0.1), rng.random((m, n))


def shifted_clouds(rng, m, n):
    """The cheapest destinations are the wrong ones, so the default method solves a sample first."""
    a, b, _ = generic(rng, m, n)
    return a, b, distances(rng.normal(size=(m, 2)), rng.normal(size=(n, 2)) + 2)


def gated(rng, m, n):
    """Only near pairs are allowed, which leaves many small components."""
    M = distances(rng.random((m, 2)), rng.random((n, 2)))
    return np.where(1.2 / n > M, M, np.inf)


def _counts(rng, m, n):
    total = int(rng.integers(1, 4 * max(m, n)))
    return tuple(rng.multinomial(total, np.full(k, 1 / k)).astype(float) for k in (m, n))


def _spread(rng, m, n, orders):
    return tuple(normalised(10.0 ** rng.uniform(-orders, 0, k)) for k in (m, n))


def _tails(rng, m, n):
    bells = (np.exp(-((np.linspace(-1, 1, k) - rng.uniform(-0.3, 0.3)) ** 2) * rng.uniform(1, 400)) for k in (m, n))
    return tuple(map(normalised, bells))


def _nearly_equal(rng, m, n):
    a = rng.random(max(m, n)) + 0.1
    return normalised(a[:m]), normalised(a[:n] * (1 + 10.0 ** rng.uniform(-17, -10, n) * rng.normal(size=n)))


def _mostly_zero(rng, m, n):
    a, b = rng.random(m) * (rng.random(m) < 0.3), rng.random(n) * (rng.random(n) < 0.3)
    a[rng.integers(m)] = b[rng.integers(n)] = 1
    return normalised(a), normalised(b)


WEIGHTS = {
    "random": lambda rng, m, n: generic(rng, m, n)[:2],
    "equal": lambda rng, m, n: (np.full(m, 1 / m), np.full(n, 1 / n)),
    "counts": _counts,
    "normalised counts": lambda rng, m, n: tuple(map(normalised, _counts(rng, m, n))),
    "mostly zero": _mostly_zero,
    "20 orders": lambda rng, m, n: _spread(rng, m, n, 20),
    "300 orders": lambda rng, m, n: _spread(rng, m, n, 300),
    "tails": _tails,
    "nearly equal": _nearly_equal,
}


def _lattice(rng, m, n, power):
    return distances(rng.integers(0, 6, (m, 2)), rng.integers(0, 6, (n, 2)), power).astype(float)


def _walls(rng, m, n, wall):
    return np.where(rng.random((m, n)) < rng.uniform(0.05, 0.7), wall, rng.random((m, n)))


def _islands(rng, m, n, wall):
    parts = rng.integers(2, 5)
    inside = (np.arange(m) * parts // m)[:, None] == np.arange(n) * parts // n
    return np.where(inside, rng.random((m, n)), wall)


def _offsets(rng, m, n):
    rows, columns = (2.0 ** rng.integers(30, 51, k) * rng.integers(-1, 2, k) for k in (m, n))
    return rng.integers(0, 20, (m, n)) + rows[:, None] + columns


COSTS = {
    "random": lambda rng, m, n: rng.random((m, n)),
    "signed": lambda rng, m, n: rng.normal(size=(m, n)),
    "constant": lambda rng, m, n: np.full((m, n), rng.choice([0, 0.1, -3])),
    "few values": lambda rng, m, n: rng.integers(0, 3, (m, n)).astype(float),
    "clouds": lambda rng, m, n: shifted_clouds(rng, m, n)[2],
    "lattice": lambda rng, m, n: _lattice(rng, m, n, 2),
    "rounded ties": lambda rng, m, n: _lattice(rng, m, n, 1) / 7,
    "line": lambda rng, m, n: np.abs(np.linspace(0, 1, m)[:, None] - np.linspace(0, 1, n)) ** rng.integers(1, 3),
    "additive": lambda rng, m, n: rng.random((m, 1)) + rng.random(n),
    "thresholded": lambda rng, m, n: np.minimum(rng.random((m, n)), 0.02),
    "offsets": _offsets,
    "40 orders": lambda rng, m, n: 10.0 ** rng.uniform(-20, 20, (m, n)),
    "560 orders": lambda rng, m, n: 10.0 ** rng.uniform(-270, 290, (m, n)) * rng.choice([1, 1, 1, -1], (m, n)),
    "subnormal": lambda rng, m, n: rng.integers(0, 1000, (m, n)) * 5e-324,
    "near overflow": lambda rng, m, n: rng.random((m, n)) * 1e300,
    "huge walls": lambda rng, m, n: _walls(rng, m, n, rng.choice([1e9, 1e18, 1e100])),
    "forbidden": lambda rng, m, n: _walls(rng, m, n, np.inf),
    "huge islands": lambda rng, m, n: _islands(rng, m, n, rng.choice([1e13, 1e30])),
    "islands": lambda rng, m, n: _islands(rng, m, n, np.inf),
}


def make(rng, m, n, weights, costs):
    return *WEIGHTS[weights](rng, m, n), COSTS[costs](rng, m, n)


def histograms(rng, count, size, density=0.5):
    rows = rng.random((count, size)) * (rng.random((count, size)) < density)
    rows[np.arange(count), rng.integers(size, size=count)] = 1
    return rows / rows.sum(axis=1, keepdims=True)


def endless():
    """A problem of 10**12 pairs that takes no memory."""
    return None, None, np.broadcast_to(np.arange(1e6), (10**6, 10**6))


def partial_options(rng, a, b, M):
    """`mass` and `penalty` of any kind, on the scale of the problem, and the penalties as two vectors."""
    finite = np.abs(M[np.isfinite(M)])
    scale = min(float(rng.choice(finite)), 1e250) if finite.size else 1.0
    penalties = []
    for size in M.shape:
        each = scale * rng.integers(0, 5, size) / 4
        each = (each[0], each, np.where(rng.random(size) < 0.15, np.inf, each), 0)[rng.integers(4)]
        penalties.append(each)
    part = rng.random() * min(a.sum(), b.sum())
    mass = (None, "max", np.floor(part) if (a == np.floor(a)).all() else part)[rng.integers(3)]
    return {"mass": mass, "penalty": tuple(penalties)}, [
        p * np.ones(k) for p, k in zip(penalties, M.shape, strict=True)
    ]


def _cells(rng, n):
    """Of a grid, in which many lie on one line."""
    return np.column_stack(np.divmod(rng.permutation(n), max(1, round(n**0.5))))


def _between(points, power=2):
    return distances(points, points, power) ** (1 / power)


def _tree(rng, n):
    M = np.zeros((n, n))
    for node in range(1, n):
        M[node, :node] = M[:node, node] = M[rng.integers(node), :node] + rng.random() + 0.1
    return M


def _uphill(rng, n):
    heights = rng.integers(9, size=n)
    return _between(_cells(rng, n), 1) + np.maximum(heights - heights[:, None], 0)


def _spoilt(rng, n, factors):
    """A metric but for a few pairs, which a probe is likely to miss."""
    M = _between(_cells(rng, n))
    rows, columns = rng.integers(n, size=(2, 1 + n // 12))
    M[rows, columns] = np.maximum(M[rows, columns], 1) * rng.choice(factors, len(rows))
    return M


# Square matrices between the same bins: metrics, metrics but for rounding, and others that look like one.
METRICS = {
    "taxicab": lambda rng, n: _between(_cells(rng, n), 1),
    "uphill": _uphill,
    "repeated bins": lambda rng, n: _between(_cells(rng, n) // 2, 1),
    "truncated": lambda rng, n: np.minimum(_between(_cells(rng, n)), 2.5),
    "euclidean": lambda rng, n: _between(_cells(rng, n)),
    "tree": _tree,
    "single precision": lambda rng, n: _tree(rng, n).astype(np.float32).astype(float),
    "noisy diagonal": lambda rng, n: _between(rng.random((n, 3))) + np.diag(1e-9 * rng.random(n)),
    "near overflow": lambda rng, n: _between(_cells(rng, n)) * 1e300,
    "short cuts": lambda rng, n: _spoilt(rng, n, [0, 0.01, -1]),
    "detours": lambda rng, n: _spoilt(rng, n, [3, 1e20, np.inf]),
}
