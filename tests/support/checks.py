"""The accuracy guarantee of docs/accuracy.md, as assertions."""

import math
from fractions import Fraction

import numpy as np
from oracle import can_be_improved, optimum

import shortlist_ot

ORACLE_CELLS = 150


def exact_plan_cost(plan, M):
    return sum(Fraction(plan[i, j]) * Fraction(M[i, j]) for i, j in np.argwhere(plan))


def check_optimal(solution, a, b, M):
    """The plan is exactly optimal for its own sums, and those are the weights up to rounding."""
    assert solution.status == "optimal"
    solution.verify()
    plan = solution.plan.toarray()
    assert np.count_nonzero(plan) < len(a) + len(b)
    assert not can_be_improved(plan, M)
    total = math.fsum(a)
    for sums, weights in ((plan.sum(axis=1), a), (plan.sum(axis=0), b / math.fsum(b) * total)):
        unplaceable = 4e-15 * total if np.isinf(M).any() else 0
        assert (np.abs(sums - weights) <= 1e-12 * sum(M.shape) * weights + unplaceable + 1e-322).all()
    if (a == np.floor(a)).all() and (b == np.floor(b)).all() and total == b.sum() <= 2**53:
        assert (plan == np.floor(plan)).all()
        assert (plan.sum(axis=1) == a).all()
        assert (plan.sum(axis=0) == b).all()
        if M.size <= ORACLE_CELLS:
            assert optimum(a, b, M) == (exact_plan_cost(plan, M), 0)


def check_infeasible(error, a, b, M):
    """The named origins, with all that compete with them, hold more mass than they can get rid of."""
    assert error.origins
    assert error.destinations
    if M.size <= ORACLE_CELLS:
        unplaced = optimum(a, b, np.where(np.isinf(M), np.inf, 0))[1]
        assert unplaced > 0
        assert math.isclose(error.unplaced / a.sum(), unplaced, rel_tol=1e-9, abs_tol=1e-13)
    else:
        fullest = shortlist_ot.solve(a, b, np.isinf(M))
        fullest.verify()
        assert math.isclose(error.unplaced, fullest.cost, rel_tol=1e-9, abs_tol=1e-13 * a.sum())


def solve_and_check(a, b, M, cost=None, **options):
    """Returns the solution, or None if the problem is rightly found infeasible."""
    try:
        solution = shortlist_ot.solve(a, b, M if cost is None else cost, **options)
    except shortlist_ot.InfeasibleError as error:
        check_infeasible(error, a, b, M)
        return None
    check_optimal(solution, a, b, M)
    return solution


def check_stopped(solution, a, b, M, best):
    """A solve that hit a limit still moves all the mass, and brackets the `best` cost."""
    plan = solution.plan.toarray()
    assert solution.lower_bound <= best + 1e-12 * abs(best) + 1e-320
    with np.errstate(over="ignore"):
        slack = M - solution.u[:, None] - solution.v
    assert (slack >= -1e-14 * (np.abs(solution.u[:, None]) + np.abs(solution.v)) - 1e-320).all()
    assert plan.min() >= 0
    assert np.isfinite(M[plan > 0]).all()
    if np.isfinite(M).all() or solution.cost < np.inf:
        np.testing.assert_allclose(plan.sum(axis=1), a, rtol=0, atol=1e-12 * a.sum())
        np.testing.assert_allclose(plan.sum(axis=0), b, rtol=0, atol=1e-12 * a.sum())
        terms = plan[plan > 0] * M[plan > 0]
        assert abs(solution.cost - math.fsum(terms)) <= 1e-14 * np.abs(terms).sum() + 1e-320
