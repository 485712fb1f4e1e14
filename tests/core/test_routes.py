"""Each route is taken where the manual says, can be forbidden, and is exact on hostile numbers."""

import re
from pathlib import Path

import numpy as np
import pytest
from checks import solve_and_check, solve_and_check_partial
from problems import COSTS, WEIGHTS, distances, gated, generic, make, shifted_clouds, stored
from routes import CHOSEN, NAMES, forcing, steered
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from shortlist_ot._core.base.budget import IS_TEST_BUILD

from shortlist_ot import GridCost, PointCost, Shortlist, Simplex, Stats, solve, solve_many


def clouds(rng, m, n, d, metric="sqeuclidean"):
    return *WEIGHTS["random"](rng, m, n), PointCost(rng.normal(size=(m, d)), rng.normal(size=(n, d)) + 0.3, metric)


def matrix(rng, n, d, metric="sqeuclidean", shift=0.3):
    return *WEIGHTS["random"](rng, n, n), cdist(rng.normal(size=(n, d)), rng.normal(size=(n, d)) + shift, metric)


def images(rng, side, metric="sqeuclidean"):
    return *WEIGHTS["random"](rng, side * side, side * side), GridCost((side, side), metric)


def neighbours(rng, n, k):
    lengths, columns = KDTree(rng.random((n, 2))).query(rng.random((n, 2)), k)
    near = sparse.csr_array((lengths.ravel() ** 2, columns.ravel(), np.arange(n + 1) * k), shape=(n, n))
    return None, None, near + sparse.diags(np.full(n, 3.0))


OPTIONS = {
    "relaxation": {"capacity": 0.02},
    "smoothed_dual": {"capacity": 0.001},
    "equal_totals": {"mass": "max"},
    "rewarded_mass": {"mass": "max"},
    "around_dummies": {"penalty": 0.001},
}
ORDINARY = {
    "merged_duplicates": lambda rng: (None, None, PointCost(*rng.integers(8, size=(2, 500, 3)))),
    "equal_totals": lambda rng: generic(rng, 720, 700),
    "smoothed_dual": lambda rng: (None, None, rng.random((60, 60))),
    "relaxation": lambda rng: generic(rng, 60, 60),
    "cutoff_as_penalty": lambda rng: (None, None, PointCost(*rng.random((2, 400, 2)), cutoff=0.01)),
    "rewarded_mass": lambda rng: (*WEIGHTS["random"](rng, 500, 450), stored(gated(rng, 500, 450))),
    "around_dummies": lambda rng: (*WEIGHTS["random"](rng, 500, 450), stored(gated(rng, 500, 450))),
    "focus": lambda rng: clouds(rng, 30_000, 10, 5),
    "tall_paths": lambda rng: clouds(rng, 20_000, 12, 3),
    "annealing": lambda rng: shifted_squares(rng, 1000, 1000),
    "taxicab_proof": lambda rng: clouds(rng, 200, 200, 2, "cityblock"),
    "screening": lambda rng: clouds(rng, 200, 200, 300),
    "augmenting_paths": lambda rng: (None, None, rng.random((50, 50))),
    "line": lambda rng: clouds(rng, 60, 70, 1),
    "transposed": lambda rng: generic(rng, 10, 30),
    "row_pricing": lambda rng: generic(rng, 30, 30),
    "longlists": lambda rng: generic(rng, 650, 650),
    "kd_tree": lambda rng: clouds(rng, 3100, 3100, 2),
    "grid_sweeps": lambda rng: images(rng, 24),
    "monge": lambda rng: matrix(rng, 40, 1),
    "common_mass": lambda rng: images(rng, 10, "euclidean"),
    "patches": lambda rng: clouds(rng, 1200, 1200, 2),
    "taxicab_hops": lambda rng: images(rng, 70, "cityblock"),
    "euler_tour": lambda rng: images(rng, 48),
    "sample": lambda rng: shifted_clouds(rng, 650, 650),
    "column_means": lambda rng: matrix(rng, 650, 200, shift=0),
    "rough_sinkhorn": lambda rng: matrix(rng, 650, 30),
    "row_sinkhorn": lambda rng: generic(rng, 60, 60),
    "list_sinkhorn": lambda rng: shifted_clouds(rng, 650, 650),
    "auction": lambda rng: neighbours(rng, 5000, 40),
    "sparse_paths": lambda rng: neighbours(rng, 3000, 10),
    "restart_among_ties": lambda rng: matrix(rng, 100, 2, "cityblock", 3),
    "primal_dual": lambda rng: matrix(rng, 500, 1, "cityblock", 2),
    "sample_among_ties": lambda rng: matrix(rng, 900, 2, "cityblock", 1),
}


@pytest.mark.large
@pytest.mark.parametrize("route", ORDINARY)
def test_an_ordinary_problem_takes_the_route_unless_it_is_forbidden(rng, route):
    problem, options = ORDINARY[route](rng), OPTIONS.get(route, {})
    taken = solve(*problem, **options)
    with steered(forbid=[route]):
        avoided = solve(*problem, **options)
    assert route in taken.stats.route
    assert route not in avoided.stats.route
    assert avoided.cost == pytest.approx(taken.cost, rel=1e-12)
    taken.verify()
    avoided.verify()
    watched = solve(*problem, **options, max_pivots=10**9, time_limit=1e6, progress=True)
    assert watched.stats.route == taken.stats.route, "limits that are not reached and a progress bar change no route"


def circle(rng, m, n):
    arc = np.abs(rng.random((m, 1)) - rng.beta(2, 5, n))
    return *WEIGHTS["random"](rng, m, n), np.minimum(arc, 1 - arc) ** 2


def shifted_squares(rng, m, n):
    return *WEIGHTS["random"](rng, m, n), cdist(rng.random((m, 2)), rng.random((n, 2)) + np.array([0.5, 0.2]))


@pytest.mark.large
@pytest.mark.parametrize("make", [circle, shifted_squares])
def test_annealing_spares_most_pivots_where_mass_moves_along_lines(rng, make):
    problem = make(rng, 1501, 1403)
    annealed = solve(*problem)
    with steered(forbid=["annealing"]):
        plain = solve(*problem)
    assert "annealing" in annealed.stats.route
    assert 2 * annealed.stats.pivots < plain.stats.pivots
    annealed.verify()


@pytest.mark.large
def test_squared_distances_are_not_annealed(rng):
    route = solve(*matrix(rng, 1000, 2, shift=2)).stats.route
    assert "list_sinkhorn" in route
    assert "annealing" not in route


@pytest.mark.large
def test_the_limits_of_rows_and_of_sinkhorn(rng):
    assert "row_pricing" in solve(*shifted_squares(rng, 512, 512)).stats.route
    assert "list_pricing" in solve(*shifted_squares(rng, 650, 650)).stats.route
    route = solve(*images(rng, 32)).stats.route
    assert "grid_sweeps" in route
    assert "list_sinkhorn" not in route


def test_every_route_that_is_chosen_has_an_ordinary_problem():
    assert set(CHOSEN) == {*ORDINARY, "warm_start", "as_transport", "cost_scaling"}  # the last two are of networks


@pytest.mark.large
def test_an_infinite_penalty_keeps_the_patches(rng):
    a, b, cost = images(rng, 48)
    solution = solve(a, 1.2 * b, cost, penalty=(np.inf, 0))
    assert "patches" in solution.stats.route
    solution.verify()


def test_patches_that_leave_a_node_with_an_infinite_penalty_unserved_are_mended(rng):
    """Patches take such a penalty for a large one, and a coarse level for the least among the merged nodes."""
    cells = np.argwhere(np.ones((4, 7)))
    M, routes = cdist(cells, cells), set()
    for _ in range(60):
        a, b = WEIGHTS["normalised counts"](rng, 28, 28)
        penalty = rng.integers(5, size=(2, 28)) / 2
        penalty[1, rng.random(28) < 0.2] = np.inf
        options = {"mass": rng.uniform(0.3, 0.6), "penalty": tuple(penalty)}
        with forcing("patches"):
            solution = solve_and_check_partial(a, 2 * b, M, penalty, GridCost((4, 7), "euclidean"), **options)
        routes.update(solution.stats.route if solution else ())
    assert "patches" in routes


@pytest.mark.large
@pytest.mark.parametrize(("wall", "share"), [(np.inf, 0.3), (1e6, 0.5)])
def test_forbidden_pairs_do_not_spoil_the_start(rng, wall, share):
    a, b, M = shifted_clouds(rng, 900, 900)
    solution = solve(a, b, np.where(rng.random(M.shape) < share, wall, M))
    assert "list_sinkhorn" in solution.stats.route
    assert solution.stats.pivots < 2 * 900
    solution.verify()


@pytest.mark.large
def test_a_sample_whose_kernel_stays_flat_for_a_few_levels_is_not_taken_for_tied():
    rng = np.random.default_rng(3)
    x, y = rng.normal(size=(2, 2400, 2))
    solution = solve(*WEIGHTS["random"](rng, 2400, 2400), cdist(x, 0.55 * y + 2.1, "cityblock"))
    route = solution.stats.route
    assert "list_sinkhorn" in route[route.index("sample_among_ties") :]
    solution.verify()


def test_clusters_along_a_line_are_not_taken_for_a_monge_matrix(rng):
    x, y = 100 * rng.integers(20, size=(2, 300, 1)) + rng.normal(size=(2, 300, 2))
    solution = solve(*WEIGHTS["random"](rng, 300, 300), distances(x, y))
    assert "monge" not in solution.stats.route
    solution.verify()


ON_MATRICES = "row_pricing row_sinkhorn transposed monge longlists sample rough_sinkhorn column_means list_sinkhorn"
ON_MATRICES = [*ON_MATRICES.split(), "tall_paths", "restart_among_ties", "primal_dual", "sample_among_ties"]


@pytest.mark.parametrize("weights", ["counts", "mostly zero", "300 orders", "nearly equal"])
@pytest.mark.parametrize("route", ON_MATRICES)
def test_a_forced_route_is_exact_on_hostile_matrices(rng, route, weights):
    """Few of the costs leave ties to settle, and weights of 300 orders defeat tall paths."""
    least = (
        3 if route.endswith(("among_ties", "dual")) else 1 if (route, weights) == ("tall_paths", "300 orders") else 5
    )
    if IS_TEST_BUILD:  # on whose short longlists Sinkhorn's iteration seldom converges
        least = min(least, 2)
    with forcing(route):
        solutions = [solve_and_check(*make(rng, 30, 26, weights, costs)) for costs in COSTS]
    assert sum(route in solution.stats.route for solution in solutions if solution) >= least


@pytest.mark.parametrize("weights", ["counts", "300 orders", "nearly equal"])
def test_annealing_is_exact_on_hostile_matrices(rng, weights):
    """The rows must be longer than a longlist, or there is nothing to draw."""
    with steered(forbid=["transposed"]), forcing("annealing"):
        solutions = [solve_and_check(*make(rng, 10, 80, weights, costs)) for costs in COSTS]
    assert sum("annealing" in solution.stats.route for solution in solutions if solution) >= 5


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("route", ["kd_tree", "patches", "euler_tour", "grid_sweeps", "taxicab_hops"])
def test_a_forced_route_is_exact_on_positions(rng, route, weights):
    if route in ("grid_sweeps", "taxicab_hops"):
        cells = np.argwhere(np.ones((7, 8)))
        M, cost = distances(cells, cells, 1), GridCost((7, 8), "cityblock")
    else:
        x, y = rng.integers(40, size=(2, 56, 2))
        M, cost = distances(x, y), PointCost(x, y)
    a, b = WEIGHTS[weights](rng, 56, 56)
    with forcing(route):
        solution = solve_and_check(a, b, M.astype(float), cost)
    too_few_points_to_merge = route == "patches" and 3 * np.count_nonzero(a) < 56
    assert (route in solution.stats.route) != too_few_points_to_merge


@pytest.mark.parametrize("costs", COSTS)
def test_sparse_starts_are_exact_on_hostile_costs(rng, costs):
    a, b, M = make(rng, 26, 26, "equal", costs)
    M = np.where((rng.random(M.shape) < 0.3) | np.eye(26, dtype=bool), M, np.inf)
    with forcing("sparse_paths"):
        matched = solve_and_check(a, b, M, stored(M))
    assert matched is None or "sparse_paths" in matched.stats.route
    each = min(np.median(np.abs(M[np.inf > M])), 1e250)
    with forcing("around_dummies"):
        partial = solve_and_check_partial(*generic(rng, 26, 26)[:2], M, np.full((2, 26), each), stored(M), penalty=each)
    assert "around_dummies" in partial.stats.route


@pytest.mark.large
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean"])
@pytest.mark.parametrize("weights", ["equal", "random"])
def test_tall_paths_leave_few_pivots_from_a_sample_and_from_a_stale_warm_start(rng, weights, metric):
    a, b = WEIGHTS[weights](rng, 40_000, 8)
    x, y = rng.normal(size=(40_000, 3)), rng.normal(size=(8, 3)) + 0.5
    cold = solve(a, b, PointCost(x, y, metric))
    warm = solve(a, b, PointCost(x, 0.8 * y, metric), warm_start=cold)
    for solution in (cold, warm):
        assert "tall_paths" in solution.stats.route
        assert solution.stats.pivots < 1000
        solution.verify()


def test_two_destinations_take_work_in_proportion_to_the_origins(rng):
    solution = solve(*clouds(rng, 15_000, 2, 2))
    assert "list_pricing" in solution.stats.route
    assert solution.stats.cells_priced < 50 * 15_000 * 2
    solution.verify()


def band(rng, n, offsets):
    return sparse.diags([rng.random(n - abs(k)) for k in offsets], offsets).tocsr()


SPARSE_ASSIGNMENTS = {
    "chain": lambda rng, n: band(rng, n, [0, 1]),
    "reversed chain": lambda rng, n: band(rng, n, [-1, 0]),
    "shuffled band": lambda rng, n: band(rng, n, [-2, 0, 1])[rng.permutation(n)],
    "neighbours": lambda rng, n: neighbours(rng, n, 8)[2],
    "ties": lambda rng, n: (3 * (sparse.random(n, n, 4 / n, random_state=rng) + sparse.eye(n))).ceil(),
}


@pytest.mark.parametrize("kind", SPARSE_ASSIGNMENTS)
def test_sparse_paths_leave_no_pivots_and_read_each_pair_few_times(rng, kind):
    M = SPARSE_ASSIGNMENTS[kind](rng, 2000)
    solution = solve(None, None, M)
    assert "sparse_paths" in solution.stats.route
    assert solution.stats.pivots == 0
    assert solution.stats.cells_priced < (60 if kind == "neighbours" else 20) * M.nnz
    solution.verify()


def test_the_simplex_goes_on_where_sparse_paths_match_one_origin_at_a_time(rng):
    """Every origin prefers the same destinations, so each search adds one pair until the searches are given up."""
    n = 520
    M = np.outer(np.arange(n), np.arange(n)) + 1.0
    with forcing("sparse_paths"):
        solution = solve(None, None, stored(M))
    assert "sparse_paths" in solution.stats.route
    assert solution.stats.pivots > 0
    assert n * solution.cost == pytest.approx(np.trace(M[::-1]))


def test_routes_come_in_the_order_taken_and_leave_out_those_of_a_sample(rng):
    a, b, M = shifted_clouds(rng, 450, 1000)
    with steered(forbid=["list_sinkhorn"]):
        solution = solve(a, b, M)
    assert solution.stats.route == ("transposed", "list_pricing", "sample", "longlists", "greedy")
    assert "route=('transposed', " in repr(solution.stats)
    assert "warm_start" in solve(a, b, M, warm_start=solution).stats.route


@pytest.mark.skipif(IS_TEST_BUILD, reason="its longlists are too short to fill a list with ties")
def test_a_warm_start_whose_lists_hold_only_ties_is_given_up_and_not_named(rng):
    a, b = WEIGHTS["random"](rng, 650, 650)
    M = rng.integers(3, size=(650, 650)).astype(float)
    solution = solve(a, b, M, warm_start=(np.zeros(650), np.zeros(650)))
    assert solution.stats.route == solve(a, b, M).stats.route
    solution.verify()


def test_tall_paths_that_find_no_path_are_not_named(rng):
    """No origin lists the last destination, which is far too dear under the given potentials."""
    a, b, M = generic(rng, 9000, 20)
    potentials = np.zeros(9000), np.zeros(20)
    assert "tall_paths" in solve(a, b, M, warm_start=potentials).stats.route
    potentials[1][-1] = -100 * M.max()
    solution = solve(a, b, M, warm_start=potentials)
    assert "warm_start" in solution.stats.route
    assert "tall_paths" not in solution.stats.route
    solution.verify()


def test_the_papers_methods_and_batches_name_their_routes(rng):
    problem = generic(rng, 6, 7)
    assert solve(*problem, method=Shortlist()).stats.route == ("shortlist_method",)
    assert solve(*problem, method=Simplex()).stats.route == ("simplex_method",)
    assert solve_many([problem])[0].stats.route == solve(*problem).stats.route == ("row_pricing", "greedy")


def test_stats_can_be_made_without_a_route():
    assert Stats(1, 2, 3, {}).route == ()


def test_the_manual_knows_every_route():
    root = Path(__file__).parents[2]
    diagram = (root / "docs" / "algorithm.md").read_text("utf-8").split("## Routes")[1].split("```")[1]
    table = (root / "shortlist_ot" / "_core" / "routes" / "README.md").read_text("utf-8")
    assert re.findall(r"(?m)^\| `(\w+)` \|", table) == list(NAMES)
    assert set(NAMES) <= set(re.findall(r"\w+", diagram))


@pytest.mark.parametrize("weights", ["random", "counts", "20 orders"])
def test_lists_are_priced_on_an_euler_tour_without_patches(rng, weights):
    x, y = rng.integers(40, size=(2, 56, 2))
    with steered(["euler_tour"], ["patches", "row_pricing", "augmenting_paths"]):
        solution = solve_and_check(*WEIGHTS[weights](rng, 56, 56), cdist(x, y), PointCost(x, y, "euclidean"))
    assert "euler_tour" in solution.stats.route


@pytest.mark.large
@pytest.mark.parametrize("options", [{}, {"mass": "max"}, {"penalty": 5.0}])
@pytest.mark.parametrize("store", [np.asarray, stored])
def test_the_smoothed_dual_spares_most_pivots_where_many_pairs_are_full(rng, options, store):
    M = cdist(rng.normal(size=(150, 2)), rng.normal(size=(120, 2)) + 1, "sqeuclidean")
    problem = np.full(150, 40), np.full(120, 50), store(np.where(rng.random(M.shape) < 0.1, np.inf, M))
    options = {"capacity": rng.integers(3, size=M.shape), **options}
    smoothed = solve(*problem, **options)
    with steered(forbid=["smoothed_dual"]):
        plain = solve(*problem, **options)
    assert "smoothed_dual" in smoothed.stats.route
    assert 5 * smoothed.stats.pivots < plain.stats.pivots
    smoothed.verify()


def test_nothing_is_smoothed_where_few_pairs_are_worth_their_penalties(rng):
    M = rng.random((80, 80))
    assert "smoothed_dual" in solve(None, None, M, capacity=1e-3, penalty=0.2).stats.route
    assert "smoothed_dual" not in solve(None, None, M, capacity=1e-3, penalty=0.002).stats.route


@pytest.mark.parametrize("options", [{}, {"mass": 0.5}, {"penalty": 0.3}])
def test_cost_scaling_serves_a_transport_problem_with_bounds_too(rng, options):
    problem = generic(rng, 40, 30)
    with steered(["cost_scaling"]):
        scaled = solve(*problem, capacity=0.003, **options)
    assert "cost_scaling" in scaled.stats.route
    assert scaled.cost == pytest.approx(solve(*problem, capacity=0.003, **options).cost, rel=1e-13)
    scaled.verify()
