"""Hostile networks for `min_cost_flow`, and exact checks of its answers."""

import contextlib
import math

import numpy as np
from bounds import is_whole
from limits import ROUNDING, TICK, has_ticking_clock, looks_at_the_clock, ticking_clock
from oracle import exact_sum, has_negative_cycle, shortage

import shortlist_ot


def balances(nodes, tails, heads, flow):
    return np.array([math.fsum([*flow[tails == k], *-flow[heads == k]]) for k in range(nodes)])


def any_network(rng, a, M):
    """Solve and check a network with loops and parallel arcs, whose costs and flows have the scales of these."""
    nodes, cost = len(a), rng.permutation(M.ravel())[: rng.integers(5 * len(a))]
    tails, heads = rng.integers(nodes, size=(2, len(cost)))
    flow = rng.choice(a, len(cost)) * (rng.random(len(cost)) < 0.6) * (cost < np.inf) * (tails != heads)
    supply = balances(nodes, tails, heads, flow)
    more = rng.choice([0, 0, 1, 2.5, 1e9, np.inf], len(cost), p=rng.dirichlet(np.ones(6)))
    capacity = flow + more * (a.max() if a.max() < 1e3 else 1)
    if is_feasible := rng.random() < 0.7:
        cost = np.where((capacity == np.inf) & (rng.random(len(cost)) < 0.9), np.abs(cost), cost)
    else:
        capacity = rng.permutation(capacity)
    cost = np.where((cost < -1e280) | ((cost < 0) & (cost < -1e270) & (capacity > 1e6)), -cost, cost)
    options = {}
    if rng.random() < 0.3:
        options["at_least"] = np.minimum(capacity, flow * rng.choice([0, 0, 1, 1, rng.choice([1, 0.3])], len(cost)))
    if rng.random() < 0.4:
        supply, partial = with_choices(rng, supply, a, cost)
        options |= partial
    if rng.random() < 0.3:
        options["warm_start"] = similar_flow(rng, supply, tails, heads, cost, capacity, options)
    result = solve_and_check_network(supply, tails, heads, cost, capacity, is_feasible, **options)
    if result and has_ticking_clock():
        stop_at_random(rng, result, supply, tails, heads, cost, capacity, **options)
    return result


def with_choices(rng, supply, a, cost):
    """Larger supplies, with a `penalty` and maybe a `mass` under which the given ones can still be met."""
    prices = np.abs(np.r_[0, 1, cost[np.abs(cost) < 1e200]])
    penalty = np.where(rng.random(len(a)) < rng.choice([0, 0.3]), np.inf, rng.choice(prices, len(a)))
    mass = [None, "max", math.fsum(supply[supply > 0])][rng.integers(3)]
    sign = np.where(supply, np.sign(supply), rng.integers(-1, 2, len(a)))
    huge = 1e18 if (np.abs(cost[cost < np.inf]) < 1e200).all() else 0
    spare = rng.choice(np.r_[a, 0 * a, huge], len(a)) * (penalty < np.inf)
    return supply + sign * spare, {"penalty": penalty, "mass": mass}


def similar_flow(rng, supply, tails, heads, cost, capacity, options):
    """A result for other costs, capacities, supplies or options on the same graph; None if there is none."""
    changed = rng.random((3, max(len(supply), len(cost)))) < rng.choice([0, 0.2, 1], (3, 1))
    cost = np.where(changed[0, : len(cost)], rng.permutation(cost), cost)
    capacity = np.where(changed[1, : len(cost)], rng.permutation(capacity), capacity)
    if changed[2].any():
        supply = np.where(changed[2, : len(supply)], rng.permutation(supply), supply)
        options = {"mass": "max"} if rng.random() < 0.5 else {"penalty": 10.0 ** rng.integers(-3, 20)}
    with contextlib.suppress(ValueError):
        return shortlist_ot.min_cost_flow(supply, tails, heads, cost, capacity=capacity, **options)
    return None


def decimal_network(rng):
    """In tenths, it is feasible and no cycle is negative. In float64, cycles of cost zero may round to less."""
    nodes = int(rng.integers(2, 12))
    tails, heads = rng.integers(nodes, size=(2, rng.integers(1, 4 * nodes)))
    height = rng.integers(-30, 30, nodes)
    tenths = height[tails] - height[heads] + rng.choice([0, 0, 1, 7], len(tails))
    flow = rng.integers(0, 30, len(tails)) * rng.integers(0, 2, len(tails))
    supply = balances(nodes, tails, heads, flow) / 10
    capacity = (flow + rng.choice([0, 3, np.inf, np.inf], len(tails))) / 10
    try:
        result = shortlist_ot.min_cost_flow(supply, tails, heads, tenths / 10, capacity=capacity)
    except shortlist_ot.InfeasibleError:
        raise
    except ValueError as error:
        assert "rounding" in str(error), error  # noqa: PT017
        endless = capacity == np.inf
        assert has_negative_cycle(nodes, list(zip(tails[endless], heads[endless], tenths[endless] / 10, strict=True)))
        return None
    result.verify()
    assert not has_negative_cycle(nodes, residual_arcs(result.flow, tails, heads, tenths, capacity))
    return result


def residual_arcs(flow, tails, heads, cost, capacity, least=0):
    forward = [(tails[k], heads[k], cost[k]) for k in np.flatnonzero((flow < capacity) & (cost < np.inf))]
    return forward + [(heads[k], tails[k], -cost[k]) for k in np.flatnonzero(flow > least)]


def choices_left(result, supply, penalty, sent, source_hub, sink_hub):
    """As arcs: each source or sink may move more if it leaves any unmoved, and less if it moves any.

    Beside a huge supply, `unmoved` cannot show a small flow, but `sent` does.
    """
    arcs = []
    for k in np.flatnonzero((supply != 0) & (penalty < np.inf)):
        tail, head = (source_hub, k) if supply[k] > 0 else (k, sink_hub)
        if result.unmoved[k] > 0:
            arcs.append((tail, head, -penalty[k]))
        if result.unmoved[k] < abs(supply[k]) or sent[k]:
            arcs.append((head, tail, penalty[k]))
    return arcs


def check_bottleneck(error, supply, tails, heads, cost, capacity, least, optional):
    """Each set that is named falls short, in exact arithmetic, and the arcs are those round the smaller."""
    assert error.origins or error.destinations
    borders = []
    for named, sign in ((error.destinations, -1), (error.origins, 1)):
        if named:
            way = sign * (np.isin(tails, named).astype(int) - np.isin(heads, named))
            full, forced = (way > 0) & (cost < np.inf), (way < 0) & (least > 0)
            duty = np.where(optional, np.minimum(sign * supply, 0), sign * supply)[named]
            assert exact_sum([*duty, *least[forced], *-capacity[full]]) > 0
            borders.append((len(named), np.flatnonzero(full | forced).tolist()))
    assert error.arcs == min(borders, key=lambda border: border[0])[1]


def check_mass_is_the_cause(error, supply, arcs, optional, mass):
    """In exact arithmetic that mass cannot move, and misses by what the error says."""
    source_hub, sink_hub = len(supply), len(supply) + 1
    arcs = [*arcs, (sink_hub, source_hub, mass, mass)]
    for k in np.flatnonzero(supply):
        ends = (source_hub, k) if supply[k] > 0 else (k, sink_hub)
        arcs.append((*ends, 0 if optional[k] else abs(supply[k]), abs(supply[k])))
    missed = shortage([0] * (len(supply) + 2), arcs)
    assert missed > 0
    assert abs(missed - error.unplaced) <= ROUNDING * sum(arc[2] for arc in arcs)


def solve_and_check_network(supply, tails, heads, cost, capacity, is_feasible=False, **options):
    """Returns the flow, or None if there is rightly none. `is_feasible` means that it is, but for rounding.

    A `penalty` has an entry for each node, and a `mass` comes with one.
    """
    nodes, mass = len(supply), options.get("mass")
    least, penalty = options.get("at_least", np.zeros(len(cost))), options.get("penalty", np.full(nodes, np.inf))
    optional = (penalty < np.inf) & (supply != 0)
    usable = cost < np.inf
    try:
        result = shortlist_ot.min_cost_flow(supply, tails, heads, cost, capacity=capacity, **options)
    except shortlist_ot.InfeasibleError as error:
        if str(error).startswith("mass="):
            arcs = zip(tails[usable], heads[usable], least[usable], capacity[usable], strict=True)
            check_mass_is_the_cause(error, supply, arcs, optional, mass)
        else:
            check_bottleneck(error, supply, tails, heads, cost, capacity, least, optional)
        assert not is_feasible
        return None
    except ValueError as error:
        assert "unbounded" in str(error) or "rounding" in str(error), error  # noqa: PT017
        endless = usable & (capacity == np.inf)
        assert has_negative_cycle(nodes, list(zip(tails[endless], heads[endless], cost[endless], strict=True)))
        return None
    result.verify()
    flow = result.flow
    sent = check_feasible(result, supply, tails, heads, capacity, least, mass)
    source_hub, sink_hub = nodes, nodes + (mass is not None)
    arcs = residual_arcs(flow, tails, heads, cost, capacity, least)
    arcs += choices_left(result, supply, penalty, sent, source_hub, sink_hub)
    assert not has_negative_cycle(nodes + 2, arcs)
    if mass == "max":
        free = [(tail, head, 0) for tail, head, _ in arcs]
        assert not has_negative_cycle(nodes + 2, [*free, (sink_hub, source_hub, -1)]), "more could move"
    return result


def check_feasible(result, supply, tails, heads, capacity, least, mass):
    """Returns what each node sends, or 0 where that is rounding. Whole input gives whole flows, without any."""
    flow, nodes = result.flow, len(supply)
    sent = balances(nodes, tails, heads, flow)
    mass = None if mass == "max" else mass
    through = np.bincount(tails, flow, nodes) + np.bincount(heads, flow, nodes)
    whole = is_whole(np.abs(supply), capacity, least, mass or 0)
    assert is_whole(flow) or not whole
    allowed = 0 if whole else ROUNDING * through + 1e-320
    due = supply - np.sign(supply) * result.unmoved
    coarse = 0 if whole else np.spacing(result.unmoved)
    assert (np.abs(sent - due) <= allowed + coarse).all(), "a flow is out of balance"
    assert mass is None or abs(math.fsum(sent[supply > 0]) - mass) <= np.sum(allowed)
    return np.where(np.abs(sent) > allowed, sent, 0)


def stop_at_random(rng, best, supply, tails, heads, cost, capacity, **options):
    """A stopped flow keeps the bounds. If its cost is finite, it balances each node and is not below the best."""

    def solve(time_limit):
        return shortlist_ot.min_cost_flow(
            supply, tails, heads, cost, capacity=capacity, time_limit=time_limit, **options
        )

    looks = rng.integers(looks_at_the_clock(solve))
    with ticking_clock():
        stopped = solve((looks + 0.5) * TICK)
    flow, least = stopped.flow, options.get("at_least", 0)
    assert ((flow >= least) & (flow <= capacity)).all(), "a stopped flow breaks a bound"
    assert not flow[cost == np.inf].any(), "a stopped flow uses a forbidden arc"
    if stopped.status == "optimal":
        stopped.verify()
    if stopped.cost == np.inf:
        return
    check_feasible(stopped, supply, tails, heads, capacity, least, options.get("mass"))
    through = np.bincount(tails, flow, len(supply)) + np.bincount(heads, flow, len(supply))
    with np.errstate(over="ignore"):
        size = sum(np.abs(x[x > 0] * cost[x > 0]).sum() for x in (flow, best.flow)) + np.abs(best.potentials) @ through
    assert stopped.cost >= best.cost - ROUNDING * (size + abs(best.cost)) - 1e-300, "a stopped flow costs too little"
