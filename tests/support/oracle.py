"""Exact answers for small problems, in Python's unbounded integers."""

import collections
import math
from fractions import Fraction

import numpy as np


def as_integers(values):
    """Finite floats as multiples of one unit; returns the multiples and the unit."""
    fractions = [x if isinstance(x, Fraction) else Fraction(float(x)) for x in values]
    scale = max((x.denominator for x in fractions), default=1)
    return [x.numerator * (scale // x.denominator) for x in fractions], Fraction(1, scale)


def integer_costs(M):
    """A dictionary of the allowed pairs' costs, and their unit."""
    pairs = [(int(i), int(j)) for i, j in np.argwhere(np.inf > M)]
    costs, unit = as_integers(M[pair] for pair in pairs)
    return dict(zip(pairs, costs, strict=True)), unit


def optimum(a, b, M):
    """The least cost of moving all that can be moved, and the share of the mass that cannot.

    b is rescaled to a's total. The method is not the solver's: it adds one cheapest path at a time.
    """
    (supply, mass_unit), (demand, _) = as_integers(a), as_integers(b)
    a_total, b_total = sum(supply), sum(demand)
    supply, demand = [x * b_total for x in supply], [x * a_total for x in demand]
    costs, cost_unit = integer_costs(M)
    flows = dict.fromkeys(costs, 0)
    while path := _cheapest_path(supply, demand, costs, flows):
        _augment(path, supply, demand, flows)
    cost = sum(flows[pair] * costs[pair] for pair in costs) * cost_unit * mass_unit / b_total
    return cost, Fraction(sum(supply), a_total * b_total)


def _cheapest_path(supply, demand, costs, flows):
    """Pairs from a destination with demand back to an origin with supply; every second one loses flow."""
    to_origin, to_destination = {i: 0 for i, left in enumerate(supply) if left}, {}
    via_origin, via_destination = {}, {}
    improved = True
    while improved:
        improved = False
        for (i, j), cost in costs.items():
            if i in to_origin and to_origin[i] + cost < to_destination.get(j, math.inf):
                to_destination[j], via_destination[j], improved = to_origin[i] + cost, i, True
            if flows[i, j] and j in to_destination and to_destination[j] - cost < to_origin.get(i, math.inf):
                to_origin[i], via_origin[i], improved = to_destination[j] - cost, j, True
    j = min((j for j in to_destination if demand[j]), key=to_destination.get, default=None)
    path = []
    while j is not None:
        i = via_destination[j]
        path.append((i, j))
        if (j := via_origin.get(i)) is not None:
            path.append((i, j))
    return path


def can_be_improved(plan, M):
    """Whether, in exact arithmetic, another plan with the same sums costs less."""
    rows, columns = plan.any(axis=1), plan.any(axis=0)
    plan, M = plan[rows][:, columns], M[rows][:, columns]
    costs, _ = integer_costs(M)
    # Longer than any path, so that a forbidden pair never shortens one.
    table = np.full(M.shape, 4 * sum(M.shape) ** 2 * (1 + max(map(abs, costs.values()))), dtype=object)
    for pair, cost in costs.items():
        table[pair] = cost
    used = [(int(i), int(j)) for i, j in np.argwhere(plan)]
    to_origin = np.zeros(len(M), dtype=object)
    for _ in range(len(M) + 1):  # Bellman-Ford settles in this many rounds unless a cycle is negative
        to_destination = (table + to_origin[:, None]).min(axis=0)
        before = to_origin.copy()
        for i, j in used:
            to_origin[i] = min(to_origin[i], to_destination[j] - costs[i, j])
        if (before == to_origin).all():
            return False
    return True


def partial_optimum(a, b, M, mass, penalties):
    """The least cost with penalties, and the mass moved; or None if there is no plan.

    Cheapest paths are added one at a time, under costs less the two penalties. An infinite one counts as a number
    beyond all the rest, which integers have room for.
    """
    (*weights, target), mass_unit = as_integers([*a, *b, 0 if mass in (None, "max") else mass])
    supply, demand, given = weights[: len(a)], weights[len(a) :], np.concatenate(penalties)
    pairs = [(int(i), int(j)) for i, j in np.argwhere(np.isfinite(M))]
    numbers, cost_unit = as_integers([*np.where(given < np.inf, given, 0), *(M[pair] for pair in pairs)])
    beyond = 4 * (1 + sum(map(abs, numbers))) * (1 + sum(weights))
    prices = [number if finite else beyond for number, finite in zip(numbers, given < np.inf, strict=False)]
    costs = {(i, j): c - prices[i] - prices[len(a) + j] for (i, j), c in zip(pairs, numbers[len(given) :], strict=True)}
    flows, left = dict.fromkeys(costs, 0), sum(weights) if mass in (None, "max") else target
    while left and (path := _cheapest_path(supply, demand, costs, flows)):
        if mass is None and sum(costs[pair] * (-1) ** k for k, pair in enumerate(path)) >= 0:
            break
        left -= _augment(path, supply, demand, flows, left)
    if (left and mass not in (None, "max")) or any(np.array([x > 0 for x in supply + demand]) & (given == np.inf)):
        return None
    cost = sum(flows[pair] * costs[pair] for pair in costs) + sum(map(int.__mul__, prices, weights))
    return cost * cost_unit * mass_unit, sum(flows.values()) * mass_unit


def _augment(path, supply, demand, flows, most=math.inf):
    first, last = path[-1][0], path[0][1]
    amount = min(most, supply[first], demand[last], *(flows[pair] for pair in path[1::2]))
    supply[first] -= amount
    demand[last] -= amount
    for k, pair in enumerate(path):
        flows[pair] += -amount if k % 2 else amount
    return amount


def has_negative_cycle(nodes, arcs):
    """In exact arithmetic, among arcs (tail, head, cost)."""
    costs, _ = as_integers([cost for *_, cost in arcs])
    distance = [0] * nodes
    for _ in range(nodes + 1):
        before = distance.copy()
        for (tail, head, _), cost in zip(arcs, costs, strict=True):
            distance[head] = min(distance[head], distance[tail] + cost)
        if before == distance:
            return False
    return True


def shortage(supply, arcs):
    """The demand that no flow can meet, in exact arithmetic, on arcs (tail, head, least, most). `most` may be inf."""
    left, room = [Fraction(x) for x in supply], collections.defaultdict(lambda: collections.defaultdict(Fraction))
    for tail, head, least, most in arcs:
        left[tail] -= Fraction(least)
        left[head] += Fraction(least)
        room[tail][head] += Fraction(2**2200 if most == math.inf else most) - Fraction(least)
    while True:  # each round augments along a path of fewest arcs
        reached = [node for node, mass in enumerate(left) if mass > 0]
        via = dict.fromkeys(reached)
        for node in reached:
            new = [other for other, more in room[node].items() if more > 0 and other not in via]
            via.update(dict.fromkeys(new, node))
            reached += new
        if (end := next((node for node in reached if left[node] < 0), None)) is None:
            return -sum(mass for mass in left if mass < 0)
        path, start = [], end
        while via[start] is not None:
            path.append((via[start], start))
            start = via[start]
        amount = min(left[start], -left[end], *(room[tail][head] for tail, head in path))
        left[start], left[end] = left[start] - amount, left[end] + amount
        for tail, head in path:
            room[tail][head] -= amount
            room[head][tail] += amount
