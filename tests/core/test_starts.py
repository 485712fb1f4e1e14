"""Sinkhorn's and Monge's starts: they save pivots where they should, and never change the optimum."""

import numpy as np
import pytest
from checks import solve_and_check
from problems import COSTS, WEIGHTS, generic, make, shifted_clouds
from routes import forcing
from scipy.spatial.distance import cdist
from shortlist_ot._core.base.budget import IS_TEST_BUILD

from shortlist_ot import GridCost, solve
from shortlist_ot._core.base.route import steered


@pytest.mark.large
@pytest.mark.parametrize("shape", [(60, 60), (150, 120), (700, 700), (3000, 250)], ids=str)
@pytest.mark.parametrize("family", [generic, shifted_clouds])
def test_sinkhorn_leaves_fewer_pivots_than_nodes(rng, family, shape):
    solution = solve(*family(rng, *shape))
    solution.verify()
    assert {"row_sinkhorn", "list_sinkhorn"} & set(solution.stats.route)
    assert solution.stats.pivots < sum(shape)


@pytest.mark.large
def test_an_origin_that_outweighs_its_list_takes_part_in_sinkhorn_too(rng):
    a, b, M = shifted_clouds(rng, 700, 700)
    a[3], b[5] = a[3] + a.sum(), b[5] + b.sum()
    solution = solve(a, b, M)
    solution.verify()
    assert "list_sinkhorn" in solution.stats.route
    assert solution.stats.pivots < 2000


def concave(rng, m, n):
    """Much of the mass moves to a neighbour, and the rest is nearly indifferent among all far destinations."""
    return *WEIGHTS["random"](rng, m, n), np.log1p(20 * cdist(rng.random((m, 2)), rng.beta(2, 5, (n, 2))))


@pytest.mark.large
def test_sinkhorn_stays_on_the_matrix_while_some_rows_are_wide(rng):
    solution = solve(*concave(rng, 400, 400))
    solution.verify()
    assert "row_sinkhorn" in solution.stats.route
    assert solution.stats.pivots < 4 * 400


@pytest.mark.large
def test_sinkhorn_runs_on_all_pairs_where_it_diverges_on_the_lists(rng):
    problem = concave(rng, 1003, 1101)
    solution = solve(*problem)
    with steered(forbid=["row_sinkhorn", "annealing"]):
        greedy = solve(*problem)
    solution.verify()
    assert {"list_pricing", "row_sinkhorn"} <= set(solution.stats.route)
    assert 2 * solution.stats.pivots < greedy.stats.pivots


@pytest.mark.parametrize("weights", ["random", "mostly zero", "300 orders"])
def test_sinkhorn_on_all_pairs_beside_lists_survives_hostile_numbers(rng, weights):
    rivals = ["augmenting_paths", "monge", "row_pricing", "column_means", "list_sinkhorn", "annealing"]
    with steered(["row_sinkhorn", "sample", "longlists"], rivals):
        solutions = [solve_and_check(*make(rng, 29, 43, weights, costs)) for costs in COSTS]
    assert sum("row_sinkhorn" in solution.stats.route for solution in solutions if solution) >= 3


@pytest.mark.large
def test_a_start_places_much_leftover_mass_from_whole_rows(rng):
    """If that mass waits on artificial arcs, this takes over 30 pivots for each origin."""
    a, b = WEIGHTS["random"](rng, 700, 700)
    M = 1 - np.exp(-cdist(rng.normal(size=(700, 2)), rng.normal(size=(700, 2)) + 2, "sqeuclidean"))
    with steered(forbid=["row_sinkhorn", "list_sinkhorn", "annealing"]):
        solution = solve(a, b, M)
    solution.verify()
    assert "greedy" in solution.stats.route
    assert solution.stats.pivots < 27 * 700


@pytest.mark.large
def test_the_rest_of_two_histograms_is_priced_from_rows(rng):
    bins = rng.normal(size=(1400, 20))
    solution = solve(*WEIGHTS["random"](rng, 1400, 1400), cdist(bins, bins))
    solution.verify()
    assert {"list_pricing", "common_mass", "row_pricing", "row_sinkhorn"} <= set(solution.stats.route)
    assert solution.stats.pivots < 1400


@pytest.mark.parametrize("route", ["row_sinkhorn", "list_sinkhorn"])
@pytest.mark.parametrize("weights", ["random", "mostly zero", "300 orders"])
def test_sinkhorn_survives_hostile_numbers(rng, weights, route):
    with forcing(route):
        solutions = [solve_and_check(*make(rng, 24, 23, weights, costs)) for costs in COSTS]
    assert sum(route in solution.stats.route for solution in solutions if solution) >= 3


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_shuffled_monge_matrix_needs_no_pivots(rng, weights, sign):
    m, n = (120, 150) if weights == "mostly zero" else (40, 50)  # so that enough nodes have mass
    a, b = WEIGHTS[weights](rng, m, n)
    solution = solve_and_check(a, b, sign * np.outer(rng.permutation(m), rng.permutation(n)).astype(float))
    assert "monge" in solution.stats.route
    assert solution.stats.pivots == 0 or weights not in ("random", "equal", "counts")


@pytest.mark.parametrize("shape", [(20, 30), (610, 650)], ids=str)
def test_additive_costs_need_no_pivots_but_for_their_exceptions(rng, shape):
    a, b = WEIGHTS["counts"](rng, *shape)
    M = rng.integers(99, size=(shape[0], 1)) + rng.integers(99, size=shape[1]).astype(float)
    if not (IS_TEST_BUILD and min(shape) > 600):  # its short longlists hold too few of the ties
        assert solve(a, b, M).stats.pivots == 0
    M[a.argmax(), b.argmax()] -= 1
    solution = solve(a, b, M)
    solution.verify()
    assert solution.plan[a.argmax(), b.argmax()] == min(a.max(), b.max())


@pytest.mark.large
@pytest.mark.parametrize("flaw", [None, np.inf, 1e300])
def test_potentials_that_are_guessed_in_many_dimensions(rng, flaw):
    a, b = WEIGHTS["random"](rng, 600, 600)
    M = cdist(rng.normal(size=(600, 200)), rng.normal(size=(600, 200)), "sqeuclidean")
    if flaw:
        M[::6, 7] = flaw
    with steered(forbid=["row_pricing"]):
        solution = solve(a, b, M)
    solution.verify()
    assert "rough_sinkhorn" in solution.stats.route
    assert solution.stats.pivots < 1200


@pytest.mark.parametrize("n", [30, 650])
@pytest.mark.parametrize("flaw", [-1e3, np.inf])
def test_a_matrix_that_only_looks_monge(rng, n, flaw):
    M = np.square(np.arange(n)[:, None] - np.arange(n) - 0.3)
    M[n // 3, n // 3 - 1 : n // 3 + 2] = flaw
    M[1, n - 2] = -1e6
    a = rng.integers(1, 3, n).astype(float)
    with forcing("monge"):
        solution = solve(a, a, M)
    solution.verify()
    assert ("monge" in solution.stats.route) == (flaw < np.inf), "the rule gives up at a forbidden pair"
    assert solution.plan[1, n - 2] > 0


@pytest.mark.large
def test_an_origin_may_have_no_pair_in_the_sample(rng):
    a, b, M = shifted_clouds(rng, 2000, 2000)
    a[:] = b[:] = 1 / 2000
    for i in range(0, 2000, 100):
        M[i, np.arange(2000) != i] = np.inf
    solution = solve(a, b, M)
    solution.verify()
    assert "sample" in solution.stats.route


def test_tall_paths_end_when_their_moves_go_in_a_circle():
    a = [5.607020906805896e-94, 3.281416052442566e-53, 4.436584480739109e-24, 1.385780824772597e-06, 0.999996947121157]
    a += [1.6670980180840586e-06, 6.420693381513067e-24, 5.7129583903770655e-53, 1.17435263243446e-93]
    b = [0.006232732484856656, 0.05677425273157699, 0.2208146901335442, 0.36669762214430224, 0.2600110595799268]
    b += [0.07871892311490618, 0.010175835162751284, 0.0005616484673945888, 1.3236180740892252e-05]
    v = [17031852.626949925, -202533886.8932527, -73859996.027937, -18513357.235046517, -115826462.80550961]
    v += [-154838267.64770997, 64661939.39586113, 3135355.3821789897, -106194501.1777504]
    with steered(force=["tall_paths", "longlists", "warm_start"], forbid=["row_pricing"]):
        solution = solve(a, b, GridCost((3, 3), "cityblock"), warm_start=(np.zeros(9), v), time_limit=20)
    assert solution.status == "optimal"
    assert "tall_paths" in solution.stats.route
