"""Hostile problems with capacities and lower bounds, and exact checks of their answers, judged as networks."""

import math
from fractions import Fraction

import numpy as np
from oracle import exact_sum, has_negative_cycle, pairs_where, shortage
from problems import partial_options
from scipy import sparse

import shortlist_ot


def is_whole(*arrays):
    return all((x == np.floor(x)).all() and x[x < np.inf].sum() <= 2**53 for x in map(np.atleast_1d, arrays))


def capacities(rng, a, b):
    """From loose to infeasible; whole, fractional, zero and infinite; and in every shape that broadcasts."""
    m, n, whole = len(a), len(b), is_whole(a, b)
    even = np.outer(a / a.sum(), b)  # a plan, so these capacities are as tight as any can be
    kind = rng.integers(6)
    if kind < 2:
        return np.ceil(even * rng.choice([1, 2])) if whole and kind else even * rng.choice([1, 1.25, 3])
    unit = 1 if whole else a.sum() / max(m, n) / rng.integers(1, 4)
    shape = [(), (m, 1), (n,), (m, n)][kind - 2]
    return rng.choice([0, 0.5, 1, 1, 1, 2, 2, np.inf] if shape else [0.5, 1, 2], shape) * unit


def lower_bounds(rng, weights):
    shares = [0, 1, 1 / 3, rng.choice([0, 0.25, 1], len(weights)), rng.random(len(weights)) / 2][rng.integers(5)]
    return np.floor(weights * shares) if is_whole(weights) and rng.random() < 0.8 else weights * shares


def bounded_options(rng, a, b, M, given):
    """Bounds of any kind. Returns b, which may have grown, the options, and the penalties as two vectors or None."""
    options = {}
    penalties = None
    if rng.random() < 0.8:
        options["capacity"] = capacities(rng, a, b)
    if "capacity" not in options or rng.random() < 0.5:
        b = b * rng.choice([1, 1, 2]) if b.max() < 1e300 else b
        partial, penalties = partial_options(rng, a, b, M)
        options |= partial
        if "capacity" not in options or rng.random() < 0.5:
            options["at_least"] = lower_bounds(rng, a), lower_bounds(rng, b)
    if sparse.issparse(given) and "capacity" in options and rng.random() < 0.5:
        dense = np.broadcast_to(options["capacity"], M.shape)
        options["capacity"] = sparse.coo_array((dense[given.row, given.col], (given.row, given.col)), shape=M.shape)
    return b, options, penalties


def any_bounded(rng, a, b, M, given):
    """Solve and check the problem with bounds of any kind. Returns the solution, or None if it is infeasible."""
    b, options, penalties = bounded_options(rng, a, b, M, given)
    solution = solve_and_check_bounded(a, b, M, given, penalties, **options)
    if solution and solution.stats.pivots and rng.random() < 0.2:
        stopped = shortlist_ot.solve(a, b, given, max_pivots=int(rng.integers(solution.stats.pivots)), **options)
        check_stopped_bounded(stopped, Bounded(a, b, M, penalties, options), solution.cost)
    return solution


class Bounded:
    """A transport problem as a circulation: from a source to the origins, the destinations, a sink and back."""

    def __init__(self, a, b, M, penalties, options):
        self.M, self.mass, capacity = M, options.get("mass"), options.get("capacity", np.inf)
        self.capacity = np.broadcast_to(capacity.toarray() if sparse.issparse(capacity) else capacity, M.shape)
        self.capacity = np.where(np.isfinite(M), self.capacity, 0)
        self.is_balanced = penalties is None and self.mass is None and "at_least" not in options
        self.most = np.r_[a, b / math.fsum(b) * math.fsum(a) if self.is_balanced and not is_whole(a, b) else b]
        self.penalty = np.full(len(self.most), np.inf if self.is_balanced else 0)
        self.penalty = self.penalty if penalties is None else np.concatenate(penalties)
        least = [np.broadcast_to(x, k) for x, k in zip(options.get("at_least", (0, 0)), M.shape, strict=True)]
        self.least = np.where(self.penalty == np.inf, self.most, np.concatenate(least))
        self.is_whole = is_whole(a, b, self.capacity, self.least, 0 if self.mass in (None, "max") else self.mass)
        m, n = M.shape
        self.source, self.sink = m + n, m + n + 1
        self.node_arcs = [(self.source, i) for i in range(m)] + [(m + j, self.sink) for j in range(n)]

    def shortage(self, least_mass, most_mass, slack=0.0):
        m, bounds = len(self.M), zip(self.node_arcs, self.least * (1 - slack), self.most * (1 + slack), strict=True)
        arcs = [(i, m + j, 0, self.capacity[i, j]) for i, j in pairs_where(self.capacity)]
        arcs += [(*arc, least, most) for arc, least, most in bounds]
        return shortage([0] * (self.sink + 1), [*arcs, (self.sink, self.source, least_mass, most_mass)])

    def check_plan(self, solution):
        plan, tolerance = solution.plan.toarray(), 0 if self.is_whole else 2e-12 * sum(self.M.shape)
        moved = np.r_[plan.sum(1), plan.sum(0)]
        assert ((plan >= 0) & (plan <= self.capacity)).all()
        assert (moved >= self.least * (1 - tolerance) - 1e-320).all()
        assert (moved <= self.most * (1 + tolerance) + 1e-320).all()
        assert not self.is_whole or is_whole(plan)
        return plan, moved, tolerance


def solve_and_check_bounded(a, b, M, cost=None, penalties=None, **options):
    """Returns the solution, or None if the problem is rightly found infeasible."""
    problem, m = Bounded(a, b, M, penalties, options), len(M)
    try:
        solution = shortlist_ot.solve(a, b, M if cost is None else cost, **options)
    except shortlist_ot.InfeasibleError as error:
        check_infeasible_bounded(error, problem)
        return None
    solution.verify()
    plan, moved, tolerance = problem.check_plan(solution)
    residual = [(i, m + j, M[i, j]) for i, j in pairs_where(plan < problem.capacity)]
    residual += [(m + j, i, -M[i, j]) for i, j in pairs_where(plan > 0)]
    for k, (tail, head) in enumerate(problem.node_arcs):
        if problem.penalty[k] < np.inf:
            if moved[k] < problem.most[k] * (1 - tolerance):
                residual.append((tail, head, -problem.penalty[k]))
            if moved[k] > problem.least[k] * (1 + tolerance):
                residual.append((head, tail, problem.penalty[k]))
    if problem.mass is None:
        residual.append((problem.sink, problem.source, 0))
        if plan.any():
            residual.append((problem.source, problem.sink, 0))
    elif problem.mass == "max":
        assert problem.shortage(exact_sum(plan[plan > 0]) * Fraction(1 + 1e-9) + Fraction(1e-320), np.inf) > 0
    else:
        assert math.isclose(plan.sum(), problem.mass, rel_tol=tolerance, abs_tol=1e-320)
    assert not has_negative_cycle(problem.sink + 1, residual)
    return solution


def check_infeasible_bounded(error, problem):
    """No plan exists, even with some rounding excused; and the nodes that the error names show it."""
    masses = (0, np.inf) if problem.mass in (None, "max") else (problem.mass, problem.mass)
    assert problem.shortage(*masses, slack=0 if problem.is_whole else 2.0**-51) > 0
    if " must " in str(error):
        (m, n), capacity = problem.M.shape, problem.capacity
        if error.destinations:
            need, reach = problem.least[m:][error.destinations], zip(problem.most[:m], capacity[:, error.destinations])  # noqa: B905
        else:
            need, reach = problem.least[error.origins], zip(problem.most[-n:], capacity[error.origins].T)  # noqa: B905
        reach = sum(
            Fraction(most) if np.isinf(row).any() else min(Fraction(most), exact_sum(row)) for most, row in reach
        )
        assert exact_sum(need) * Fraction(1 if problem.is_whole else 1 + 1e-15) > reach


def check_stopped_bounded(solution, problem, best):
    """A solve that hit a limit keeps the capacities, and brackets the `best` cost."""
    plan, prices = solution.plan.toarray(), np.abs(np.r_[problem.M.ravel(), problem.penalty])
    slack = 1e-11 * prices[prices < np.inf].max(initial=0) * problem.most.sum() + 1e-300
    assert solution.lower_bound <= best + slack
    assert best <= solution.cost + slack
    assert ((plan >= 0) & (plan <= problem.capacity)).all()
    if solution.cost < np.inf:
        moved = np.r_[plan.sum(1), plan.sum(0)]
        assert (np.abs(moved - moved.clip(problem.least, problem.most)) <= 1e-12 * problem.most.sum()).all()
