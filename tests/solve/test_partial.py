"""`mass` and `penalty`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from checks import check_stopped_partial, solve_and_check_partial
from problems import COSTS, WEIGHTS, generic, histograms, make, partial_options, stored
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from shortlist_ot import (
    CertificateError,
    GridCost,
    InfeasibleError,
    MismatchError,
    PointCost,
    Simplex,
    pairwise,
    solve,
    solve_many,
)
from shortlist_ot._core.paper.start_rules import RULES

INF = np.inf


def highs(a, b, M, mass, penalties):
    """The optimum of the linear programme as the manual states it, or None."""
    i, j = np.nonzero(np.isfinite(M))
    m, n, pairs = *M.shape, np.arange(len(i))
    sums = sparse.coo_array((np.ones(2 * len(i)), (np.r_[i, m + j], np.r_[pairs, pairs])), (m + n, len(i)))
    rows, totals, prices = sparse.hstack([sums, sparse.eye(m + n)]), np.r_[a, b], np.concatenate(penalties)
    bounds = [(0, None)] * len(i) + [(0, 0 if price == INF else None) for price in prices]
    moved = np.r_[np.ones(len(i)), np.zeros(m + n)]
    if mass == "max":
        mass = -linprog(-moved, A_eq=rows, b_eq=totals).fun
    if mass is not None:
        rows, totals = sparse.vstack([rows, moved[None]]), np.r_[totals, mass]
    return linprog(np.r_[M[i, j], np.where(prices < INF, prices, 0)], A_eq=rows, b_eq=totals, bounds=bounds).fun


@pytest.mark.parametrize("costs", COSTS)
def test_against_the_rational_solver(rng, costs, method):
    for weights in WEIGHTS:
        a, b, M = make(rng, *rng.integers(1, 9, 2), weights, costs)
        options, penalties = partial_options(rng, a, b := b * rng.choice([1, 2]), M)
        solve_and_check_partial(a, b, M, penalties, stored(M) if rng.random() < 0.3 else M, method=method, **options)


def kind_of_cost(rng, kind):
    if kind == "grid":
        cells = 0.3 * np.argwhere(np.ones((7, 8)))
        return GridCost((7, 8), spacing=0.3), cdist(cells, cells, "sqeuclidean")
    x, y = rng.random((rng.choice([12, 45]), 2)), rng.random((40, 2))
    if kind == "points":
        return PointCost(x, y, "euclidean", 0.6), np.minimum(cdist(x, y), 0.6)
    M = cdist(x, y) - 0.2
    M[(0 if kind != "dense" else 9) < M] = INF
    return stored(M) if kind == "sparse" else M, M


@pytest.mark.parametrize("kind", ["dense", "forbidden", "sparse", "points", "grid"])
def test_against_highs(rng, kind):
    for _ in range(12):
        cost, M = kind_of_cost(rng, kind)
        a, b = (rng.integers(0, 9, size) / 7 for size in M.shape)
        options, penalties = partial_options(rng, a, b, M)
        if (best := highs(a, b, M, options["mass"], penalties)) is None:
            with pytest.raises(InfeasibleError):
                solve(a, b, cost, **options)
            continue
        solution = solve(a, b, cost, **options)
        assert solution.cost == pytest.approx(best, abs=1e-7)
        assert abs(solution.verify().gap) < 1e-11
        assert solve(a, b, cost, warm_start=solution, **options).cost == pytest.approx(best, abs=1e-7)
        for limit in (0, solution.stats.pivots // 2):
            check_stopped_partial(solve(a, b, cost, max_pivots=limit, **options), a, b, M, penalties, solution)


@pytest.mark.parametrize("start", RULES)
def test_every_start_rule(rng, start):
    for _ in range(4):
        a, b, M = make(rng, 7, 8, "counts", "few values")
        options, penalties = partial_options(rng, a, b, M)
        solve_and_check_partial(a, b, M, penalties, method=Simplex(start), **options)


@pytest.mark.large
@pytest.mark.parametrize("options", [{"mass": 0.6}, {"mass": "max"}, {"penalty": 0.01}], ids=str)
@pytest.mark.parametrize("kind", ["matrix", "points", "grid"])
def test_large_problems_with_threads_and_a_time_limit(rng, kind, options):
    x, y = rng.random((2, 3600, 2))
    cost = {"matrix": cdist(x[:700], y[:700]), "points": PointCost(x, y), "grid": GridCost((60, 60), spacing=0.02)}[
        kind
    ]
    a, b = rng.dirichlet(np.ones(700 if kind == "matrix" else 3600), 2) * [[1], [1.2]]
    one, two = (solve(a, b, cost, threads=threads, **options) for threads in (1, 2))
    one.verify()
    assert (one.plan != two.plan).nnz == 0
    stopped = solve(a, b, cost, time_limit=0, **options)
    assert stopped.lower_bound <= one.cost <= stopped.cost < INF
    assert "mass" not in options or stopped.plan.sum() == pytest.approx(one.plan.sum())


def test_the_most_that_forbidden_pairs_allow():
    M = np.array([[1, 9, INF], [2, INF, INF], [3, INF, INF]])
    with pytest.raises(InfeasibleError, match='mass="max"'):
        solve([1, 1, 1], [1, 1, 1], M)
    solution = solve([1, 1, 1], [1, 1, 1], M, mass="max")
    assert (solution.cost, [side.tolist() for side in solution.unmoved]) == (11, [[0, 0, 1], [0, 0, 1]])
    assert solve([1, 2], [3], [[INF], [INF]], mass="max", penalty=2).cost == 12


def test_huge_penalties_and_supplies_hide_nothing():
    M = np.array([[1, 1 + 2**-50], [1 + 2**-51, 1 + 2**-52]])
    assert solve([1, 1], [1, 1], M, penalty=1e200).plan.toarray().tolist() == [[1, 0], [0, 1]]
    assert solve([1e30, 1e30], [0.1, 0.2], M, mass="max").plan.toarray().tolist() == [[0.1, 0], [0, 0.2]]
    assert solve([1, 1], [1, 1], M, mass=1e-30).plan.toarray().tolist() == [[1e-30, 0], [0, 0]]
    with pytest.raises(InfeasibleError):
        solve([1e30, 1], [1, 1e30], [[1, INF], [INF, 1]], mass=3)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_rounding_makes_nothing_infeasible(dtype):
    a, b, islands = np.array([0.1, 0.2, 0.7], dtype), np.array([0.3, 0.7], dtype), [[1, INF], [2, INF], [INF, 3]]
    for options in ({"mass": 1}, {"penalty": INF}, {"penalty": (0, INF)}, {"penalty": (INF, 0)}, {"mass": "max"}):
        solution = solve(a, b, islands, **options)
        assert solution.cost == pytest.approx(2.6)
        solution.verify()


def test_a_balanced_solution_leaves_nothing_and_lends_a_start(rng):
    a, b, M = generic(rng, 5, 6)
    whole = solve(a, b, M)
    assert [side.tolist() for side in whole.unmoved] == [[0] * 5, [0] * 6]
    half = solve(a, b, M, mass=0.5, warm_start=whole)
    assert pickle.loads(pickle.dumps(half)).verify() == half.verify()
    assert solve(a, b, M, warm_start=half).cost == pytest.approx(whole.cost)


@pytest.mark.parametrize(
    ("asked", "other", "message"),
    [
        ({"mass": 1}, {"mass": 2}, "moves a mass of 1.0, not 2"),
        ({"mass": 1}, {"mass": "max"}, "moves a mass of 1.0, not 2"),
        ({"penalty": 1}, {"penalty": 3}, "penalty is above"),
        ({"penalty": 3}, {"penalty": 1}, "above what its penalty allows"),
    ],
)
def test_verify_refuses_the_optimum_of_another_problem(asked, other, message):
    problem = [1, 1], [1, 1], [[1, 9], [9, 5]]
    solution, wanted = solve(*problem, **asked), solve(*problem, **other)
    solution._problem, solution._found.partial = wanted._problem, wanted._problem.partial
    with pytest.raises(CertificateError, match=message):
        solution.verify()


def test_verify_sees_that_more_could_move():
    M = np.array([[1, INF], [2, INF]])
    solution = solve([1, 1], [1, 1], M, mass="max")
    M[1, 1] = 1e9
    with pytest.raises(CertificateError, match="more mass could move"):
        solution.verify()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, MismatchError, 'mass="max"'),
        ({"mass": 3.5}, MismatchError, "mass=3.5 cannot move, since a sums to 3.0"),
        ({"mass": 3}, InfeasibleError, "mass=3.0 cannot move: forbidden pairs let at most 2 move"),
        ({"penalty": (INF, 0)}, InfeasibleError, "origin 0 must ship 2, but at most 1 can leave it"),
        ({"penalty": ([0, INF], 0), "mass": 0.5}, InfeasibleError, "mass=0.5 is too small"),
        *[({"mass": bad}, ValueError, "mass must be") for bad in (-1, np.nan, INF, "most", True, [1, 2])],
        ({"penalty": -1}, ValueError, "penalty is -1"),
        ({"penalty": (0, [1, np.nan])}, ValueError, r"penalty\[1\]\[1\] is nan"),
        ({"penalty": ([1, 2, 3], 0)}, MismatchError, r"penalty\[0\] has shape \(3,\)"),
        ({"penalty": [1, 2]}, MismatchError, "a number or a tuple"),
        ({"penalty": (1, 2, 3)}, MismatchError, "a number or a tuple"),
        ({"penalty": (pd.Series([1, 2], ["y", "x"]), 0)}, ValueError, "same labels in a different order"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        solve(pd.Series([2, 1], ["x", "y"]), [1, 4], [[1, INF], [1, 1]], **options)


@pytest.mark.parametrize("options", [{"mass": "max"}, {"mass": 0.4}, {"penalty": (0.1, np.arange(9.0))}], ids=str)
def test_batches(rng, options):
    A, x = histograms(rng, 5, 9) * rng.uniform(1, 2, (5, 1)), rng.random((9, 2))
    M = np.where(cdist(x, x) < (0.5 if options.get("mass") == "max" else 9), cdist(x, x), INF)
    for cost in (M, stored(M), PointCost(x, x), GridCost((3, 3))):
        expected = [solve(a, b, cost, **options).cost for a in A for b in A]
        np.testing.assert_allclose(pairwise(A, cost=cost, **options).ravel(), expected, atol=1e-14)
        assert [s.cost for s in solve_many(((a, b, cost) for a in A for b in A), **options)] == expected
    with pytest.raises(MismatchError, match=r"mass=2.0 cannot move, since A\[\d\] sums"):
        pairwise(A, cost=M, mass=2)


@pytest.mark.parametrize("penalty", [0.3, 2.1, 2 + 2.0**-50, 2 - 2.0**-50, 2.5 + 2.0**-49, 1 / 3])
@pytest.mark.parametrize("side", [3, 6])
def test_whole_costs_beside_a_penalty_that_is_not(rng, penalty, side):
    cells = np.indices((side, side)).reshape(2, -1).T
    M = np.square(cells[:, None] - cells).sum(axis=2).astype(float)
    for _ in range(10):
        a, b = rng.integers(0, 6, (2, side**2)) + np.eye(side**2)[:2]
        for penalties in (np.full((2, side**2), penalty), penalty * rng.integers(1, 4, (2, side**2))):
            solve_and_check_partial(a, b, M, penalties, GridCost((side, side)), penalty=tuple(penalties))


@pytest.mark.large
def test_a_penalty_on_a_grid_is_proved_without_reading_all_pairs(rng):
    a, b = rng.dirichlet(np.ones(96**2), 2)
    solution = solve(a, b, GridCost((96, 96)), penalty=2.1)
    solution.verify()
    assert solution.stats.cells_priced < 96**4 / 3


@pytest.mark.parametrize("gap", [2.0**-43, 2.0**-48, 2.0**-52])
@pytest.mark.parametrize("penalty", [1e13, 1e200, (1e30, 0), (0, 1e30)], ids=str)
def test_a_stopped_solve_pays_for_a_tiny_unmoved_mass(gap, penalty):
    M = [[7, 5], [4, 2]]
    for a, mass in (([1, 1], 2 - gap), ([1, 1 + gap], "max"), ([1, 1 + gap], None), ([1, 1 - gap], 2 - gap)):
        best, stopped = (solve(a, [1, 1], M, mass=mass, penalty=penalty, max_pivots=limit) for limit in (None, 0))
        assert stopped.lower_bound <= best.cost <= stopped.cost * (1 + 1e-14) < INF


@pytest.mark.parametrize("mass", [1e-10, 1e-15, 1e-20, 1e-300])
@pytest.mark.parametrize("first", [1, INF])
def test_a_stopped_solve_moves_a_tiny_mass(mass, first, method):
    for limit in range(4):
        stopped = solve([2], [1, 2, 3, 1], [[first, 2, 8, 1]], mass=mass, max_pivots=limit, method=method)
        assert stopped.plan.sum() == pytest.approx(mass, rel=1e-12, abs=0)
        assert stopped.lower_bound <= mass * (1 + 1e-12)
        assert mass * (1 - 1e-12) <= stopped.cost <= 8 * mass


@pytest.mark.parametrize("kind", [int, float, np.float64, np.float32, np.int64, np.uint8, np.array])
def test_a_mass_or_a_penalty_may_be_any_kind_of_number(kind):
    a, b, M = [2, 3], [1, 2], [[1, 4], [3, 2]]
    assert solve(a, b, M, mass=kind(2)).cost == 3
    assert solve(a, b, M, penalty=kind(2)).cost == solve(a, b, M, penalty=(kind(2), [2, 2])).cost == 9


def test_the_plan_has_sorted_rows_without_repeats():
    rng = np.random.default_rng(0)
    for limit in (None, 0, 3):
        plan = solve(rng.random(20), rng.random(18), rng.random((20, 18)), mass=4, max_pivots=limit).plan
        plan.check_format()
        rows, columns = plan.nonzero()
        assert (np.diff(rows * 18 + columns) > 0).all()
        assert plan.sum() == pytest.approx(4)
