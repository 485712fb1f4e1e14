"""Solves a balanced problem with repeated points, such as the colours of pixels, on the distinct points alone.

Repeated points tie in every way, which is slow, and they make the problem larger than it has to be. Each distinct point
gets the weight of all its copies, and afterwards its flows are shared out among them.
"""

import math
from collections.abc import Callable

import numpy as np

from .._core.base.weights import Histogram
from .._core.clients.sharing import shared_out
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._input.arrays import Floats
from .problem import Problem


def by_merging(problem: Problem, options: Options, solve: Callable[[Problem, Options], Outcome]) -> Outcome | None:
    """The outcome, or None if the problem is not for this route."""
    if problem.partial is not None or options.method is not None or not 2.0**-200 < problem.a.total < 2.0**200:
        return None
    if (merged := problem.cost.merged()) is None:
        return None
    (cost, rows, columns), (a, b, unit) = merged, _in_units(problem)
    sums = np.bincount(rows, a), np.bincount(columns, b)
    # A power of two brings the total near the caller's, so that the cost overflows only if theirs does.
    scale = math.ldexp(1, math.frexp(unit)[1] - 1)
    merged_a, merged_b = (Histogram(np.asarray(side * scale, np.float64)) for side in sums)
    own = options.replace(warm=options.warm and options.warm.merged(rows, columns), potentials=True)
    rounding = problem.rounding._replace(a=merged_a.array, b=merged_b.array)
    outcome = solve(Problem(merged_a, merged_b, cost, problem.cost_name, rounding), own)

    flows, merged_origins, merged_destinations = outcome.entries()
    whole = merged_a.total == merged_b.total <= 2**53 * scale and all((w == np.floor(w)).all() for w in (a, b))
    flows, origins, arcs = shared_out(flows / scale, merged_origins, a, rows, whole)
    flows, destinations, parts = shared_out(flows, merged_destinations[arcs], b, columns, whole)
    u, v, bound = outcome.u[rows], outcome.v[columns], outcome.lower_bound / scale * unit
    order = np.argsort(arcs[parts], kind="stable")  # the solver's own, in which a warm start fills the pairs again
    outcome.restate(outcome.cost / scale * unit, flows[order] * unit, origins[parts[order]], destinations[order], u, v)
    outcome.lower_bound = min(outcome.cost, bound)
    outcome.reached_by("merged_duplicates")
    return outcome


def _in_units(problem: Problem) -> tuple[Floats, Floats, float]:
    """The weights with equal totals, and their unit. Equal weights become whole numbers, which add up exactly."""
    (m, n), (a, b) = problem.cost.size, problem.weights()
    if a.max() == problem.a.minimum and b.max() == problem.b.minimum:
        of_a, of_b = n // math.gcd(m, n), m // math.gcd(m, n)
        return np.full(m, float(of_a)), np.full(n, float(of_b)), problem.a.minimum / of_a
    return a, problem.balanced_b(), 1.0
