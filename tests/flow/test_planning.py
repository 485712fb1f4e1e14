"""Lower bounds, choices of mass, names, warm starts and bottlenecks in `min_cost_flow`."""

import pickle
import re

import numpy as np
import pytest
from networks import solve_and_check_network
from scipy.optimize import linprog

from shortlist_ot import CertificateError, InfeasibleError, MismatchError, min_cost_flow, solve

INF = np.inf
SMALL = {"supply": [3, 0, -3], "tails": [0, 1, 0], "heads": [1, 2, 2], "cost": [1, 1, 5], "capacity": [2, 4, 4]}
NAMED = SMALL | {
    "supply": {"shop": -3, "mill": 3},
    "tails": ["mill", "port", "mill"],
    "heads": ["port", "shop", "shop"],
}
UNEVEN = SMALL | {"supply": [9, 0, -7]}


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def streets(rng, side):
    cells = np.arange(side**2).reshape(side, side)
    ends = np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()], np.r_[cells[1:].ravel(), cells[:, 1:].ravel()]
    tails, heads = np.r_[ends], np.r_[ends[::-1]]
    flow = rng.integers(0, 9, len(tails))
    supply = np.bincount(tails, flow) - np.bincount(heads, flow)
    cost, capacity = rng.random(len(tails)), flow + rng.integers(1, 9, len(tails))
    return {"supply": supply, "tails": tails, "heads": heads, "cost": cost, "capacity": capacity}


# Lower bounds, mass and penalty


@pytest.mark.parametrize("mass", [None, "max", 1])
@pytest.mark.parametrize("unit", [1, 0.375])
def test_the_cost_is_that_of_the_linear_program(rng, mass, unit):
    solved = 0
    for _ in range(50):
        (tails, heads), cost = rng.integers(6, size=(2, 20)), rng.normal(size=20) + 0.5
        supply, capacity = unit * rng.integers(-4, 5, 6), unit * rng.integers(0, 5, 20)
        least, penalty = np.minimum(capacity, unit * (rng.random(20) < 0.15)), rng.choice([0, 0.4, 2.7, 9, INF], 6)
        if mass == 1 and min(supply[supply > 0].sum(), -supply[supply < 0].sum()) < 1:
            continue
        rows, sums = np.c_[(np.eye(6)[tails] - np.eye(6)[heads]).T, np.diag(np.sign(supply))], supply
        bounds = np.c_[np.r_[least, np.zeros(6)], np.r_[capacity, np.abs(supply) * (penalty < INF)]]
        kept = np.r_[np.zeros(20), supply > 0]
        program = linprog(kept, A_eq=rows, b_eq=sums, bounds=bounds)
        if mass is not None and program.success:
            rows = np.r_[rows, [kept]]
            sums = np.r_[sums, program.fun if mass == "max" else supply[supply > 0].sum() - mass]
        program = linprog(np.r_[cost, np.nan_to_num(penalty, posinf=0)], A_eq=rows, b_eq=sums, bounds=bounds)
        result = solve_and_check_network(
            supply, tails, heads, cost, capacity, program.success, at_least=least, penalty=penalty, mass=mass
        )
        if result:
            assert result.cost == pytest.approx(program.fun, abs=1e-8)
            assert result.verify().gap == pytest.approx(0, abs=1e-12)
            solved += 1
    assert solved > 5


@pytest.mark.parametrize("options", [{"mass": "max"}, {"mass": 1.5, "penalty": 1}, {"penalty": ([0.1, 2, 0], 0.3)}])
def test_mass_and_penalty_mean_what_they_do_in_solve(rng, options):
    a, b, M = 1 + rng.random(3), 1 + rng.random(4), rng.random((3, 4))
    i, j = np.indices(M.shape).reshape(2, -1)
    result, solution = min_cost_flow(np.r_[a, -b], i, 3 + j, M.ravel(), **options), solve(a, b, M, **options)
    assert result.cost == pytest.approx(solution.cost)
    assert result.unmoved == pytest.approx(np.concatenate(solution.unmoved))


def test_a_node_that_leaves_a_part_has_its_penalty_as_its_potential():
    assert min_cost_flow(**UNEVEN, penalty=(1, 2)).potentials[[0, 2]].tolist() == [1, -2]


@pytest.mark.parametrize("options", [{"mass": "max"}, {"penalty": (0, 9)}])
def test_supplies_that_stand_for_no_limit_drown_nothing(options):
    result = min_cost_flow(**SMALL | {"supply": [1e30, 0, -1e30], "capacity": [0.2, 0.4, 0.4]}, **options)
    assert result.flow.tolist() == [0.2, 0.2, 0.4]
    result.verify()


def test_lower_bounds_that_miss_only_by_rounding_are_met():
    fan = {"tails": [0] * 1000 + [1], "heads": [1] * 1000 + [0], "cost": 1}
    result = min_cost_flow([0, 0], **fan, at_least=[0.1] * 1000 + [0], capacity=100)
    assert result.cost == pytest.approx(200)
    result.verify()
    assert min_cost_flow([0], [0], [0], 1, at_least=0.1 + 0.2, capacity=0.3).flow.tolist() == [0.3]
    with pytest.raises(InfeasibleError):
        min_cost_flow([0, 0], **fan, at_least=[0.1] * 1000 + [0], capacity=100 - 1e-9)


@pytest.mark.parametrize("closeness", [1e-2, 1e-5, 1e-8])
def test_the_difference_of_two_close_histograms_sums_to_zero(rng, closeness):
    ring = np.arange(50)
    for _ in range(10):
        a = rng.dirichlet(np.ones(50))
        b = a * (1 + closeness * rng.random(50))
        supply = a - b / b.sum()
        min_cost_flow(supply, ring, np.roll(ring, 1), 1).verify()
        with pytest.raises(MismatchError):
            min_cost_flow(supply + 1e-13 * (ring == 0), ring, np.roll(ring, 1), 1)


@pytest.mark.parametrize("supply", [[1e7 + 0.5, -1e7], [1e-12, -1.0000001e-12], [2.0**-60, -(2.0**-61)]])
def test_a_sum_that_no_subtraction_explains_is_refused(supply):
    with pytest.raises(MismatchError, match=r'mass="max".*penalty'):
        min_cost_flow(supply, [0], [1], 1)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"at_least": [0, -1, 0]}, ValueError, "at_least[1] is -1"),
        ({"at_least": np.nan}, ValueError, "at_least is nan"),
        ({"at_least": [1, 1]}, MismatchError, "at_least has shape (2,)"),
        ({"at_least": 1e300, "capacity": None}, ValueError, "sum of at_least is too near the limit"),
        ({"at_least": 3}, InfeasibleError, "at_least is 3.0 on arc 0 ('mill' -> 'port'), but its capacity is 2.0"),
        ({"at_least": 1, "cost": [1, 1, INF]}, InfeasibleError, "its cost of inf forbids it"),
        ({"mass": 4}, MismatchError, "mass=4.0 cannot move, since the sources have 3.0"),
        ({"mass": "most"}, ValueError, "mass must be"),
        ({"penalty": (1, 2, 3)}, MismatchError, "must be (sources, sinks)"),
        ({"penalty": [1, 2, 3, 4]}, MismatchError, "penalty has shape (4,)"),
        ({"penalty": (0, -1)}, ValueError, "penalty[1] is -1.0 at node 'shop'"),
        ({"penalty": {"shop": 1}}, ValueError, "missing or NaN at node 'mill'"),
        ({"penalty": (0, {"shoe": 1})}, ValueError, "an entry for 'shoe', which is no node"),
        ({"supply": {"mill": np.nan}}, ValueError, "supply['mill'] is nan"),
        ({"supply": [3, 0, -3]}, ValueError, "For nodes with names, pass supply as a mapping"),
        ({"supply": {"mill": 3, "shoe": -3}}, InfeasibleError, "node 'shoe' must take in 3, but no arc leads into it"),
        ({"heads": ["port", None, "shop"]}, ValueError, "entry 1 of heads names no node"),
        ({"heads": ["port", np.nan, "shop"]}, ValueError, "entry 1 of heads names no node"),
        ({"heads": [["port"], [], []]}, ValueError, "must hold names of nodes"),
        ({"heads": "abc"}, ValueError, "heads must be a sequence"),
        ({"heads": ["port", "mill", "shop"], "cost": -1, "capacity": None}, ValueError, "'port'"),
        ({"warm_start": [0, 0, 0]}, ValueError, "warm_start must be a Flow"),
    ],
)
def test_bad_input_is_named(change, error, message):
    with pytest.raises(error, match=re.escape(message)):
        min_cost_flow(**NAMED | change)


@pytest.mark.parametrize(
    ("options", "change", "message"),
    [
        ({"at_least": [0, 0, 1], "mass": 2}, {"flow": [2, 2, 0], "cost": 4}, "outside its bounds of 1.0"),
        ({"penalty": (0, 3)}, {"unmoved": [7, 0, 4]}, "node 2 sends out"),
        ({"penalty": (0, 3)}, {"unmoved": [7, 1, 5]}, "node 1 leaves 1.0 unmoved"),
        ({"penalty": (0, 3)}, {"cost": 4}, "the flow costs 19.0"),
        ({"penalty": (0, 3)}, {"potentials": [1, -1, -2]}, "node 0 moves mass"),
        ({"penalty": 0}, {"potentials": [-1, -1, -1]}, "node 0 leaves mass unmoved"),
        ({"mass": 4}, {"flow": [2, 2, 1], "unmoved": [6, 0, 4], "cost": 9}, "the sources send 3.0"),
        ({"mass": "max"}, {"flow": [2, 2, 3], "unmoved": [4, 0, 2], "cost": 19}, "more could move"),
    ],
)
def test_verify_judges_the_options(options, change, message):
    result = min_cost_flow(**UNEVEN, **options)
    assert result.verify().gap == 0
    vars(result).update(change)
    with pytest.raises(CertificateError, match=message):
        result.verify()


def test_a_limit_before_the_most_mass_is_known_leaves_no_cost():
    stopped = min_cost_flow(**streets(np.random.default_rng(0), 10), mass="max", time_limit=0)
    assert (stopped.status, stopped.cost) == ("time_limit", INF)
    with pytest.raises(CertificateError):
        stopped.verify()


# Names


@pytest.mark.parametrize("names", [["mill", "port", "shop"], [30, 10, 20], [(0, 1), (1, 1), (0, 0)], [3, 2, 1]])
@pytest.mark.parametrize("in_series", [False, True])
def test_results_use_the_names(pd, names, in_series):
    mill, port, shop = names
    lanes = pd.DataFrame({"from": [mill, port, mill], "to": [port, shop, shop], "cost": [1, 1, 5], "room": [2, 4, 4]})
    kind = pd.Series if in_series else dict
    supply, penalty = kind({shop: -7, mill: 9}), kind({mill: 1, shop: 2})
    result = min_cost_flow(supply, lanes["from"], lanes["to"], lanes["cost"], capacity=lanes["room"], penalty=penalty)
    assert type(result.unmoved) is type(result.potentials) is kind
    assert dict(result.unmoved.items()) == {shop: 5, mill: 7, port: 0}
    assert result.potentials[mill] == 1
    assert result.flow.tolist() == [2, 2, 0]
    pickle.loads(pickle.dumps(result)).verify()
    result.potentials[port] = 9
    with pytest.raises(CertificateError):
        result.verify()


@pytest.mark.parametrize("labels", [["c", "b", "a"], [1, 2, 3], [10, 20, 30]])
def test_numbers_that_can_be_positions_in_a_series_are_positions(pd, labels):
    result = min_cost_flow(**SMALL | {"supply": pd.Series(SMALL["supply"], labels)})
    assert (result.cost, type(result.potentials)) == (9, np.ndarray)
    with pytest.raises(ValueError, match=r"heads\[2\] is 7"):
        min_cost_flow(**SMALL | {"supply": pd.Series(SMALL["supply"], ["c", "b", "a"]), "heads": [1, 2, 7]})


def test_tables_that_do_not_agree_are_refused(pd):
    with pytest.raises(ValueError, match="more than one entry for 'mill'"):
        min_cost_flow(**NAMED | {"supply": pd.Series([1, 2, -3], ["mill", "mill", "shop"])})
    with pytest.raises(ValueError, match="different order"):
        min_cost_flow(**NAMED | {"cost": pd.Series([1, 1, 5]), "at_least": pd.Series([1, 0, 0], [2, 1, 0])})


# Warm starts


@pytest.mark.parametrize("options", [{}, {"at_least": 1, "penalty": 0.4}, {"mass": 300}, {"mass": "max"}], ids=str)
@pytest.mark.parametrize("changed", ["cost", "capacity", "supply"])
def test_a_warm_start_saves_most_pivots(rng, changed, options):
    network = streets(rng, 20) | options
    earlier = min_cost_flow(**network)
    assert min_cost_flow(**network, warm_start=earlier).stats.pivots < earlier.stats.pivots / 20
    network[changed][np.flatnonzero(earlier.flow)[[0, 9]] if changed != "supply" else [5, 300]] += [1, -1]
    cold, warm = min_cost_flow(**network), min_cost_flow(**network, warm_start=earlier)
    warm.verify()
    assert "warm_start" in warm.stats.route
    assert warm.cost == pytest.approx(cold.cost, rel=1e-13)
    assert warm.stats.pivots < cold.stats.pivots / 4


def test_a_warm_start_follows_the_names_and_ignores_what_was_done_to_its_attributes():
    earlier = min_cost_flow(**NAMED)
    earlier.flow[:] = np.nan
    result = min_cost_flow(**NAMED | {"supply": {"new": 0, "port": 0, "mill": 3, "shop": -3}}, warm_start=earlier)
    assert (result.cost, result.stats.pivots) == (9, 0)


@pytest.mark.parametrize(
    ("earlier", "now", "message"),
    [
        (SMALL, SMALL | {"supply": [3, 0, -3, 0]}, "3 nodes, not 4"),
        (SMALL, {"supply": [3, 0, -3], "tails": [0], "heads": [2], "cost": 1}, "3 arcs, not 1"),
        (SMALL, SMALL | {"heads": [1, 2, 1]}, "arc 2 (0 -> 2), not arc 2 (0 -> 1)"),
        (NAMED, NAMED | {"tails": ["mill", "quay", "mill"]}, "arc 1 ('port' -> 'shop'), not arc 1 ('quay' -> 'shop')"),
        (SMALL, NAMED, "arc 0 (0 -> 1), not arc 0 ('mill' -> 'port')"),
    ],
)
def test_a_warm_start_from_another_graph_is_refused(earlier, now, message):
    with pytest.raises(MismatchError, match=re.escape(f"warm_start is from another graph: it has {message}")):
        min_cost_flow(**now, warm_start=min_cost_flow(**earlier))


# Bottlenecks


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("options", [{}, {"penalty": INF}])
def test_a_narrow_gate_is_named_from_its_smaller_side(rng, way, options):
    """Two nodes lie behind the gate, and a hundred more are joined to nothing."""
    town = streets(rng, 10)
    ends = np.r_[town["tails"], 100, 101], np.r_[town["heads"], 101, 0]
    supply = way * np.r_[-np.ones(100), 100, np.zeros(101)]
    capacity = np.r_[np.full(len(town["tails"]) + 1, INF), 60]
    with pytest.raises(
        InfeasibleError, match=r"nodes 100, 101 must .* 100, but .* at most 60, .* is arc 361 "
    ) as caught:
        min_cost_flow(supply, *ends[::way], 1, capacity=capacity, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.origins, error.destinations)[::way] == ([100, 101], list(range(100)))
    assert (error.arcs, error.unplaced) == ([361], 40)


@pytest.mark.parametrize(
    ("options", "message", "arcs"),
    [
        ({"penalty": (0, INF)}, "nodes 1, 2 must take in 7, but the arcs into them carry at most 6", [0, 2]),
        ({"mass": 7}, "mass=7.0 cannot move: the arcs let at most 6 move", [0, 2]),
        (
            {"mass": 1, "at_least": [0, 0, 3]},
            "mass=1.0 is too small: at_least and infinite penalties need at least 3",
            None,
        ),
        (
            {"mass": 1, "at_least": [0, 3, 0]},
            "node 1 must take in 3 to make up for the least flows out of it, but the arcs into it",
            [0, 1],
        ),
        ({"mass": "max", "at_least": [0, 3, 0]}, "That counts at_least on arc 1 (1 -> 2)", [0, 1]),
    ],
)
def test_the_cause_is_named_under_each_option(options, message, arcs):
    with pytest.raises(InfeasibleError, match=re.escape(message)) as caught:
        min_cost_flow(**UNEVEN, **options)
    assert arcs is None or caught.value.arcs == arcs


def test_a_shortage_is_named_rather_than_the_rounding_beside_it():
    """The capacity into node 1 misses its demand in the last bit. Node 3 truly cannot be reached."""
    with pytest.raises(InfeasibleError, match="node 3 must take in 1e-30, but no arc") as caught:
        min_cost_flow([0.1 + 0.2, -(0.1 + 0.2), 1e-30, -1e-30], [0], [1], 1, capacity=0.3)
    assert (caught.value.destinations, caught.value.unplaced) == ([3], 1e-30)


@pytest.mark.parametrize("options", [{"mass": "max"}, {"penalty": 9}])
def test_a_supplied_name_that_no_arc_touches_is_warned_of(options):
    with pytest.warns(UserWarning, match="node 'shpo', which no arc touches"):
        result = min_cost_flow({"mill": 7, "shpo": -7}, ["mill"], ["shop"], 1, **options)
    assert result.unmoved == {"mill": 7, "shpo": 7, "shop": 0}
