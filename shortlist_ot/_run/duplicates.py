"""Solves a balanced problem with repeated points, such as the colours of pixels, on the distinct points alone.

Repeated points tie in every way, which is slow, and they make the problem larger than it has to be. Each distinct point
gets the weight of all its copies, and afterwards its flows are shared out among them.
"""

import math

import numpy as np

from .._core.base.weights import Histogram
from .._core.clients.sharing import shared_out
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_merged_duplicates
from .._input.arrays import Floats
from .._problem.problem import Problem, has_moderate_total
from .reduction import Reduction, Solve
from .series import Series


def _applies(problem: Problem, options: Options) -> bool:
    if problem.cost.matrix is not None or problem.partial is not None or options.method is not None:
        return False
    return has_moderate_total(problem) and suits_merged_duplicates(math.prod(problem.cost.size), 1)  # at best


def _by_merging(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome | None:
    if (merged := problem.cost.merged()) is None:
        return None
    cost, rows, columns = merged
    a, b, unit = _in_units(problem)
    # A power of two brings the total near the caller's, so that the cost overflows only if theirs does.
    scale = math.ldexp(1, math.frexp(unit)[1] - 1)
    merged_a = Histogram(np.asarray(np.bincount(rows, a) * scale, np.float64))
    merged_b = Histogram(np.asarray(np.bincount(columns, b) * scale, np.float64))
    rounding = problem.rounding._replace(a=merged_a.array, b=merged_b.array)
    own = options.replace(warm=options.warm and options.warm.merged(rows, columns), potentials=True)
    outcome = inner(Problem(merged_a, merged_b, cost, problem.cost_name, rounding), own)

    flows, merged_origins, merged_destinations = outcome.entries()
    whole = merged_a.total == merged_b.total <= 2**53 * scale and all((w == np.floor(w)).all() for w in (a, b))
    flows, origins, arcs = shared_out(flows / scale, merged_origins, a, rows, whole)
    flows, destinations, parts = shared_out(flows, merged_destinations[arcs], b, columns, whole)
    order = np.argsort(arcs[parts], kind="stable")  # the solver's own, in which a warm start fills the pairs again
    entries = flows[order] * unit, origins[parts[order]], destinations[order]
    bound = outcome.lower_bound / scale * unit
    outcome.restate(outcome.cost / scale * unit, *entries, outcome.u[rows], outcome.v[columns])
    outcome.lower_bound = min(outcome.cost, bound)
    outcome.reached_by("merged_duplicates")
    return outcome


MERGING = Reduction(_applies, _by_merging)


def _in_units(problem: Problem) -> tuple[Floats, Floats, float]:
    """The weights with equal totals, and their unit. Equal weights become whole numbers, which add up exactly."""
    m, n = problem.cost.size
    a, b = problem.weights()
    if a.max() == problem.a.minimum and b.max() == problem.b.minimum:
        of_a = n // math.gcd(m, n)
        of_b = m // math.gcd(m, n)
        return np.full(m, float(of_a)), np.full(n, float(of_b)), problem.a.minimum / of_a
    return a, problem.balanced_b(), 1.0
