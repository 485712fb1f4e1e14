"""`min_cost_flow` and its certificate."""

import copy
import re

import numpy as np
import pytest
from networks import any_network, solve_and_check_network
from problems import COSTS, WEIGHTS, make
from scipy.optimize import linprog

from shortlist_ot import CertificateError, InfeasibleError, MismatchError, min_cost_flow

SMALL = {"supply": [3, 0, -3], "tails": [0, 1, 0], "heads": [1, 2, 2], "cost": [1, 1, 5], "capacity": [2, 4, 4]}


def feasible(rng, nodes, arcs):
    (tails, heads), flow = rng.integers(nodes, size=(2, arcs)), rng.random(arcs)
    supply = np.bincount(tails, flow, nodes) - np.bincount(heads, flow, nodes)
    return supply, tails, heads, rng.normal(size=arcs) + 1, flow + rng.random(arcs)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("costs", COSTS)
def test_hostile_networks_are_exact(rng, weights, costs):
    for size in (3, 8, 15):
        a, _, M = make(rng, rng.integers(1, size + 1), 5, weights, costs)
        any_network(rng, a, M)


def test_the_cost_is_that_of_the_linear_program_and_the_inputs_stay(rng):
    supply, tails, heads, cost, capacity = network = feasible(rng, 60, 400)
    before, balance = copy.deepcopy(network), (np.eye(60)[tails] - np.eye(60)[heads]).T
    result = solve_and_check_network(*network, is_feasible=True)
    program = linprog(cost, A_eq=balance, b_eq=supply, bounds=np.c_[0 * capacity, capacity])
    assert result.cost == pytest.approx(program.fun, rel=1e-9)
    assert result.stats.route == ("bounded_simplex",)
    np.testing.assert_equal(network, before)


def test_a_potential_is_the_cost_of_more_supply():
    result = min_cost_flow(**SMALL)
    more = min_cost_flow(**SMALL | {"supply": [4, 0, -4]})
    assert result.potentials[0] - result.potentials[2] == more.cost - result.cost == 5
    assert repr(result) == "Flow(status='optimal', cost=9.0, nodes=3, arcs=3)"


def test_networks_without_nodes_arcs_or_supply():
    for result in (min_cost_flow([], [], [], []), min_cost_flow([0, 0], [], [], 1), min_cost_flow([0], [0], [0], 1)):
        assert result.cost == 0
        result.verify()
    assert min_cost_flow([0, 0], [0, 1, 1], [1, 0, 1], [-3, 1, -1], capacity=[2, 5, 7]).flow.tolist() == [2, 2, 7]


@pytest.mark.parametrize("sinks", ["last", "all"])
def test_a_long_path_needs_no_pivots(sinks):
    supply = np.r_[1, np.zeros(498), -1] if sinks == "last" else np.r_[499, -np.ones(499)]
    result = min_cost_flow(supply, np.arange(499), np.arange(1, 500), 1)
    assert (result.stats.pivots, result.cost) == (0, 499 if sinks == "last" else 499 * 250)


@pytest.mark.parametrize("scale", [1, 1e-300, 1e300])
def test_a_negative_cycle_without_capacity_is_named(scale):
    cost = scale * np.array([5, 1, 2, -3 * (1 + 2.0**-50)])
    with pytest.raises(ValueError, match=r"unbounded: arc [123], from node"):
        min_cost_flow([1, 0, 0, -1], [0, 1, 2, 3], [1, 2, 3, 1], cost)
    with pytest.raises(ValueError, match="arc 1, from node 0 to node 0"):
        min_cost_flow([0], [0, 0], [0, 0], [-scale, -scale], capacity=[0, np.inf])


def test_an_infeasible_network_names_the_nodes_that_cannot_be_reached():
    message = r"node 0 must send out 3, but the arcs out of it carry at most 2\.5"
    with pytest.raises(InfeasibleError, match=message) as caught:
        min_cost_flow(**SMALL | {"capacity": [2, 4, 0.5]})
    assert (caught.value.origins, caught.value.destinations, caught.value.unplaced) == ([0], [1, 2], 0.5)
    with pytest.raises(InfeasibleError):
        min_cost_flow([2**52, -(2**52)], [0], [1], 1, capacity=2**52 - 1)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_alone_makes_nothing_infeasible(rng, dtype):
    routes = set()
    for _ in range(100):
        tails, heads, flow = rng.integers(5, size=20), rng.integers(5, 9, size=20), 10 ** rng.uniform(-9, 0, 20)
        supply = np.bincount(tails, flow, 9) - np.bincount(heads, flow, 9)
        result = min_cost_flow(supply.astype(dtype), tails, heads, rng.random(20), capacity=flow.astype(dtype))
        result.verify()
        routes.update(result.stats.route)
    assert "loosened_bounds" in routes


def test_a_time_limit_leaves_a_flow_within_the_capacities(rng):
    *network, capacity = feasible(rng, 60, 400)
    stopped = min_cost_flow(*network, capacity=capacity, time_limit=0, progress=True)
    assert (stopped.status, stopped.cost) == ("time_limit", np.inf)
    assert ((stopped.flow >= 0) & (stopped.flow <= capacity)).all()
    with pytest.raises(CertificateError):
        stopped.verify()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"supply": [3, np.nan, -3]}, ValueError, "supply[1] is nan"),
        ({"supply": [3, 0, -2]}, MismatchError, "supply must sum to zero, but sums to 1.0"),
        ({"supply": [0.3, 1e-9, -0.3]}, MismatchError, "supply must sum to zero"),
        ({"supply": [2**60 + 1, 0, -(2**60)]}, ValueError, "supply[0] is 1152921504606846977"),
        ({"supply": [[3, 0, -3]]}, MismatchError, "supply must have one dimension"),
        ({"tails": [0, 3, 0]}, ValueError, "tails[1] is 3; a node must be a whole number from 0 to 2"),
        ({"heads": [1, 2, -1]}, ValueError, "heads[2] is -1"),
        ({"heads": [1, 2, 2**32 + 2]}, ValueError, "heads[2] is 4294967298"),
        ({"heads": [1, 1.5, 2]}, ValueError, "heads[1] is 1.5"),
        ({"heads": [True, True, True]}, ValueError, "not booleans"),
        ({"heads": [1, 2]}, MismatchError, "tails has 3 entries but heads has 2"),
        ({"cost": [1, -np.inf, 1]}, ValueError, "cost[1] is -inf"),
        ({"cost": np.nan}, ValueError, "cost is nan"),
        ({"cost": [1, 1]}, MismatchError, "cost has shape (2,)"),
        ({"cost": 1e308}, ValueError, "overflow float64"),
        ({"capacity": [1, 1, -1]}, ValueError, "capacity[2] is -1"),
        ({"capacity": [np.nan, 1, 1]}, ValueError, "capacity[0] is nan"),
        ({"time_limit": -1}, ValueError, "time_limit"),
    ],
)
def test_bad_input_is_named(change, error, message):
    with pytest.raises(error, match=re.escape(message)):
        min_cost_flow(**SMALL | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flow": [3, 3, 0], "cost": 6}, "outside its bounds"),
        ({"flow": [2, 1, 1], "cost": 8}, "node 1 sends out"),
        ({"flow": [2, 2]}, "flow has shape"),
        ({"flow": [1, 1, 2], "cost": 12}, "arc 0 could carry more"),
        ({"flow": [1, 1, 2], "cost": 12, "potentials": [1e30] * 3}, "carries flow, although"),
        ({"potentials": [np.nan] * 3}, "not finite"),
        ({"cost": 9.001}, "the flow costs 9.0"),
        ({"status": "time_limit"}, "status is"),
    ],
)
def test_verify_judges_all_that_a_flow_shows(change, message):
    result = min_cost_flow(**SMALL)
    assert result.verify().gap == 0
    vars(result).update(change)
    with pytest.raises(CertificateError, match=message):
        result.verify()


def test_a_path_of_negative_arcs_without_capacity_needs_no_pivots():
    result = min_cost_flow(np.r_[1, np.zeros(498), -1], np.arange(499), np.arange(1, 500), -1)
    assert (result.stats.pivots, result.cost) == (0, -499)


def test_whole_supplies_are_not_excused_by_rounding_that_cannot_concern_them():
    with pytest.raises(InfeasibleError, match="take in 10000000, but the arcs into it carry at most 9999995,"):
        min_cost_flow([10**7, -(10**7)], [0, 1], [1, 0], 1, capacity=np.float32([10**7 - 5, 0.5]))
    with pytest.raises(MismatchError):
        min_cost_flow([2**52 + 2, -(2**52) - 1], [0], [1], 1)


def test_cycles_whose_decimal_costs_sum_to_zero_are_solved(rng):
    """Each cost is a difference of heights, so every flow costs the same."""
    for nodes in (3, 10, 40):
        cents = rng.integers(-(10**6), 10**6, nodes)
        ring = np.arange(nodes)
        tails, heads = np.c_[[ring, np.roll(ring, 1)], rng.integers(nodes, size=(2, 3 * nodes))]
        result = min_cost_flow(np.r_[2, -2, np.zeros(nodes - 2)], tails, heads, (cents[heads] - cents[tails]) / 100)
        result.verify()
        assert result.cost == pytest.approx(2 * (cents[1] - cents[0]) / 100, abs=1e-8)


@pytest.mark.parametrize(
    ("cost", "names_rounding"),
    [
        (np.float32([-0.3, 0.1, 0.2]), True),
        ([0.3, -0.1, -0.2 - 1e-13], True),
        ([0.3, -0.1, -0.2001], False),
        ([2**52, -(2**52), -1], False),
    ],
)
def test_a_negative_cycle_names_rounding_where_that_may_be_the_cause(cost, names_rounding):
    with pytest.raises(ValueError, match="unbounded") as caught:
        min_cost_flow([1, -1, 0], [0, 1, 2], [1, 2, 0], cost)
    assert ("rounding" in str(caught.value)) == names_rounding


@pytest.mark.parametrize("capacity", [np.float32(2_999_999.5), np.float16(500.75)])
def test_the_rounding_of_a_capacity_excuses_no_part_of_a_whole_unit(capacity):
    whole = int(np.ceil(capacity))
    with pytest.raises(InfeasibleError):
        min_cost_flow([whole, -whole], [0], [1], 1, capacity=capacity)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("labels", [range(3), ["x", "y", "z"], [10, 20, 30]])
def test_a_column_in_another_order_is_refused(name, labels):
    pd = pytest.importorskip("pandas")
    columns = {key: pd.Series(values, range(3) if key == "supply" else labels) for key, values in SMALL.items()}
    assert min_cost_flow(**columns).cost == 9
    with pytest.raises(ValueError, match="different order"):
        min_cost_flow(**columns | {name: columns[name].iloc[[1, 0, 2]]})


def test_labels_that_say_nothing_pair_by_position():
    pd = pytest.importorskip("pandas")
    for labels in (["c", "b", "a"], [1, 2, 3], [0, 2, 5]):
        given = {"supply": pd.Series(SMALL["supply"], labels), "cost": pd.Series(SMALL["cost"], labels)}
        assert min_cost_flow(**SMALL | given | {"tails": pd.Series(SMALL["tails"])}).cost == 9
    path = pd.Series([0, 1, 2], ["x", "y", "z"])
    assert min_cost_flow([1, 0, -1], path.iloc[:-1], path.iloc[1:], path.iloc[1:]).cost == 3
