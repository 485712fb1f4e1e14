"""Hostile barycenters, and checks of them that use nothing of `_barycenter`."""

import numpy as np
from problems import COSTS, WEIGHTS, normalised, stored
from scipy import sparse
from scipy.optimize import linprog

from shortlist_ot import InfeasibleError, barycenter, solve

# Costs at whose scale a general solver is an oracle, and floating point must close the gap.
ORDINARY = ("random", "signed", "constant", "few values", "clouds", "lattice", "rounded ties", "line", "additive")
ORDINARY += ("thresholded", "forbidden", "islands")
OUT_OF_SCALE = ("560 orders", "subnormal", "near overflow")


def objective(p, histograms, M, weights):
    """By exact solves."""
    try:
        return sum(w * solve(p, h, M).cost for w, h in zip(weights, histograms, strict=True) if w)
    except InfeasibleError:
        return np.inf


def whole_program(histograms, M, weights):
    """SciPy's result for all pairs at once. The first variables are the barycenter."""
    histograms, weights = histograms[weights > 0], weights[weights > 0]
    (m, n), count = M.shape, len(weights)
    each = sparse.identity(count)
    rows = sparse.kron(each, sparse.kron(sparse.identity(m), np.ones((1, n))))
    columns = sparse.kron(each, sparse.kron(np.ones((1, m)), sparse.identity(n)))
    matrix = sparse.bmat([[-sparse.vstack([sparse.identity(m)] * count), rows], [None, columns]]).tocsc()
    costs = np.r_[np.zeros(m), np.outer(weights, M).ravel()]
    allowed = np.flatnonzero(costs < np.inf)
    return linprog(costs[allowed], A_eq=matrix[:, allowed], b_eq=np.r_[np.zeros(count * m), histograms.ravel()])


def hostile(rng, kind):
    m, n = rng.integers(1, rng.choice([5, 12, 30], p=[0.3, 0.5, 0.2]), 2)
    m = n if rng.random() < 0.5 else m
    count = rng.choice([1, 2, 2, 3, 3, 4, 7])
    names = rng.choice(list(WEIGHTS), count if rng.random() < 0.5 else 1)
    histograms = np.array([normalised(WEIGHTS[rng.choice(names)](rng, n, n)[0]) for _ in range(count)])
    weights = np.ones(count) if rng.random() < 0.3 else 10.0 ** rng.uniform(rng.choice([-1, -1, -6, -30]), 1, count)
    weights[1:] *= rng.random(count - 1) < 0.9
    return histograms * rng.choice([1, 1, 1e-30, 7e20]), COSTS[kind](rng, m, n), weights


def check_hostile(rng, kind=None):
    """Solve one, and check weak duality against every histogram at hand. Returns the status."""
    kind = kind or rng.choice([name for name in COSTS if name not in OUT_OF_SCALE])
    histograms, M, weights = hostile(rng, kind)
    total = histograms[0].sum()
    options = [{}, {}, {}, {"gap": 0}, {"gap": 0.05}, {"time_limit": 0}][rng.integers(6)]
    oracle = whole_program(histograms / total, M, weights / weights.sum()) if kind in ORDINARY else None
    rivals = [normalised(rng.random(len(M))), *(histograms / total if len(M) == M.shape[1] else ())]
    if oracle is not None and oracle.success:
        rivals.append(normalised(oracle.x[: len(M)].clip(0)))
    best = min(objective(total * p, histograms, M, weights) for p in rivals)
    try:
        result = barycenter(histograms, stored(M) if rng.random() < 0.2 else M, weights, **options)
    except InfeasibleError:
        assert best == np.inf
        return "infeasible"

    finite = np.abs(M[np.inf > M])
    rounding = 1e-11 * finite.max() * total * weights.sum()
    assert result.histogram.min() >= 0
    assert abs(result.histogram.sum() - total) <= 1e-12 * total
    assert result.lower_bound <= result.cost
    assert result.lower_bound <= best + min(rounding, 1e-9 * abs(best) + 1e-11 * finite.min() * total * weights.sum())
    if (own := objective(result.histogram, histograms, M, weights)) < np.inf:  # or rounding needs a forbidden pair
        assert result.lower_bound - rounding <= own <= result.cost + rounding
    if result.status in ("optimal", "gap"):
        result.verify()
        assert result.cost - options.get("gap", 1e-9) * abs(result.cost) <= best + rounding
    elif result.status == "stalled":
        assert kind not in ORDINARY
    else:
        assert "time_limit" in options
    return result.status
