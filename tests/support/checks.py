"""The accuracy guarantee of docs/accuracy.md, as assertions."""

import math

import numpy as np
from oracle import as_integers, can_be_improved, optimum, partial_optimum
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import shortlist_ot
from shortlist_ot.compat import lap

ORACLE_CELLS = 150


def exact_plan_cost(plan, M):
    flows, mass_unit = as_integers(plan[plan != 0])
    costs, cost_unit = as_integers(M[plan != 0])
    return sum(map(int.__mul__, flows, costs)) * mass_unit * cost_unit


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


def solve_and_check_partial(a, b, M, penalties, cost=None, **options):
    """As `solve_and_check`, with `mass` or `penalty` among the options."""
    mass, small = options.get("mass"), M.size <= ORACLE_CELLS
    best = partial_optimum(a, b, M, mass, penalties) if small else None
    try:
        solution = shortlist_ot.solve(a, b, M if cost is None else cost, **options)
    except shortlist_ot.InfeasibleError:
        assert best is None
        return None
    solution.verify()
    plan, (left, lacking) = solution.plan.toarray(), solution.unmoved
    corner = plan.sum() if mass is None else 0
    flows = np.block([[plan, left[:, None]], [lacking, corner]])
    costs = np.block([[M, penalties[0][:, None]], [penalties[1], 0 if mass is None else np.inf]])
    assert not can_be_improved(flows, costs)
    if all((x == np.floor(x)).all() and x.sum() <= 2**53 for x in (a, b)) and (mass in (None, "max") or mass % 1 == 0):
        assert (flows == np.floor(flows)).all()
        assert not small or best[0] == exact_plan_cost(flows, costs)
    if best is not None and mass is not None:
        assert math.isclose(plan.sum(), best[1], rel_tol=1e-11, abs_tol=1e-320)
    return solution


def check_stopped_partial(solution, a, b, M, penalties, best):
    """A partial solve that hit a limit keeps within the weights, and brackets the cost of the `best` solution."""
    plan, (left, lacking) = solution.plan.toarray(), solution.unmoved
    paid = np.concatenate([x[x > 0] * p[x > 0] for x, p in zip((plan, left, lacking), (M, *penalties), strict=True)])
    finite = np.abs(np.nan_to_num(np.concatenate([M.ravel(), *penalties]), posinf=0))
    slack = 1e-11 * finite.max(initial=0) * (a.sum() + b.sum()) + 1e-300
    assert solution.lower_bound <= best.cost + slack
    assert best.cost <= solution.cost + slack
    np.testing.assert_allclose(
        np.r_[plan.sum(1) + left, plan.sum(0) + lacking], np.r_[a, b], 1e-12, 1e-12 * (a.sum() + b.sum())
    )
    if all(np.isfinite(x).all() for x in (M, *penalties)) or solution.cost < np.inf:
        assert abs(solution.cost - math.fsum(paid)) <= 1e-13 * np.abs(paid).sum() + 1e-320


def check_assignment(M, cost=None, maximize=False):
    """`linear_sum_assignment` gives an exact optimum, or rightly finds none."""
    given = M if cost is None else cost
    M = -M if maximize else M
    try:
        rows, columns = shortlist_ot.linear_sum_assignment(given, maximize)
    except shortlist_ot.InfeasibleError:
        assert (maximum_bipartite_matching(csr_array(np.isfinite(M))) >= 0).sum() < min(M.shape)
        return
    assert rows.tolist() == sorted(set(rows.tolist()))
    assert len(set(columns.tolist())) == len(rows) == min(M.shape)
    assert np.isfinite(M[rows, columns]).all()
    assert not can_be_improved(with_dummies(M.shape, rows, columns, 0), np.pad(M, (0, 1)))


def with_dummies(shape, rows, columns, between_dummies):
    """The flows of a matching, with a last row and column for what is unmatched."""
    plan = np.zeros(shape)
    plan[rows, columns] = 1
    return np.block([[plan, 1 - plan.sum(1, keepdims=True)], [1 - plan.sum(0), between_dummies]])


def check_stack_and_gate(rng, M):
    """The compiled loops for many small assignments give exact optima too."""
    finite = np.where(np.isfinite(M), M, 0)
    stack = np.stack([finite, -finite[::-1]])
    for matrix, rows, columns in zip(stack, *shortlist_ot.linear_sum_assignment(stack), strict=True):
        assert len(set(rows.tolist())) == len(set(columns.tolist())) == min(M.shape)
        assert not can_be_improved(with_dummies(M.shape, rows, columns, 0), np.pad(matrix, (0, 1)))

    limit = float(np.sort(finite, axis=None)[int(M.size * rng.random() ** 3)])
    column_of, row_of = lap.lapjv(M, extend_cost=True, cost_limit=limit, return_cost=False)
    rows = np.flatnonzero(column_of >= 0)
    assert row_of[column_of[rows]].tolist() == rows.tolist()
    assert np.count_nonzero(row_of >= 0) == len(rows)
    costs = np.pad(M, (0, 1))
    costs[:-1, -1] = limit
    assert not can_be_improved(with_dummies(M.shape, rows, column_of[rows], len(rows)), costs)
