"""Problems with convex penalties, judged by weak duality in decimal arithmetic of 60 digits."""

import decimal
import math
from decimal import Decimal
from unittest import mock

import numpy as np
from limits import LONG_TICK, TICK, has_ticking_clock, looks_at_the_clock, ticking_clock

import shortlist_ot
from shortlist_ot import KLPenalty, SquaredPenalty
from shortlist_ot._problem import convex_start

CONTEXT = decimal.Context(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[decimal.InvalidOperation])
BEYOND_FLOAT64 = ("overflow float64", "too many orders of magnitude")


def penalties(rng, scale, mass):
    """Two sides' penalties, from 1e-6 to 1e9 times this scale of the costs, for nodes of about this mass."""
    kinds = rng.permutation([rng.integers(2), rng.integers(3)])
    orders = rng.uniform(*((-2, 2) if rng.random() < 0.6 else (-6, 9)), 2)
    weights = np.clip(scale * 10.0 ** (orders if rng.random() < 0.5 else orders[[0, 0]]), 1e-250, 1e250)
    return tuple((KLPenalty(r), SquaredPenalty(r / mass), np.inf)[k] for k, r in zip(kinds, weights, strict=True))


def can_move(penalty, weights):
    return (weights > 0) | isinstance(penalty, SquaredPenalty)


def is_feasible(a, b, M, sides):
    allowed = (np.inf > M) & can_move(sides[0], a)[:, None] & can_move(sides[1], b)
    return all(allowed.any(axis=1 - k)[(a, b)[k] > 0].all() for k in (0, 1) if sides[k] == np.inf)


def _paid(penalty, weight, moved):
    if isinstance(penalty, SquaredPenalty):
        return Decimal(penalty.weight) * (moved - weight) ** 2 / 2
    if isinstance(penalty, KLPenalty):
        return Decimal(penalty.weight) * ((moved and moved * (moved / weight).ln()) - moved + weight)
    return Decimal(0)


def _dual(penalty, weight, potential):
    if isinstance(penalty, SquaredPenalty):
        potential = min(potential, Decimal(penalty.weight) * weight)
        return potential * (weight - potential / Decimal(penalty.weight) / 2)
    if isinstance(penalty, KLPenalty):
        x = potential / Decimal(penalty.weight)
        return weight and Decimal(penalty.weight) * weight * (x - x * x / 2 if abs(x) < 1e-20 else 1 - (-x).exp())
    return weight * potential


def check_bounds(solution, a, b, M, sides):
    """Whatever the status, the plan is feasible and costs `cost`, and the potentials prove `lower_bound`."""
    plan = solution.plan.tocoo()
    weights, potentials = (a, b), (solution.u, solution.v)
    assert (plan.data > 0).all(), "a flow is not positive"
    assert plan.nnz < max(1, sum(M.shape)), "the plan is no forest"
    assert np.isfinite(np.r_[solution.cost, solution.u, solution.v]).all(), "a result is not finite"
    size = np.maximum(np.abs(solution.u)[:, None], np.abs(solution.v))
    assert (solution.u[:, None] + solution.v <= M + 1e-14 * size + 1e-320).all(), "the potentials are not feasible"
    with decimal.localcontext(CONTEXT):
        primal = [Decimal(flow) * Decimal(cost) for flow, cost in zip(plan.data, M[plan.row, plan.col], strict=True)]
        dual = []
        rounding = Decimal("1e-300")
        of_sums = 0
        for side, nodes in enumerate((plan.row, plan.col)):
            for node, (weight, potential) in enumerate(zip(weights[side], potentials[side], strict=True)):
                moved = sum(map(Decimal, plan.data[nodes == node]), Decimal(0))
                if sides[side] == np.inf:
                    assert abs(float(moved) - weight) <= 1e-12 * weight + 1e-250 * weights[side].sum(), "a fixed sum"
                assert not moved or can_move(sides[side], weight), "a node without weight moves mass"
                primal.append(_paid(sides[side], Decimal(weight), moved))
                dual.append(_dual(sides[side], Decimal(weight), Decimal(potential)))
                rounding += Decimal("1e-14") * moved * abs(Decimal(potential))
                of_sums += abs(_paid(sides[side], Decimal(weight), moved * (1 + Decimal("1e-14"))) - primal[-1])
                rounding += Decimal("1e-24") * _paid(sides[side], Decimal(weight), 0)
        allowed = Decimal("1e-12") * sum(map(abs, primal)) + Decimal("1e-14") * sum(map(abs, dual)) + rounding
        assert abs(Decimal(solution.cost) - sum(primal)) <= allowed + of_sums, "the cost is not the plan's"
        if solution.lower_bound > -math.inf:
            assert Decimal(solution.lower_bound) <= sum(dual) + allowed, "the bound is not proven"
        if solution.status == "optimal":
            assert sum(primal) - sum(dual) <= allowed < Decimal("Infinity"), "the duality gap is open"


def solve_again(rng, solve, best):
    """At a random limit or gap, or from its own solution. Returns a word for which, and the solution."""
    way = rng.choice(["pivots", "time", "gap", "warm"])
    if way == "warm":
        again = solve(warm_start=best)
        assert again.status == "optimal"
    elif way == "gap":
        gap = rng.choice([1e-12, 1e-6, 1e-3, 0.03, 0.5, 10])
        again = solve(gap=gap)
        assert again.status == "optimal" or again.cost - again.lower_bound <= gap * abs(again.cost), "the gap is wider"
    elif way == "time" and has_ticking_clock():
        looks = int(rng.random() * looks_at_the_clock(lambda limit: solve(time_limit=limit, threads=1)))
        tick = rng.choice([TICK, TICK, LONG_TICK])
        with ticking_clock(tick):
            again = solve(time_limit=(looks + 0.5) * tick, threads=1)
    elif way == "time":
        again = solve(time_limit=0)
    else:
        limit = int(best.stats.pivots * rng.choice([0, rng.random()]))
        again = solve(max_pivots=limit)
        assert again.stats.pivots <= limit, "more pivots than the limit"
    if again.status in ("optimal", "gap"):
        again.verify()
    return f"convex, again: {again.status}", again


def solve_and_check_convex(rng, a, b, M, given, **options):
    """Under random penalties. Returns words for what became of the problem.

    Only negative costs, which make the sums grow exponentially, or numbers of very many orders excuse a refusal.
    """
    a = a * rng.choice([1, 1, 1, 0.3, 1000, 0], p=[0.3, 0.3, 0.2, 0.15, 0.04, 0.01])
    b = b * rng.choice([1, 1, 1.2, 3])
    finite = np.abs(M[np.isfinite(M) & (M != 0)])
    sides = penalties(rng, min(rng.choice(finite), 1e250) if finite.size else 1.0, b.mean())

    start_from = rng.choice([2, convex_start.START_FROM])

    def solve(**more):
        with mock.patch.object(convex_start, "START_FROM", start_from):
            return shortlist_ot.solve(a, b, given, penalty=sides, **{**options, **more})

    try:
        best = solve()
        assert best.status == "optimal"
        assert is_feasible(a, b, M, sides)
        best.verify()
        check_bounds(best, a, b, M, sides)
        word, again = solve_again(rng, solve, best)
        check_bounds(again, a, b, M, sides)
    except shortlist_ot.InfeasibleError:
        assert not is_feasible(a, b, M, sides)
        return ["convex: infeasible"]
    except ValueError as error:
        may_refuse = M.min() < 0 or (finite.size and not 1e-300 < 1e-15 * finite.max() < finite.min())
        may_refuse = may_refuse or (np.r_[a, b] < 1e-100).any(where=np.r_[a, b] > 0)
        if not (may_refuse and any(words in str(error) for words in BEYOND_FLOAT64)):
            raise
        return ["convex: beyond float64"]
    return ["convex: optimal", word]


def solve_and_verify_convex(rng, a, b, cost, scale):
    """Likewise for a problem that is too large for a matrix, and so is judged by its certificates."""
    sides = penalties(rng, scale, b.mean())

    def solve(**more):
        return shortlist_ot.solve(a, b, cost, penalty=sides, **more)

    best = solve(threads=2 if rng.random() < 0.1 else 1)
    assert best.status == "optimal"
    best.verify()
    word, again = solve_again(rng, solve, best)
    slack = 1e-11 * best.cost + 1e-14 * scale * b.sum()
    assert again.lower_bound - slack <= best.cost <= again.cost + slack, "the optimum is not between the bounds"
    return ["convex: optimal", word]
