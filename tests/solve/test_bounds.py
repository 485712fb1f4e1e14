"""`capacity` and `at_least`."""

import copy
import pickle
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from bounds import Bounded, any_bounded, check_stopped_bounded, solve_and_check_bounded
from problems import COSTS, WEIGHTS, distances, generic, make, stored
from routes import steered
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from shortlist_ot import (
    Adaptive,
    CertificateError,
    GridCost,
    InfeasibleError,
    MismatchError,
    PointCost,
    Shortlist,
    Simplex,
    solve,
    solve_many,
)

M = np.array([[1.0, 4.0], [3.0, 2.0]])


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("costs", COSTS)
def test_hostile_problems_are_exact(rng, weights, costs):
    for size in (3, 7, 12):
        a, b, M = make(rng, *rng.integers(1, size + 1, 2), weights, costs)
        any_bounded(rng, a, b, M, stored(M) if size == 7 else M)


def test_the_cost_is_that_of_the_linear_program(rng):
    sums = np.r_[np.kron(np.eye(9), np.ones(8)), np.kron(np.ones(9), np.eye(8))]
    for _ in range(10):
        weights, least, M = rng.uniform(2, 4, 17), rng.uniform(0, 2, 17), rng.normal(size=(9, 8)) + 1
        capacity = rng.uniform(0.3, 1, M.shape)
        program = linprog(
            M.ravel(), np.r_[sums, -sums], np.r_[weights, -least], bounds=np.c_[0 * M.ravel(), capacity.flat]
        )
        solution = solve(weights[:9], weights[9:], M, capacity=capacity, at_least=(least[:9], least[9:]))
        assert solution.cost == pytest.approx(program.fun, rel=1e-9)


def test_capacities_of_every_form_agree(rng):
    a, b, M = generic(rng, 6, 5)
    M[0, 1] = np.inf
    rows, columns = np.nonzero(np.inf > M)
    forms = [
        np.float32(0.125),
        np.full(5, 0.125),
        np.full((6, 1), 0.125, np.float16),
        np.full((5, 6), 0.125).T.tolist(),
    ]
    costs = [solve(a, b, cost, capacity=form).cost for form in forms for cost in (M, stored(M))]
    costs.append(solve(a, b, stored(M), capacity=sparse.csc_array(([0.125] * 29, (rows, columns)))).cost)
    assert costs == [solve_and_check_bounded(a, b, M, capacity=0.125).cost] * 9
    assert costs[0] > solve(a, b, M, capacity=np.inf).cost == solve(a, b, M).cost


@pytest.mark.parametrize("shape", [(30, 70), (70, 30), (40, 40)])
@pytest.mark.parametrize("searched", [False, True])
def test_points_have_the_capacities_of_their_rows_and_columns(rng, shape, searched):
    """The solver orders points in space, and may swap the sides."""
    x, y = (rng.integers(50, size=(size, 2)) for size in shape)
    a, b, capacity = np.full(shape[0], shape[1]), np.full(shape[1], shape[0]), rng.integers(searched, 12, shape)
    with steered(["kd_tree"] * searched):
        solution = solve_and_check_bounded(a, b, distances(x, y) * 1.0, PointCost(x, y), capacity=capacity)
    assert "bounded_simplex" in solution.stats.route
    assert ("transposed" in solution.stats.route) == (shape == (30, 70))


@pytest.mark.parametrize("metric", ["chebyshev", "minkowski", "correlation", "cityblock", distances])
def test_every_kind_of_metric_takes_bounds(rng, metric):
    x, y = rng.random((2, 70, 3))
    M = distances(x, y) if callable(metric) else cdist(x, y, metric)
    with steered(["kd_tree"]):
        solution = solve(None, None, PointCost(x, y, metric), capacity=0.003)
    assert solution.cost == pytest.approx(solve(None, None, M, capacity=0.003).cost, rel=1e-12)
    solution.verify()


def test_a_grid_takes_bounds_in_its_own_shape(rng):
    cells, (a, b) = np.argwhere(np.ones((5, 6))), rng.integers(2, 9, (2, 5, 6))
    flat = solve(a.ravel(), b.ravel(), distances(cells, cells), capacity=2, at_least=(a.ravel() - 2, 1))
    assert solve(a, b, GridCost((5, 6)), capacity=2, at_least=(a - 2, 1)).cost == flat.cost > 0


@pytest.mark.large
def test_memory_follows_the_plan(rng):
    cost, weights = PointCost(*rng.random((2, 4000, 2))), np.full(4000, 3)
    tracemalloc.start()
    solution = solve(weights, weights, cost, capacity=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.plan.nnz == 12_000
    assert peak < 4000**2 * 8 / 5
    solution.verify()


@steered(forbid=["smoothed_dual"])
def test_the_relaxation_is_the_answer_only_if_it_keeps_the_bounds(rng):
    a, b, M = generic(rng, 60, 50)
    loose, tight = solve(a, b, M, capacity=1), solve(a, b, M, capacity=0.004)
    assert loose.stats.route[0] == tight.stats.route[0] == "relaxation"
    assert "bounded_simplex" not in loose.stats.route
    assert "bounded_simplex" in tight.stats.route
    assert "bounded_simplex" not in solve(a, 2 * b, M, at_least=(a, 0)).stats.route
    loose.verify()
    tight.verify()


@pytest.mark.parametrize("tall", [True, False])
def test_many_nodes_on_one_side_are_sampled(rng, tall):
    sides = slice(None, None, 1 if tall else -1)
    cost = PointCost(*(rng.random((1500, 2)) ** 3, rng.random((4, 2)))[sides])
    problem = *(np.ones(1500), np.full(4, 500))[sides], cost
    solution = solve(*problem, at_least=(1, 300)[sides])
    with steered(forbid=["sample"]):
        plain = solve(*problem, at_least=(1, 300)[sides])
    assert solution.stats.route[0] == "sample"
    assert "sample" not in plain.stats.route
    assert solution.cost == pytest.approx(plain.cost, rel=1e-13)
    assert solution.plan.sum(axis=1 - tall).min() == 300
    solution.verify()


@steered(forbid=["smoothed_dual"])
def test_a_warm_start_saves_pivots_and_a_bad_one_does_no_harm(rng):
    a, b, M = generic(rng, 40, 40)
    cold = solve(a, b, M, capacity=0.005)
    assert solve(a, b, M, capacity=0.005, warm_start=cold).stats.pivots < cold.stats.pivots / 2
    for poor in (np.full(40, np.nan), 1e200 * rng.normal(size=40)):
        assert solve(a, b, M, capacity=0.005, warm_start=(poor, poor)).cost == pytest.approx(cold.cost, rel=1e-13)


@pytest.mark.parametrize("options", [{}, {"mass": "max"}, {"mass": 0.5}, {"at_least": (0.005, 0.005)}])
@pytest.mark.parametrize("limit", [{"max_pivots": 0}, {"max_pivots": 20}, {"time_limit": 0}])
def test_a_stopped_solve_keeps_the_capacities_and_brackets_the_optimum(rng, options, limit):
    a, b, M = generic(rng, 30, 25)
    M, options = M + 3 * rng.random(25), options | {"capacity": 0.01}
    stopped = solve(a, b, M, **options, **limit)
    assert stopped.status == next(iter(limit))
    assert stopped.lower_bound > -np.inf
    check_stopped_bounded(stopped, Bounded(a, b, M, None, options), solve(a, b, M, **options).cost)
    with pytest.raises(CertificateError, match="stopped"):
        stopped.verify()


def test_a_stopped_plan_is_completed_where_the_capacities_leave_room(rng):
    a, b, M = generic(rng, 30, 25)
    stopped = solve(a, b, M, capacity=0.9 * a.max(), max_pivots=5)
    assert 0 < stopped.lower_bound < stopped.cost < np.inf


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("form", ["balanced", "at_least", "penalty", "mass"])
def test_rounding_alone_makes_nothing_infeasible(rng, dtype, form):
    """The capacities are those of one plan, so there is no other."""
    routes = set()
    for _ in range(60):
        plan = rng.random((6, 7)) * 10.0 ** rng.uniform(-6, 0, (6, 1)) * (rng.random((6, 7)) < 0.7)
        a, b, capacity = (x.astype(dtype) for x in (plan.sum(1), plan.sum(0), plan))
        options = {"at_least": (a, b), "penalty": np.inf, "mass": float(dtype(plan.sum()))}
        solution = solve(
            a, b, rng.random((6, 7)), capacity=capacity, **{form: options[form]} if form in options else {}
        )
        solution.verify()
        assert (solution.plan.toarray() <= capacity).all()
        routes.update(solution.stats.route)
    assert "loosened_bounds" in routes or dtype == np.float64  # where the core already excuses that little


def test_more_than_rounding_is_infeasible():
    with pytest.raises(InfeasibleError):
        solve([0.5, 0.5], [0.5, 0.5], M, capacity=0.25 - 1e-13)
    with pytest.raises(InfeasibleError):
        solve([2**51, 2**51], [2**51, 2**51], M, capacity=[[2**50, 2**50], [2**50, 2**50 - 1]])
    with pytest.raises(InfeasibleError):  # a heavy node's rounding does not excuse a light one
        solve([1.1, 1e-20], [1.1, 1e-20], M, capacity=[[2, 0], [0, 0.5e-20]])


def test_a_huge_upper_bound_does_not_swallow_a_small_lower_one():
    solution = solve([1e20, 1e20], [1e20, 1e20], M, at_least=([0.3, 0], [0, 0.7]))
    np.testing.assert_allclose(solution.plan.toarray(), [[0.3, 0], [0, 0.7]], rtol=1e-15)
    solution.verify()


@pytest.mark.parametrize(
    ("a", "b", "options", "message", "origins", "destinations"),
    [
        ([2, 2], [1, 3], {"capacity": 1}, "destination 1 must get 3, but at most 2 can reach it", None, [1]),
        ([1, 1], [5, 5], {"at_least": (0, 2)}, "destinations 0, 1 must get 4, but at most 2 can reach", [], [0, 1]),
        ([5, 5], [5, 5], {"at_least": ([3, 0], 0), "capacity": 1}, "origin 0 must ship 3, but at most 2", [0], []),
        ([5, 5], [5, 5], {"at_least": ([3, 0], 0), "capacity": 1, "mass": "max"}, "origin 0 must ship 3", [0], []),
        ([5, 5], [0, 0], {"at_least": ([0, 1], 0)}, "origin 1 must ship 1, but at most 0", [1], []),
        ([5, 5], [5, 5], {"capacity": 1, "mass": 6}, "mass=6.0 cannot move: the bounds let at most 4 move", None, None),
        (
            [5, 5],
            [5, 5],
            {"at_least": 2, "mass": 3},
            "too small: the lower bounds need a mass of at least 4",
            None,
            None,
        ),
    ],
)
def test_an_infeasible_problem_names_who_needs_too_much(a, b, options, message, origins, destinations):
    with pytest.raises(InfeasibleError, match=message) as caught:
        solve(a, b, M, **options)
    assert origins in (None, caught.value.origins)
    assert destinations in (None, caught.value.destinations)


def entries(values, rows, columns):
    return sparse.coo_array((values, (rows, columns)), shape=(2, 2))


DIAGONAL = entries([1, 1], [0, 1], [0, 1])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"capacity": np.nan}, ValueError, "capacity is nan"),
        ({"capacity": [[1, 1], [-1, 1]]}, ValueError, "capacity[1, 0] is -1"),
        ({"capacity": [1, np.nan]}, ValueError, "capacity[1] is nan"),
        ({"capacity": [1, 1, 1]}, MismatchError, "capacity has shape (3,)"),
        ({"capacity": np.ones((1, 2, 2))}, MismatchError, "capacity has shape (1, 2, 2)"),
        ({"capacity": "1"}, ValueError, "capacity must be an array of real numbers"),
        ({"capacity": DIAGONAL}, ValueError, "capacity is sparse but cost is not"),
        ({"cost": DIAGONAL, "capacity": entries([1], [0], [0])}, MismatchError, "cost[1, 1] is stored and capacity"),
        ({"cost": DIAGONAL, "capacity": entries([1, -2], [0, 1], [0, 1])}, ValueError, "capacity[1, 1] is -2"),
        (
            {"cost": DIAGONAL, "capacity": entries([1, 1, 1], [0, 1, 1], [0, 1, 1])},
            ValueError,
            "[1, 1] is stored twice",
        ),
        ({"cost": [[1, np.nan], [1, 1]], "capacity": [1, 0]}, ValueError, "cost[0, 1] is nan"),
        ({"at_least": (0, [0, np.nan])}, ValueError, "at_least[1][1] is nan"),
        ({"at_least": (-1, 0)}, ValueError, "at_least[0] is -1"),
        ({"at_least": (0, [1, 3])}, ValueError, "at_least[1] is 3.0 at destination 1, above its weight b[1] = 2.0"),
        ({"at_least": (np.inf, 0)}, ValueError, "at_least[0] is inf at origin 0"),
        ({"at_least": (0, [1, 1, 1])}, MismatchError, "at_least[1] has shape (3,)"),
        ({"at_least": [1, 1]}, MismatchError, "at_least must be a number or a tuple"),
        ({"at_least": (1, 1, 1)}, MismatchError, "not 3 items"),
        ({"capacity": 1, "method": Shortlist()}, ValueError, "method=Shortlist() does not support capacity"),
        ({"at_least": 1, "method": Simplex()}, ValueError, "method=Simplex() does not support at_least"),
    ],
)
def test_bad_bounds_are_named(options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        solve(**{"a": [2, 2], "b": [2, 2], "cost": M} | options)


def test_bounds_with_shuffled_labels_are_refused():
    cost = pd.DataFrame(M, ["p", "q"], ["x", "y"])
    assert solve([2, 2], [2, 2], cost, capacity=cost * 0 + 1, method=Adaptive()).cost == 10
    for options in ({"capacity": cost[["y", "x"]]}, {"at_least": (0, pd.Series([0, 1], ["y", "x"]))}):
        with pytest.raises(ValueError, match="different order"):
            solve([2, 2], [2, 2], cost, **options)


def test_a_lower_bound_that_rounding_has_put_above_its_weight_is_accepted_and_not_modified():
    least = np.array([0.1 + 0.2, 0])
    assert solve([0.3, 1], [1, 1], M, at_least=(least, None)).cost == 0.3
    assert least[0] > 0.3


def test_an_empty_side_has_no_use_for_capacities():
    assert solve([1, 2], [], np.zeros((2, 0)), capacity=1, penalty=2).cost == 6


def test_solve_many_takes_bounds_and_a_solution_can_be_pickled(rng):
    problems, options = [generic(rng, 6, 7) for _ in range(3)], {"capacity": 0.05, "at_least": (0.01, 0.005)}
    for given in (problems, iter(problems)):
        solutions = solve_many(given, n_jobs=2, **options)
        assert [solution.cost for solution in solutions] == [solve(*problem, **options).cost for problem in problems]
    pickle.loads(pickle.dumps(solutions[0])).verify()


def replaced(solution, **attributes):
    solution = copy.copy(solution)
    vars(solution).update(attributes)
    return solution


def test_verify_sees_broken_bounds_and_plans_that_are_not_optimal():
    solution = solve([2, 2], [2, 2], M, capacity=1.5)
    with pytest.raises(CertificateError, match="above its capacity"):
        replaced(solution, plan=2 * np.eye(2), cost=6.0).verify()
    with pytest.raises(CertificateError, match="exceeds that pair's cost"):
        replaced(solution, plan=np.ones((2, 2)), cost=10.0).verify()
    with pytest.raises(CertificateError, match="whose cost is above"):
        replaced(solution, u=np.zeros(2), v=np.zeros(2)).verify()
    solution = solve([2, 2], [2, 2], M, at_least=(1, 0))
    with pytest.raises(CertificateError, match="below its at_least"):
        replaced(solution, plan=np.zeros((2, 2)), cost=0.0, unmoved=([2, 2], [2, 2])).verify()
    with pytest.raises(CertificateError, match="above what its penalty allows"):
        replaced(solution, plan=2 * np.eye(2), cost=6.0, unmoved=([0, 0], [0, 0])).verify()


@pytest.mark.parametrize("capacity", [None, 0.2])
@pytest.mark.parametrize("size", [2, 500])
def test_mass_that_only_a_pair_near_the_largest_double_can_place(capacity, size):
    """Twice that cost overflows, and the artificial arcs must rise beyond it."""
    M = np.where(np.eye(size), 1.0, np.inf)
    M[0, 1], a = 1.2e308, np.full(size, 0.125)
    solution = solve(a + np.eye(size)[0] / 16, a + np.eye(size)[1] / 16, M, capacity=capacity)
    assert solution.cost == 1.2e308 / 16


def test_a_warm_start_under_lower_bounds_knows_the_dummies(rng):
    problem = np.ones(400), np.full(8, 70), PointCost(rng.random((400, 2)) ** 3, rng.random((8, 2)))
    cold = solve(*problem, at_least=(1, 35))
    for start in (cold, (cold.u, cold.v)):
        warm = solve(*problem, at_least=(1, 35), warm_start=start)
        assert warm.cost == pytest.approx(cold.cost, rel=1e-13)
        assert warm.stats.pivots < cold.stats.pivots / 5


def test_narrow_floats_are_loosened_little_more_than_they_need():
    solution = solve(None, None, np.ones((7, 7)), capacity=np.float32(1 / 49))
    assert "loosened_bounds" in solution.stats.route
    assert solution.cost == pytest.approx(1, rel=5e-8)


def test_a_capacity_may_be_any_python_integer():
    assert solve([2, 2], [2, 2], M, capacity=10**30).cost == 6
