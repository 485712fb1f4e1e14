"""The backend gives what networkx gives."""

import copy
import math
from fractions import Fraction

import numpy as np
import pytest
from processes import script

nx = pytest.importorskip("networkx")
pytestmark = pytest.mark.integration


def outcome(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except nx.NetworkXException as error:
        return type(error)


def random_graph(rng, kind):
    """Feasible or not, bounded or not, with labels that cannot be ordered and attributes that are missing."""
    labels = ["a", 1, (2, "b"), frozenset([3]), 4.5, b"c"][: rng.integers(1, 7)]
    G = kind()
    G.add_nodes_from(labels)
    for tail, head in rng.integers(len(labels), size=(rng.integers(25), 2)):
        data = {"capacity": int(rng.integers(6)), "weight": int(rng.integers(-2, 9))}
        G.add_edge(labels[tail], labels[head], **{key: value for key, value in data.items() if rng.random() < 0.85})
    return G, labels


def cost_of(G, flows, demands):
    """The cost of flows that have networkx's layout, keep the capacities and meet these demands."""
    assert {u: set(flows[u]) for u in flows} == {u: set(G[u]) for u in G}
    cost, demands = 0, dict(demands)
    for u, v, *key, data in G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True):
        flow = flows[u][v][key[0]] if key else flows[u][v]
        assert type(flow) is int
        assert 0 <= flow <= data.get("capacity", math.inf)
        cost, demands[u] = cost + flow * data.get("weight", 0), demands[u] + flow
        demands[v] -= flow
    assert not any(demands.values())
    return cost


@pytest.mark.parametrize("kind", ["DiGraph", "MultiDiGraph"])
def test_costs_flows_and_exceptions_are_those_of_networkx(rng, kind):
    seen = set()
    for _ in range(200):
        G, labels = random_graph(rng, getattr(nx, kind))
        demands = rng.integers(-2, 3, len(labels)).tolist()
        demands[0] -= sum(demands) * (rng.random() < 0.95)
        nx.set_node_attributes(G, dict(zip(labels, demands, strict=True)), "demand")
        ours, theirs = outcome(nx.network_simplex, G, backend="shortlist_ot"), outcome(nx.network_simplex, G)
        seen.add(theirs if isinstance(theirs, type) else tuple)
        if isinstance(theirs, type):
            assert ours is theirs
        else:
            assert ours[0] == theirs[0] == cost_of(G, ours[1], G.nodes(data="demand"))
            assert type(ours[0]) is int
            assert nx.min_cost_flow(G, backend="shortlist_ot") == ours[1]
            assert nx.min_cost_flow_cost(G, backend="shortlist_ot") == ours[0]
    assert seen == {tuple, nx.NetworkXUnfeasible, nx.NetworkXUnbounded}


@pytest.mark.parametrize("kind", ["DiGraph", "Graph", "MultiDiGraph"])
def test_the_cheapest_maximum_flow_is_that_of_networkx(rng, kind):
    for _ in range(100):
        G, labels = random_graph(rng, getattr(nx, kind))
        s, t = labels[0], labels[-1]
        ours, theirs = (
            outcome(nx.max_flow_min_cost, G, s, t, backend="shortlist_ot"),
            outcome(nx.max_flow_min_cost, G, s, t),
        )
        if isinstance(theirs, type):
            assert ours is theirs
        else:
            most = nx.maximum_flow_value(G, s, t)
            demands = dict.fromkeys(G, 0) | {s: -most, t: most}
            assert cost_of(nx.DiGraph(G), ours, demands) == cost_of(nx.DiGraph(G), theirs, demands)


def path(demand=2, **edge):
    G = nx.DiGraph([("s", "t", edge)])
    nx.set_node_attributes(G, {"s": -demand, "t": demand}, "demand")
    return G


def test_bad_graphs_raise_what_networkx_raises():
    for G in (nx.DiGraph(), nx.Graph(path()), path(math.inf), path(weight=-math.inf), path(capacity=-1)):
        assert outcome(nx.network_simplex, G, backend="shortlist_ot") is outcome(nx.network_simplex, G)
    with pytest.raises(nx.NetworkXError, match=r"edge \('s', 't'\) has a weight of NaN"):
        nx.network_simplex(path(weight=math.nan), backend="shortlist_ot")
    with pytest.raises(nx.NetworkXUnfeasible, match="around node 't' carry 1 too little"):
        nx.network_simplex(path(capacity=1), backend="shortlist_ot")
    with pytest.raises(nx.NetworkXError, match="node x not in graph"):
        nx.max_flow_min_cost(path(), "s", "x", backend="shortlist_ot")


def test_floats_whose_sum_is_rounded_are_solved():
    G = nx.DiGraph([(0, 2, {"price": 1.5, "most": 0.1}), (1, 2, {"price": 0.5})])
    nx.set_node_attributes(G, {0: -0.1, 1: -0.2, 2: 0.3}, "need")
    cost, flows = nx.network_simplex(G, "need", "most", weight="price", backend="shortlist_ot")
    assert (cost, flows[0][2], flows[1][2]) == pytest.approx((0.25, 0.1, 0.2), rel=1e-15)


def test_an_integer_cost_is_exact_beyond_float64():
    assert nx.min_cost_flow_cost(path(2**40 + 1, weight=2**40 + 1), backend="shortlist_ot") == (2**40 + 1) ** 2


@pytest.mark.parametrize("numbers", [{"demand": 2**53 + 1}, {"weight": -(10**400)}, {"weight": Fraction(1, 3)}])
def test_what_float64_would_round_is_declined(numbers):
    with pytest.raises(NotImplementedError):
        nx.network_simplex(path(**numbers), backend="shortlist_ot")


def test_a_graph_that_has_changed_is_read_again_and_is_left_as_it_was():
    G = path(weight=1)
    before = copy.deepcopy(G)
    assert nx.min_cost_flow_cost(G, backend="shortlist_ot") == 2
    assert nx.utils.graphs_equal(G, before)
    G["s"]["t"]["weight"] = 5
    assert nx.min_cost_flow_cost(G, backend="shortlist_ot") == 10


def test_networkx_loads_the_backend_only_to_use_it_and_solves_what_it_declines():
    done = script("""
        import os, sys
        os.environ["NETWORKX_BACKEND_PRIORITY"] = "shortlist_ot"
        import networkx as nx
        print({"numpy", "shortlist_ot"} & set(sys.modules))
        G = nx.DiGraph([(0, 1, {"weight": 2**53 + 1})])
        G.add_nodes_from([(0, {"demand": -1}), (1, {"demand": 1})])
        print(nx.min_cost_flow_cost(G) - 2**53, "shortlist_ot._flow.networkx" in sys.modules)
    """)
    assert done.stdout == "set()\n1 True\n"


def test_float32_keeps_its_own_rounding_and_whole_capacities_give_integers():
    G = nx.DiGraph([(0, 2), (1, 2)])
    nx.set_node_attributes(G, dict(enumerate(np.float32([-0.1, -0.2, 0.3]))), "demand")
    assert nx.min_cost_flow(G, backend="shortlist_ot")[1][2] == pytest.approx(0.2, rel=1e-6)
    assert type(nx.min_cost_flow_cost(path(capacity=1e9, weight=3), backend="shortlist_ot")) is int


@pytest.mark.parametrize("capacity", [2**63 - 1, np.uint64(2**64 - 1), 10**400, Fraction(22, 7)], ids=type)
def test_a_capacity_that_does_not_bind_need_not_be_a_float(capacity):
    G = path(3, weight=2.5, capacity=capacity)
    assert nx.min_cost_flow_cost(G, backend="shortlist_ot") == 7.5
    G.add_edge("t", "u", capacity=2)
    G.nodes["t"]["demand"] = 0
    assert nx.max_flow_min_cost(G, "s", "u", backend="shortlist_ot")["s"]["t"] == 2


def test_such_a_capacity_is_declined_where_it_binds():
    cycle = nx.DiGraph([(0, 1, {"weight": -1, "capacity": 2**63 - 1}), (1, 0)])
    for G in (cycle, path(3, capacity=Fraction(8, 3))):
        with pytest.raises(NotImplementedError):
            nx.network_simplex(G, backend="shortlist_ot")
    with pytest.raises(NotImplementedError):
        nx.max_flow_min_cost(cycle, 0, 1, backend="shortlist_ot")


def test_a_function_in_place_of_an_attribute_is_declined():
    with pytest.raises(NotImplementedError):
        nx.max_flow_min_cost(path(capacity=1), "s", "t", capacity=lambda u, v, data: 1, backend="shortlist_ot")


def test_a_whole_demand_is_met_in_full():
    short_supply = path(3_000_000)
    short_supply.nodes["s"]["demand"] = np.float32(-2_999_999.5)
    for G in (path(3_000_000, capacity=np.float32(2_999_999.5)), short_supply):
        with pytest.raises(nx.NetworkXUnfeasible):
            nx.min_cost_flow(G, backend="shortlist_ot")


def test_a_cycle_whose_decimal_weights_sum_to_zero():
    G = path(1, weight=0.3)
    G.add_weighted_edges_from([("t", "u", -0.1), ("u", "s", -0.2)])
    assert nx.min_cost_flow_cost(G, backend="shortlist_ot") == 0.3
    nx.set_edge_attributes(G, dict(zip(G.edges, np.float32([-0.3, 0.1, 0.2]), strict=True)), "weight")
    with pytest.raises(nx.NetworkXUnbounded, match="rounding"):
        nx.min_cost_flow_cost(G, backend="shortlist_ot")
