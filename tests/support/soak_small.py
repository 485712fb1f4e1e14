"""The soak's small problems: of every hostile kind, down any mixture of routes, each checked in exact arithmetic."""

import contextlib

import barycenters
import bounds
import convex
import networks
import numpy as np
from checks import check_assignment, check_stack_and_gate, check_stopped, solve_and_check, solve_and_check_partial
from hidden_transport import any_hidden_transport
from limits import Case
from problems import COSTS, METRICS, WEIGHTS, make, partial_options, stored
from routes import at_random
from scipy.spatial.distance import cdist

import shortlist_ot
from shortlist_ot._core.base import kernels
from shortlist_ot._core.paper.simplex_method import PIVOTS
from shortlist_ot._core.paper.start_rules import RULES

BARYCENTER_EVERY = 199  # seeds
MOST_BOUNDED_PAIRS = 2000  # for the exact checks of bounds and networks


def shape(rng):
    """Mostly sizes that the rational solver can take; now and then, ones with samples and longlists."""
    kind = rng.random()
    if kind < 0.9995:
        return rng.integers(1, 11 if kind < 0.8 else 25 if kind < 0.98 else 60, 2)
    return rng.permutation([rng.integers(1, 30), rng.integers(400, 500)]) if kind < 0.9999 else (230, 410)


def method(rng):
    if rng.random() < 0.6:
        return shortlist_ot.Adaptive()
    if rng.random() < 0.5:
        return shortlist_ot.Simplex(rng.choice(RULES), rng.choice(PIVOTS))
    return shortlist_ot.Shortlist(int(rng.integers(1, 9)), int(rng.integers(1, 9)), rng.uniform(0.01, 1))


def problem(rng):
    """Weights, the matrix to check with, and the same cost in the form to solve with."""
    m, n = shape(rng)
    n = m if rng.random() < 0.3 and m < 100 else n
    a, b, M = make(rng, m, n, rng.choice(list(WEIGHTS)), rng.choice(list(COSTS)))
    form, metric = rng.random(), rng.choice(["sqeuclidean", "euclidean", "cityblock", "chebyshev"])
    if form < 0.1:
        return a, b, M, stored(M)
    if form < 0.2:  # on a lattice, so that SciPy and the solver round the distances alike
        d, side = rng.choice([1, 2, 2, 2, 3, 3, 5, 7]), rng.choice([3, 2**20])
        x, y = (
            rng.integers(side, size=(m, d)) / side ** (side > 3),
            rng.integers(side, size=(n, d)) / side ** (side > 3),
        )
        y = x if m == n and rng.random() < 0.5 else y
        M = cdist(x, y, metric)
        cutoff = rng.choice([np.inf, np.inf, np.median(M) + 2.0**-10])
        return a, b, np.minimum(M, cutoff), shortlist_ot.PointCost(x, y, metric, cutoff)
    if form < 0.25:
        sides = rng.integers(1, 9 if m % 2 else 4, 2 if m % 2 else rng.integers(1, 4))
        cells = np.argwhere(np.ones(sides))
        a, b = WEIGHTS[rng.choice(list(WEIGHTS))](rng, len(cells), len(cells))
        return a, b, cdist(cells, cells, metric), shortlist_ot.GridCost(sides, metric)
    if rng.random() < 0.15 and m < 100:  # two histograms on the same bins
        a, b = WEIGHTS[rng.choice(list(WEIGHTS))](rng, m, m)
        M = METRICS[rng.choice(list(METRICS))](rng, m)
    return a, b, M, np.asfortranarray(M) if form < 0.4 else M


def one_problem(seed):
    """Returns words for what became of the problem, and the routes that it took."""
    rng = np.random.default_rng(seed)
    kernels.use(rng.choice(kernels.available()))
    if seed % BARYCENTER_EVERY == BARYCENTER_EVERY - 1:
        return [f"barycenter: {barycenters.check_hostile(rng)}"]
    with at_random(rng) if rng.random() < 0.8 else contextlib.nullcontext():
        return any_problem(rng)


def any_problem(rng):
    if rng.random() < 0.02:
        return outcome(networks.decimal_network(rng))
    if rng.random() < 0.08:
        return planted(rng)
    a, b, M, given = problem(rng)
    options = {}
    if rng.random() < 0.1:
        options["warm_start"] = [rng.normal(size=k) * 10.0 ** rng.integers(-3, 20) for k in M.shape]
    if rng.random() < 0.2 and M.size < MOST_BOUNDED_PAIRS:
        return bounded(rng, a, b, M, given, options)
    if rng.random() < 0.1 and M.size < MOST_BOUNDED_PAIRS:
        return outcome((any_hidden_transport if rng.random() < 0.25 else networks.any_network)(rng, a, M))
    if rng.random() < 0.07 and M.size < MOST_BOUNDED_PAIRS:
        return convex.solve_and_check_convex(rng, a, b, M, given, **options)
    options["method"] = method(rng)
    options["threads"] = 2 if rng.random() < 0.05 else 1
    return (partial if rng.random() < 0.3 else balanced)(rng, a, b, M, given, options)


def outcome(solution):
    return ["no solution"] if solution is None else ["optimal", *solution.stats.route]


def solved_again(rng, a, b, M, given, options, best):
    """Now and then at a limit, from its own solution, and at a gap. Returns the words for all that."""
    case = Case(a, b, given, options, lambda origins, destinations: M[origins, destinations])
    words = outcome(best)
    if rng.random() < 0.3:
        words.append(f"at a limit: {case.stop_at_random(rng, best)}")
    if best and rng.random() < 0.1:
        case.start_from(best)
        words.append("from its own solution")
    if best and rng.random() < (0.8 if {"patches", "rebasing", "kd_tree"} & set(best.stats.route) else 0.05):
        words.append(f"at a gap: {case.stop_at_a_gap(rng, best)}")
    return words


def balanced(rng, a, b, M, given, options):
    if rng.random() < 0.05:
        check_assignment(M, given)
        check_stack_and_gate(rng, M)
    best = solve_and_check(a, b, M, given, **options)
    if best and best.stats.pivots and rng.random() < 0.2:  # here a stop also promises feasible potentials
        stopped = shortlist_ot.solve(a, b, given, max_pivots=int(rng.integers(best.stats.pivots)), **options)
        assert stopped.status in ("max_pivots", "optimal")  # the limit may only cut short a reduction that fails
        check_stopped(stopped, a, b, M, best.cost)
    return solved_again(rng, a, b, M, given, options, best)


def partial(rng, a, b, M, given, options):
    a = a * rng.choice([1, 2])
    b = b * rng.choice([1, 1, 2, 3])
    more, penalties = partial_options(rng, a, b, M)
    options |= more
    return solved_again(rng, a, b, M, given, options, solve_and_check_partial(a, b, M, penalties, given, **options))


def bounded(rng, a, b, M, given, options):
    b, more, penalties = bounds.bounded_options(rng, a, b, M, given)
    options |= more
    best = bounds.solve_and_check_bounded(a, b, M, given, penalties, **options)
    return solved_again(rng, a, b, M, given, options, best)


def planted(rng):
    """A problem made from a plan, with little or no room beside it. Only rounding could make it seem infeasible."""
    size = rng.integers(1, rng.choice([5, 12, 40, 300], p=[0.32, 0.32, 0.32, 0.04]), 2)
    used = rng.random(size) < rng.uniform(0.5, 3) / size.max()
    used.flat[rng.integers(used.size)] = True
    if rng.random() < 0.6:
        plan = used * 10.0 ** rng.uniform(-25, 0, size)
        a, b, total = plan.sum(axis=1), plan.sum(axis=0), plan.sum()
    else:
        tenths = used * rng.integers(1, 30, size)
        plan, a, b, total = tenths / 10, tenths.sum(axis=1) / 10, tenths.sum(axis=0) / 10, tenths.sum() / 10
    allowed = used | (rng.random(size) < rng.choice([0, 0.1, 0.5]))
    M = np.where(allowed, rng.integers(-99, 100, size) / 10, np.inf)
    choices = {
        "mass": [total, "max"],
        "penalty": [(3, np.inf), (np.inf, 0), np.inf, 0.7],
        "at_least": [0, (a, 0), (0, b), (a, b), (a / 2, b)],
        "capacity": [plan, plan.max(), np.where(used, plan, np.inf), 2 * plan],
    }
    options = {name: values[rng.integers(len(values))] for name, values in choices.items() if rng.random() < 0.4}
    case = Case(a, b, stored(M) if rng.random() < 0.5 else M, options, lambda i, j: M[i, j])
    best = case.solve()
    best.verify()
    case.start_from(best)
    return ["planted", *outcome(best), f"at a limit: {case.stop_at_random(rng, best)}"]
