"""Exact answers for small problems, in Python's unbounded integers."""

import collections
import math
from fractions import Fraction

import numpy as np


def as_integers(values):
    """Finite floats or fractions as multiples of one unit; returns the multiples and the unit."""
    ratios = [(x if type(x) is Fraction else float(x)).as_integer_ratio() for x in values]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (scale // denominator) for numerator, denominator in ratios], Fraction(1, scale)


def exact_sum(values):
    multiples, unit = as_integers(values)
    return sum(multiples) * unit


def pairs_where(mask):
    return list(map(tuple, np.argwhere(mask).tolist()))


def integer_costs(M):
    """A dictionary of the allowed pairs' costs, and their unit."""
    allowed = np.inf > M
    costs, unit = as_integers(M[allowed].tolist())
    return dict(zip(pairs_where(allowed), costs, strict=True)), unit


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
    allowed = np.inf > M
    costs, _ = as_integers(M[allowed].tolist())
    # Longer than any path, so that a forbidden pair never shortens one.
    table = np.full(M.shape, 4 * sum(M.shape) ** 2 * (1 + max(map(abs, costs))), dtype=object)
    table[allowed] = np.array(costs, dtype=object)
    used = pairs_where(plan)
    to_origin = np.zeros(len(M), dtype=object)
    to_destination = table.min(axis=0)
    for _ in range(len(M) + 1):  # Bellman-Ford settles in this many rounds unless a cycle is negative
        lowered = set()
        for i, j in used:
            if (distance := to_destination[j] - table[i, j]) < to_origin[i]:
                to_origin[i] = distance
                lowered.add(i)
        if not lowered:
            return False
        rows = list(lowered)
        to_destination = np.minimum(to_destination, (table[rows] + to_origin[rows, None]).min(axis=0))
    return True


def partial_optimum(a, b, M, mass, penalties):
    """The least cost with penalties, and the mass moved; or None if there is no plan.

    Cheapest paths are added one at a time, under costs less the two penalties. An infinite one counts as a number
    beyond all the rest, which integers have room for.
    """
    (*weights, target), mass_unit = as_integers([*a, *b, 0 if mass in (None, "max") else mass])
    supply, demand, given = weights[: len(a)], weights[len(a) :], np.concatenate(penalties)
    pairs = pairs_where(np.isfinite(M))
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
    costs, _ = as_integers([arc[2] for arc in arcs])
    leaving = [[] for _ in range(nodes)]
    for (tail, head, _), cost in zip(arcs, costs, strict=True):
        leaving[tail].append((int(head), cost))
    distance = [0] * nodes
    lowered = range(nodes)
    for _ in range(nodes + 1):
        tails, lowered = lowered, set()
        for tail in tails:
            for head, cost in leaving[tail]:
                if distance[tail] + cost < distance[head]:
                    distance[head] = distance[tail] + cost
                    lowered.add(head)
        if not lowered:
            return False
    return True


def shortage(supply, arcs):
    """The demand that no flow can meet, in exact arithmetic, on arcs (tail, head, least, most). `most` may be inf."""
    amounts = list({*supply, *(bound for arc in arcs for bound in arc[2:])} - {math.inf})
    multiples, unit = as_integers(amounts)
    whole = dict(zip(amounts, multiples, strict=True))
    whole[math.inf] = 2 * (len(supply) + len(arcs)) * max(map(abs, multiples))
    left = [whole[mass] for mass in supply]
    room = [collections.defaultdict(int) for _ in supply]
    for tail, head, least, most in arcs:
        left[tail] -= whole[least]
        left[head] += whole[least]
        room[tail][head] += whole[most] - whole[least]
    while path := _path_of_fewest_arcs(left, room):
        start, end = path[-1][0], path[0][1]
        amount = min(left[start], -left[end], *(room[tail][head] for tail, head in path))
        left[start] -= amount
        left[end] += amount
        for tail, head in path:
            room[tail][head] -= amount
            room[head][tail] += amount
    return -sum(mass for mass in left if mass < 0) * unit


def _path_of_fewest_arcs(left, room):
    """Arcs with room, from a node that lacks mass back to one that has some left."""
    reached = [node for node, mass in enumerate(left) if mass > 0]
    via = dict.fromkeys(reached)
    for node in reached:
        for other, more in room[node].items():
            if more > 0 and other not in via:
                via[other] = node
                reached.append(other)
                if left[other] < 0:
                    return _traced(via, other)
    return []


def _traced(via, node):
    path = []
    while via[node] is not None:
        path.append((via[node], node))
        node = via[node]
    return path
