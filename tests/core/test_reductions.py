"""The reductions, each of which solves an easier problem in place of the caller's, and the chain of them."""

import numpy as np
import pytest
from checks import check_assignment, check_stopped, check_stopped_partial, solve_and_check, solve_and_check_partial
from problems import WEIGHTS, distances, gated, stored
from routes import forcing, steered
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial.distance import cdist

from shortlist_ot import InfeasibleError, PointCost, emd, emd2, linear_sum_assignment, solve, solve_many
from shortlist_ot._batch.comparison import compare
from shortlist_ot._core.engine import transport as engine
from shortlist_ot._core.engine.options import Options
from shortlist_ot._run import chain


@pytest.fixture
def routes(monkeypatch):
    """The route of each problem that reaches the chain, for the entries that do not report it."""
    seen, solve = [], chain.solve

    def watched(problem, options):
        outcome = solve(problem, options)
        seen.append(outcome.route)
        return outcome

    monkeypatch.setattr(chain, "solve", watched)
    return seen


@pytest.fixture
def pivots(monkeypatch):
    """The pivots of each run of the engine."""
    seen, run = [], engine.run

    def watched(*arguments):
        outcome = run(*arguments)
        seen.append(outcome.pivots)
        return outcome

    monkeypatch.setattr(engine, "run", watched)
    return seen


SQUARE = {
    "merged_duplicates": lambda rng: PointCost(*rng.integers(5, size=(2, 512, 3))),
    "cutoff_as_penalty": lambda rng: PointCost(*rng.random((2, 256, 2)), cutoff=0.01),
    "screening": lambda rng: PointCost(*rng.normal(size=(2, 256, 300))),
    "list_pricing": lambda rng: PointCost(*rng.random((2, 700, 2))),
}


@pytest.mark.large
@pytest.mark.parametrize("first", SQUARE)
def test_every_entry_takes_the_same_routes(rng, routes, first):
    cost = SQUARE[first](rng)
    n = cost._cost().size[0]
    weights = np.full(n, 0.5 / n)  # those that an assignment gets
    expected = solve(weights, weights, cost).stats.route
    emd(weights, weights, cost)
    emd2(weights, weights, cost)
    linear_sum_assignment(cost)
    solve_many([(weights, weights, cost)])
    comparison, _, _ = compare(("A", "B"), weights[None], weights[None], cost, None, None)
    comparison.distance(weights, weights, None)  # what pairwise and nearest do with a pair that their loops hand on
    assert expected[0] == first
    assert routes == [expected] * 6


@pytest.mark.parametrize("maximize", [False, True])
def test_an_assignment_of_repeated_points_is_merged(rng, routes, maximize):
    x, y = rng.integers(4, size=(2, 40, 2))
    with steered(["merged_duplicates"]):
        check_assignment(distances(x, y).astype(float), PointCost(x, y), maximize)
    assert routes[0][0] == "merged_duplicates"


def test_options_are_immutable():
    options = Options(max_pivots=3, threads=2, centre=True, potentials=False, simplex_only=True, timed=False)
    with pytest.raises(AttributeError):
        options.threads = 1
    other = options.replace(threads=5)
    fields = {name for name in dir(Options) if not name.startswith("_")} - {"replace"}
    assert {name for name in fields if getattr(other, name) != getattr(options, name)} == {"threads"}


def cut_off(rng, m, n, cutoff):
    x, y = rng.integers(30, size=(m, 2)), rng.integers(30, size=(n, 2)) + 5
    return np.minimum(distances(x, y), cutoff).astype(float), PointCost(x, y, cutoff=cutoff)


@pytest.mark.parametrize("cutoff", [0.5, 20, 900])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_a_cutoff_is_exact_as_a_penalty(rng, weights, cutoff):
    with forcing("cutoff_as_penalty"):
        solution = solve_and_check(*WEIGHTS[weights](rng, 30, 26), *cut_off(rng, 30, 26, cutoff))
    assert "cutoff_as_penalty" in solution.stats.route or weights == "300 orders"  # where it may give up


def test_an_assignment_with_a_cutoff_is_exact(rng, routes):
    check_assignment(*cut_off(rng, 400, 400, 9))
    assert routes[0][0] == "cutoff_as_penalty"


def test_a_stopped_solve_with_a_cutoff_brackets_the_optimum(rng):
    (a, b), (M, cost) = WEIGHTS["random"](rng, 150, 130), cut_off(rng, 150, 130, 60)
    whole = solve(a, b, cost)
    for limit in (0, whole.stats.pivots // 2, whole.stats.pivots - 1):
        stopped = solve(a, b, cost, max_pivots=limit)
        assert (stopped.status, stopped.stats.route[0]) == ("max_pivots", "cutoff_as_penalty")
        check_stopped(stopped, a, b, M, whole.cost)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_most_mass_is_exact_under_a_reward(rng, weights):
    (a, b), M = WEIGHTS[weights](rng, 40, 35), gated(rng, 40, 35)
    with forcing("rewarded_mass"):
        solution = solve_and_check_partial(a, b, M, (np.zeros(40), np.zeros(35)), stored(M), mass="max")
    assert "rewarded_mass" in solution.stats.route


@pytest.mark.large
@pytest.mark.parametrize(("n", "rewarded"), [(500, True), (2500, False)])
def test_a_reward_too_small_for_a_long_augmenting_path_is_not_believed(pivots, n, rewarded):
    """All but one can be matched for nothing. To match the last, every origin must take a pair that costs 1."""
    rows, columns = np.r_[:n, 1:n], np.r_[:n, : n - 1]
    path = sparse.coo_array((np.r_[np.ones(n), np.zeros(n - 1)], (rows, columns)))
    solution = solve(np.ones(n), np.ones(n), path, mass="max")
    assert ("rewarded_mass" in solution.stats.route) == rewarded
    assert solution.cost == solution.plan.sum() == n
    assert len(pivots) > 1
    assert solution.stats.pivots == sum(pivots) > 0  # those of the attempts that failed count too
    solution.verify()


def test_a_stopped_solve_under_a_reward_brackets_the_optimum(rng):
    (a, b), M = WEIGHTS["random"](rng, 450, 420), gated(rng, 450, 420)
    whole = solve(a, b, stored(M), mass="max")
    for limit in (0, whole.stats.pivots // 2, whole.stats.pivots - 1):
        stopped = solve(a, b, stored(M), mass="max", max_pivots=limit)
        assert (stopped.status, stopped.stats.route[0]) == ("max_pivots", "rewarded_mass")
        check_stopped_partial(stopped, a, b, M, (np.zeros(450), np.zeros(420)), whole)


def test_a_stopped_solve_under_a_reward_moves_all_that_it_plainly_can(rng):
    (a, b), M = WEIGHTS["random"](rng, 30, 26), rng.random((30, 26))
    with forcing("rewarded_mass"):
        stopped = solve(a, 2 * b, stored(M), mass="max", max_pivots=1)
    assert (stopped.status, stopped.stats.route[0]) == ("max_pivots", "rewarded_mass")
    assert stopped.plan.sum() == pytest.approx(1)
    assert stopped.cost == pytest.approx((stopped.plan.toarray() * M).sum())


def roomy(rng, m, n):
    """Counts, and allowed pairs along which all of the lighter side can move."""
    M = np.where(rng.random((m, n)) < 8 / min(m, n), rng.normal(size=(m, n)), np.inf)
    a, b = rng.integers(1, 4, m) * 1.0, rng.integers(6, 8, n) * 1.0
    M[np.arange(m), np.arange(m) % n] = 3
    return a, b, M


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("penalty", [0, 0.7])
def test_all_of_the_lighter_side_is_moved_exactly_under_a_reward(rng, penalty, flip):
    a, b, M = roomy(rng, 40, 25)
    mass, (a, b, M) = a.sum(), (b, a, M.T) if flip else (a, b, M)
    penalties = penalty * rng.random(len(a)), penalty * rng.random(len(b))
    with forcing("rewarded_mass"):
        whole = solve_and_check_partial(a, b, M, penalties, stored(M), mass=mass, penalty=penalties)
        less = solve_and_check_partial(a, b, M, penalties, stored(M), mass=np.nextafter(mass, 0), penalty=penalties)
        assert "rewarded_mass" in whole.stats.route
        assert "rewarded_mass" not in less.stats.route
        for limit in (0, whole.stats.pivots // 2, whole.stats.pivots - 1):
            stopped = solve(a, b, stored(M), mass=mass, penalty=penalties, max_pivots=limit)
            assert (stopped.status, stopped.stats.route[0]) == ("max_pivots", "rewarded_mass")
            check_stopped_partial(stopped, a, b, M, penalties, whole)
    assert stopped.lower_bound > whole.cost - 2 * mass  # the reward alone would take 64 for each unit


def test_a_reward_does_not_hide_that_all_of_the_lighter_side_cannot_move(rng):
    a, b, M = roomy(rng, 40, 25)
    M[7] = np.inf
    with forcing("rewarded_mass"), pytest.raises(InfeasibleError, match="cannot move"):
        solve(a, b, stored(M), mass=a.sum())


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(450, 600), (600, 450)])
def test_a_rectangular_sparse_assignment_is_solved_under_a_reward(rng, routes, shape, maximize):
    M = (sparse.random(*shape, 0.01, random_state=rng) + sparse.eye(*shape)).tocsr()
    found, best = linear_sum_assignment(M, maximize), min_weight_full_bipartite_matching(M, maximize)
    assert "rewarded_mass" in routes[0]
    assert len(set(found[0])) == len(set(found[1])) == 450
    assert M[found].sum() == pytest.approx(M[best].sum(), rel=1e-12)


def test_a_stopped_screening_brackets_the_optimum(rng):
    (a, b), (x, y) = WEIGHTS["random"](rng, 60, 60), rng.integers(1000, size=(2, 60, 20))
    with forcing("screening"):
        whole = solve(a, b, PointCost(x, y))
        for limit in (0, whole.stats.pivots - 1):
            stopped = solve(a, b, PointCost(x, y), max_pivots=limit)
            assert (stopped.status, stopped.stats.route[0]) == ("max_pivots", "screening")
            check_stopped(stopped, a, b, distances(x, y).astype(float), whole.cost)


def test_an_assignment_is_screened(rng, monkeypatch):
    x, y = rng.normal(size=(2, 200, 300))
    with steered(forbid=["screening"]):
        expected = linear_sum_assignment(PointCost(x, y))
    monkeypatch.setattr("shortlist_ot._costs.points.PointDistances.reader", None)  # which screening never asks for
    np.testing.assert_array_equal(linear_sum_assignment(PointCost(x, y)), expected)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", [(24, 24), (30, 18)])
def test_merged_duplicates_are_exact(rng, weights, shape):
    for metric in ("sqeuclidean", "euclidean", "cityblock"):
        x, y = (rng.integers(3, size=(size, 2)) for size in shape)
        a, b = WEIGHTS[weights](rng, *shape)
        with steered(["merged_duplicates"]):
            solution = solve_and_check(a, b, cdist(x, y, metric), PointCost(x, y, metric))
            stopped = solve(a, b, PointCost(x, y, metric), max_pivots=0)
        assert solution.stats.route[0] == "merged_duplicates"
        check_stopped(stopped, a, b, cdist(x, y, metric), solution.cost)


def test_merged_duplicates_with_equal_weights_give_a_permutation_and_centred_potentials(rng):
    x, y = rng.integers(5, size=(2, 700, 3))
    solution = solve(None, None, PointCost(x, y))
    assert solution.stats.route[0] == "merged_duplicates"
    assert solution.plan.data.tolist() == [1 / 700] * 700
    log = emd(None, None, PointCost(x, y), log=True)[1]
    assert log["u"].mean() == pytest.approx(log["v"].mean())
    assert log["cost"] == solution.cost


def test_merged_duplicates_keep_a_warm_start(rng):
    cost = PointCost(rng.integers(20, size=(1500, 2)), 20 * rng.random((600, 2)))
    cold = solve(None, None, cost)
    warm = solve(None, None, cost, warm_start=cold)
    assert warm.stats.route[0] == "merged_duplicates"
    assert "warm_start" in warm.stats.route
    assert warm.stats.pivots < cold.stats.pivots / 2
    warm.verify()


@pytest.mark.parametrize("mass", ["max", "the total"])
@pytest.mark.parametrize("weights", ["random", "counts", "mostly zero"])
def test_equal_totals_are_solved_exactly_as_a_balanced_problem(rng, weights, mass):
    taken = 0
    for _ in range(10):
        a, b = WEIGHTS[weights](rng, 12, 9)
        M, penalties = rng.normal(size=(12, 9)), (rng.random(12), rng.random(9))
        options = {"mass": mass if mass == "max" else min(a.sum(), b.sum()), "penalty": penalties}
        with steered(["equal_totals"]):
            whole = solve_and_check_partial(a, b, M, penalties, **options)
            check_stopped_partial(solve(a, b, M, max_pivots=0, **options), a, b, M, penalties, whole)
            assert solve(a, b, M, warm_start=whole, **options).cost == pytest.approx(whole.cost, rel=1e-13)
        taken += whole.stats.route[0] == "equal_totals"
    assert taken >= 9


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("mass", ["max", 1])
def test_totals_that_differ_by_rounding_keep_the_route_of_a_line(rng, dtype, mass):
    a, b = (side.astype(dtype) for side in WEIGHTS["random"](rng, 720, 700))
    cost = PointCost(rng.random(720), rng.random(700) + 1, "euclidean")
    solution = solve(a, b, cost, mass=mass, penalty=3)
    with steered(forbid=["equal_totals"]):
        expected = solve(a, b, cost, mass=mass, penalty=3)
    assert solution.stats.route == ("equal_totals", "line")
    assert solution.cost == pytest.approx(expected.cost, rel=1e-13)
    solution.verify()


def test_equal_totals_of_decimal_weights_keep_the_route_of_a_line(rng):
    a, cost = rng.integers(1, 300, 4000) * 0.1, PointCost(rng.random(4000), rng.random(4000) + 1, "euclidean")
    assert solve(a, rng.permutation(a), cost, mass="max", max_pivots=10).stats.route == ("equal_totals", "line")


def test_equal_totals_do_not_move_a_surplus_that_is_dear_to_move():
    with steered(["equal_totals"]):
        assert solve([1, 1e-17], [1], [[1], [1e30]], mass="max").cost == 1


def test_equal_totals_do_not_hide_that_less_can_move():
    x = np.arange(2.0)[:, None]
    cost = PointCost(x, x, lambda x, y: np.where(x == y.T, 1, np.inf))
    with steered(["equal_totals"]):
        assert solve([1, 2], [2, 1], cost, mass="max").cost == 2


def test_the_surplus_of_equal_totals_stays_nowhere_that_rounded_potentials_only_make_look_best():
    a = np.array([0.5595737000545273, 0.9397510202060295, 0.5006752797394433])
    b = np.array([0.15414686089328625, 1.0372776444620697, 0.808575494644644])
    M = np.array([[-9.9e251, 1.8e133, 1.6e149], [1e109, 1.3e-124, -3.2e58], [1.3e208, 1.5e289, 4.8e-230]])
    with steered(force=["equal_totals"]):
        solution = solve(a, b, M, mass="max", penalty=(0, [9.6e-125, 1.3e-124, 9.6e-125]))
    solution.verify()
    assert "equal_totals" in solution.stats.route
    assert not np.concatenate(solution.unmoved).any()
