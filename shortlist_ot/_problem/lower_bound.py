"""The lower bound of a stopped solve: what its feasible potentials prove, by weak duality.

The core's bound is for the problem that it was given, which a reduction may have changed, and for weights that are
exact. So the bound is worked out here for the caller's problem. With capacities or lower bounds it has a term for each
full pair, and there the core's is corrected instead.
"""

import math
from contextlib import suppress

import numpy as np

from .._core.engine.outcome import Outcome
from .._input.arrays import Floats, exact_sum
from .._input.partial import Partial
from .plans import excess
from .problem import Problem, forbids_pairs_if_known
from .requirement import requirement

_ROUNDING = 2.0**-50  # of a potential, and of its product with a mass
_NEGLIGIBLE = 2.0**-40  # a share of the bound that is not worth reading the costs for


def bound_of_balanced(problem: Problem, outcome: Outcome) -> float:
    """No plan of a balanced problem costs less."""
    bound = outcome.lower_bound
    if problem.capacity is None:
        bound = min(bound, _objective(np.r_[problem.a.array, problem.balanced_b()], np.r_[outcome.u, outcome.v]))
    return _despite_rounding(problem, bound, (outcome.u, outcome.v), (0.0, 0.0))


def bound_of_partial(problem: Problem, partial: Partial, outcome: Outcome, flows: Floats) -> float:
    """No plan of a partial problem costs less. The `flows` are those of any plan within its upper bounds."""
    least, most = _range_of_mass(problem, partial, outcome, flows)
    if problem.has_bounds():
        bound = _bound_with_full_pairs(outcome, least, most) if partial.mass == math.inf else outcome.lower_bound
    else:  # the objective is linear in the mass
        bound = min(_objective_at(problem, outcome, least), _objective_at(problem, outcome, most))
    dummy_u = outcome.u[-1] if excess(problem.b.array, least) > 0 else 0.0  # one without mass has no part in a plan
    dummy_v = outcome.v[-1] if excess(problem.a.array, least) > 0 else 0.0
    return _despite_rounding(problem, bound, (outcome.u[:-1], outcome.v[:-1]), (dummy_u, dummy_v))


def _range_of_mass(problem: Problem, partial: Partial, outcome: Outcome, flows: Floats) -> tuple[Floats, Floats]:
    """An optimal plan moves at least the sum of the first, and at most that of the second."""
    if partial.mass is None:
        return np.empty(0), requirement(problem, math.inf).masses
    most = requirement(problem, partial.mass, outcome.cover).masses
    # More can always move without any node moving less, so no need of a node lowers the most that can.
    return flows if partial.mass == math.inf else most, most


def _objective_at(problem: Problem, outcome: Outcome, moved: Floats) -> float:
    """The dual objective if the sum of these masses moves. Each dummy weighs what the other side then has left."""
    a, b = problem.weights()
    return _objective(np.r_[a, excess(b, moved), b, excess(a, moved)], np.r_[outcome.u, outcome.v])


def _bound_with_full_pairs(outcome: Outcome, least: Floats, most: Floats) -> float:
    """The core's bound for ``"max"`` is for the most that it was trying to move, and less may be all that can."""
    in_mass = -(outcome.u.item(-1) + outcome.v.item(-1))
    return outcome.lower_bound - max(0.0, in_mass) * max(0.0, excess(most, least)) * (1 + _ROUNDING)


def _objective(masses: Floats, potentials: Floats) -> float:
    """The sum of their products, less all that rounding may have added."""
    with np.errstate(over="ignore"), suppress(OverflowError):
        terms = masses * potentials
        size = float(np.abs(terms).sum())
        underflow = math.ulp(0.0) * int(np.count_nonzero(potentials))
        if size < math.inf:
            return exact_sum(terms) - _ROUNDING * size - underflow
    return -math.inf


def _despite_rounding(
    problem: Problem, bound: float, potentials: tuple[Floats, Floats], dummies: tuple[float, float]
) -> float:
    """Lower the bound so that it holds too if the weights are moved within their rounding errors.

    A solve that is not stopped does that where they leave no plan, and the optimum is then that of the moved weights.
    """
    with np.errstate(over="ignore"):
        change = _largest_change(problem, potentials, dummies)
    if change > _NEGLIGIBLE * abs(bound) and _surely_has_a_plan(problem):
        return bound
    return bound - change if change < math.inf else -math.inf


def _largest_change(problem: Problem, potentials: tuple[Floats, Floats], dummies: tuple[float, float]) -> float:
    """By how much the rounding errors of the weights, the bounds and the mass can change the dual objective."""
    share, *errors = problem.rounding.errors()
    share_of_bounds = 2 * problem.error_of_bounds()
    movable = min(problem.a.total, problem.b.total)
    change = 0.0
    for side, weights in enumerate(problem.weights()):
        has_mass = weights > 0
        prices = np.abs(potentials[side][has_mass]) + abs(dummies[1 - side])
        own = (errors[side] + share_of_bounds * weights)[has_mass]
        of_total = np.minimum(weights[has_mass], share * movable)  # the error of a weight found by subtraction
        change += float((own * prices)[own > 0].sum() + (of_total * prices)[of_total > 0].max(initial=0))
    return change


def _surely_has_a_plan(problem: Problem) -> bool:
    if problem.has_bounds() or (problem.partial is not None and problem.partial.serves_in_full()):
        return False
    return forbids_pairs_if_known(problem.cost) is False
