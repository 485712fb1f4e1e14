"""Says in words why a problem has no plan."""

import math
from functools import partial as bind

import numpy as np

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._costs.sparse import SparseCost
from .._errors import InfeasibleError, amount, listed
from .._input.arrays import exact_sum
from .._problem.problem import Problem
from .run import run
from .series import Series


def infeasible(problem: Problem, outcome: Outcome, options: Options | None = None) -> InfeasibleError:
    """The error for an outcome whose status is "infeasible". Finding its cause may take a solve, with these options."""
    options = options or Options()
    if problem.convex is not None:
        error = _without_partners(outcome)
    elif problem.has_bounds():
        error = _beyond_bounds(problem, outcome, options)
    elif problem.partial is not None and problem.partial.serves_in_full():
        error = _beyond_penalties(problem, outcome, options)
    else:
        error = _beyond_allowed_pairs(problem, outcome)
    error.args = (f"{error}{sparse_note(problem)}",)
    return error


def sparse_note(problem: Problem) -> str:
    """What to add to the error, since a missing entry is easily taken for a cost of zero."""
    if not (isinstance(problem.cost, SparseCost) and problem.cost.lacks_entries()):
        return ""
    name = problem.cost_name
    return f". Each entry that the sparse {name} lacks is a forbidden pair; if it costs 0, store that zero"


def _without_partners(outcome: Outcome) -> InfeasibleError:
    """Under a convex penalty a node can take any mass, so a fixed one needs only one allowed pair."""
    origins, destinations = (np.flatnonzero(left).tolist() for left in (outcome.u, outcome.v))
    nodes = listed("origin", origins) if origins else listed("destination", destinations)
    return InfeasibleError(
        f"the problem is infeasible: the penalty is inf at {nodes}, but no allowed pair leads from there to a node "
        "that can move mass",
        origins,
        destinations,
        float(outcome.u.sum() + outcome.v.sum()),
    )


def _beyond_penalties(problem: Problem, outcome: Outcome, options: Options) -> InfeasibleError:
    """An infinite penalty is a lower bound, and the solve with bounds finds a cut, unless a limit stops it."""
    partial = problem.partial
    assert partial is not None
    sides = zip(partial.penalties, problem.weights(), strict=True)
    least = [np.where(penalty == math.inf, weights, 0) for penalty, weights in sides]
    bounded = problem._replace(partial=partial.replaced(partial.mass, partial.penalties, least))
    options = options.replace(warm=None, method=None)
    series = Series()
    again = series.run(bind(run, bounded), options)
    if again.status != "infeasible":
        return _beyond_allowed_pairs(problem, outcome)
    return _beyond_bounds(bounded, again, series.left(options))


def _beyond_allowed_pairs(problem: Problem, outcome: Outcome) -> InfeasibleError:
    unplaced = float(outcome.u.sum())
    partial = problem.partial
    origins, destinations = (
        np.flatnonzero(left[:size] > 1e-9 * left.max()).tolist()
        for left, size in zip((outcome.u, outcome.v), problem.cost.size, strict=True)
    )
    if partial is None:
        message = (
            f"the problem is infeasible: forbidden pairs leave a mass of {unplaced:.6g} unmoved. At best, "
            f"{listed('origin', origins)} cannot ship all and {listed('destination', destinations)} "
            'cannot be fully served. To move the most that can move, pass mass="max" to solve, solve_many or pairwise'
        )
    elif partial.serves_in_full():
        fixed = "" if partial.mass in (None, math.inf) else f" while mass={partial.mass!r} moves"
        message = (
            f"the problem is infeasible: no plan serves in full every node whose penalty is inf{fixed}; "
            f"the best falls short by {unplaced:.6g}"
        )
    else:
        most = min(partial.mass or 0, problem.a.total, problem.b.total) - unplaced
        message = f'mass={partial.mass!r} cannot move: forbidden pairs let at most {most:.9g} move, as mass="max" would'
    return InfeasibleError(message, origins, destinations, unplaced)


def _beyond_bounds(problem: Problem, outcome: Outcome, options: Options) -> InfeasibleError:
    """Name a set of nodes whose needs exceed what can reach them, or else the limit that the bounds put on the mass.

    The outcome's cover is a cut of the network. Between the origins and the destinations that it leaves out, every pair
    is full. Those origins must ship more than that and the covered destinations allow, or the other way round.
    """
    partial = problem.partial
    m, n = problem.cost.size
    if partial is not None and partial.mass is not None and not problem.is_vacant():
        free = problem._replace(partial=partial.replaced(None, partial.penalties, partial.least))
        without_mass = run(free, options.replace(warm=None))
        if without_mass.status != "infeasible":
            return _mass_beyond_bounds(problem, partial.mass, outcome, without_mass.status == "optimal")
        outcome = without_mass
    needs = [problem.a.array, problem.b.array]
    if partial is not None:
        needs = [np.where(partial.penalties[k] == math.inf, needs[k], problem.least()[k]) for k in (0, 1)]
    if outcome.cover is None:  # nothing can move at all
        side = int(needs[1].any())
        short = [need > 0 for need in needs]
        unplaced = exact_sum(needs[side])
    else:
        short = [~outcome.cover[0][:m] & (needs[0] > 0), ~outcome.cover[1][:n] & (needs[1] > 0)]
        side = 1 if partial is None or outcome.cover[1][n] else 0
        unplaced = float(outcome.u.sum())
    nodes = [np.flatnonzero(short[k] & (partial is None or k == side)).tolist() for k in (0, 1)]
    need = exact_sum(needs[side][short[side]])
    them = "it" if len(nodes[side]) == 1 else "them"
    noun, duty, way = ("destination", "get", "reach") if side else ("origin", "ship", "leave")
    most = amount(max(0.0, need - unplaced))
    cause = f"{listed(noun, nodes[side])} must {duty} {amount(need)}, but at most {most} can {way} {them}"
    advice = '. To move the most that can move, pass mass="max"' if partial is None else ""
    return InfeasibleError(
        f"the problem is infeasible: {cause}, which is {unplaced:.6g} short{advice}", nodes[0], nodes[1], unplaced
    )


def _mass_beyond_bounds(problem: Problem, mass: float, outcome: Outcome, is_the_cause: bool) -> InfeasibleError:
    """Unless `is_the_cause`, a limit has left it open whether any other mass could move."""
    unplaced = float(outcome.u.sum())
    most = min(problem.a.total, problem.b.total)
    assert outcome.cover is not None
    if not is_the_cause:
        given = '"max"' if mass == math.inf else repr(mass)
        message = f"the problem is infeasible: with mass={given}, the best plan misses the bounds by {unplaced:.6g}"
    elif mass < most and not (outcome.cover[0][-1] or outcome.cover[1][-1]):  # both dummies have too little
        message = f"mass={mass!r} is too small: the lower bounds need a mass of at least {amount(mass + unplaced)}"
    else:
        message = f"mass={mass!r} cannot move: the bounds let at most {amount(min(mass, most) - unplaced)} move"
    origins, destinations = (
        np.flatnonzero(~covered[:-1] & (weights > 0)).tolist()
        for covered, weights in zip(outcome.cover, problem.weights(), strict=True)
    )
    return InfeasibleError(message, origins, destinations, unplaced)
