"""The routes of `min_cost_flow`: as a transport problem, and by cost scaling."""

import numpy as np
import pytest
from hidden_transport import SHAPES, hidden_transport
from networks import any_network, solve_and_check_network
from problems import COSTS, WEIGHTS, make
from routes import steered

from shortlist_ot import InfeasibleError, min_cost_flow


@pytest.mark.parametrize("shape", SHAPES)
def test_a_whole_transport_problem_needs_no_pivot_of_the_network(rng, shape):
    proven = 0
    for _ in range(25):
        network = hidden_transport(rng, shape, np.array([4.0, 8.0]), rng.integers(20, size=50) * 1.0)
        with steered(["as_transport"]):
            result = solve_and_check_network(*network)
        if result and "as_transport" in result.stats.route and "warm_start" not in result.stats.route:
            proven += 1
    assert proven >= 5


@pytest.mark.parametrize("weights", WEIGHTS)
def test_a_transport_problem_with_hostile_numbers_is_finished_by_the_network(rng, weights):
    finished = 0
    for costs in COSTS:
        a, _, M = make(rng, 8, 8, weights, costs)
        for shape in rng.choice(SHAPES, 2):
            with steered(["as_transport"]):
                result = solve_and_check_network(*hidden_transport(rng, shape, a, M))
            if result and {"as_transport", "warm_start"} <= set(result.stats.route):
                finished += 1
    assert finished >= 1


def clusters(rng, points=1200, centres=5):
    i, j = np.indices((points, centres)).reshape(2, -1)
    supply = np.repeat([1, -points // centres], [points, centres])
    return supply, i, points + j, rng.integers(1000, size=len(i))


def across_a_grid(rng, side=110):
    cells = np.arange(side * side).reshape(side, side)
    one_way = np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()], np.r_[cells[1:].ravel(), cells[:, 1:].ravel()]
    supply = np.zeros((side, side))
    supply[:, 0], supply[:, -1] = 0.75, -0.75
    return supply.ravel(), np.r_[one_way], np.r_[one_way[::-1]], rng.random(2 * len(one_way[0]))


@pytest.mark.large
@pytest.mark.parametrize(("route", "network"), [("as_transport", clusters), ("cost_scaling", across_a_grid)])
def test_an_ordinary_network_takes_the_route_and_saves_most_pivots(rng, route, network):
    arguments = network(rng)
    taken = min_cost_flow(*arguments, capacity=1)
    with steered(forbid=[route]):
        avoided = min_cost_flow(*arguments, capacity=1)
    assert route in taken.stats.route
    assert route not in avoided.stats.route
    assert 4 * taken.stats.pivots < avoided.stats.pivots
    assert taken.cost == pytest.approx(avoided.cost, rel=1e-13)
    taken.verify()


def test_an_infeasible_transport_problem_is_explained_as_a_network(rng):
    supply, tails, heads, cost = clusters(rng)
    with pytest.raises(InfeasibleError) as caught:
        min_cost_flow(supply, tails, heads, cost, capacity=np.where((heads == 1200) & (tails > 9), 0, 1))
    assert caught.value.destinations == [1200]


@pytest.mark.parametrize("weights", WEIGHTS)
def test_cost_scaling_is_exact_on_hostile_networks(rng, weights):
    with steered(["cost_scaling"]):
        results = [any_network(rng, *make(rng, 15, 6, weights, costs)[::2]) for costs in 2 * list(COSTS)]
    assert sum("cost_scaling" in result.stats.route for result in results if result) >= 3
