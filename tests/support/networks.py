"""Hostile networks for `min_cost_flow`, and exact checks of its answers."""

import math

import numpy as np
from bounds import is_whole
from limits import ROUNDING, TICK, has_ticking_clock, looks_at_the_clock, ticking_clock
from oracle import exact_sum, has_negative_cycle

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
    result = solve_and_check_network(supply, tails, heads, cost, capacity, is_feasible)
    if result and has_ticking_clock():
        stop_at_random(rng, result, supply, tails, heads, cost, capacity)
    return result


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


def residual_arcs(flow, tails, heads, cost, capacity):
    forward = [(tails[k], heads[k], cost[k]) for k in np.flatnonzero((flow < capacity) & (cost < np.inf))]
    return forward + [(heads[k], tails[k], -cost[k]) for k in np.flatnonzero(flow)]


def solve_and_check_network(supply, tails, heads, cost, capacity, is_feasible=False):
    """Returns the flow, or None if there is rightly none. `is_feasible` means that it is, but for rounding."""
    arcs = [arc for arc in zip(tails, heads, cost, capacity, strict=True) if arc[2] < np.inf]
    try:
        result = shortlist_ot.min_cost_flow(supply, tails, heads, cost, capacity=capacity)
    except shortlist_ot.InfeasibleError as error:
        named, sign = (error.destinations, -1) if error.destinations else (error.origins, 1)
        crossing = exact_sum(most for tail, head, _, most in arcs if (tail in named) - (head in named) == sign)
        assert sign * exact_sum(supply[named]) > crossing
        assert not is_feasible
        return None
    except ValueError as error:
        assert "unbounded" in str(error) or "rounding" in str(error)  # noqa: PT017
        assert has_negative_cycle(len(supply), [arc[:3] for arc in arcs if arc[3] == np.inf])
        return None
    result.verify()
    flow = result.flow
    assert not has_negative_cycle(len(supply), residual_arcs(flow, tails, heads, cost, capacity))
    if is_whole(np.abs(supply), capacity):
        assert is_whole(flow)
        assert (np.bincount(tails, flow, len(supply)) - np.bincount(heads, flow, len(supply)) == supply).all()
    return result


def stop_at_random(rng, best, supply, tails, heads, cost, capacity):
    """A stopped flow keeps the capacities. If its cost is finite, it balances each node and is not below the best."""

    def solve(time_limit):
        return shortlist_ot.min_cost_flow(supply, tails, heads, cost, capacity=capacity, time_limit=time_limit)

    looks = rng.integers(looks_at_the_clock(solve))
    with ticking_clock():
        stopped = solve((looks + 0.5) * TICK)
    flow = stopped.flow
    assert ((flow >= 0) & (flow <= capacity)).all(), "a stopped flow breaks a capacity"
    assert not flow[cost == np.inf].any(), "a stopped flow uses a forbidden arc"
    if stopped.status == "optimal":
        stopped.verify()
    if stopped.cost == np.inf:
        return
    nodes = len(supply)
    through = np.bincount(tails, flow, nodes) + np.bincount(heads, flow, nodes)
    allowed = 0 if is_whole(np.abs(supply), capacity) else ROUNDING * through + 1e-320
    assert (np.abs(balances(nodes, tails, heads, flow) - supply) <= allowed).all(), "a stopped flow is out of balance"
    with np.errstate(over="ignore"):
        size = sum(np.abs(x[x > 0] * cost[x > 0]).sum() for x in (flow, best.flow)) + np.abs(best.potentials) @ through
    assert stopped.cost >= best.cost - ROUNDING * size - 1e-300, "a stopped flow costs less than the optimum"
