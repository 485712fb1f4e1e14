"""Checks a plan and its potentials by linear-programming duality, in NumPy, with no code of the solver."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._costs.interface import Cost, Mask
from .._errors import CertificateError
from .._input.arrays import Floats, exact_sum
from .partial import PartialOutcome
from .problem import Problem, is_constrained

_SIDES = ("origin", "destination")
_MASS_TOLERANCE = 1e-12  # of the total mass
_COST_TOLERANCE = 1e-14  # of the magnitudes that enter each comparison


@dataclass(frozen=True)
class Certificate:
    """The errors that `Solution.verify` measured, each small enough to be rounding.

    Attributes
    ----------
    marginal_error : float
        The largest difference between a row or column sum of the plan and its weight.
    dual_violation : float
        The most by which ``u[i] + v[j]`` exceeds a cost.
    gap : float
        The plan's cost less the dual objective ``a @ u + b @ v``, with its term for a fixed `mass`.
    """

    marginal_error: float
    dual_violation: float
    gap: float


def certify(
    problem: Problem, plan: Any, u: Floats, v: Floats, claimed: float, partial: PartialOutcome | None
) -> Certificate:
    """Raise CertificateError unless the plan and potentials are feasible and both are worth `claimed`."""
    a, b, cost, entries = problem.a.array, problem.b.array, problem.cost, plan.tocoo()
    flows, origins, destinations = entries.data, entries.row, entries.col
    _require(bool(np.isfinite(u).all() and np.isfinite(v).all()), "the potentials are not finite")
    _require(bool((flows >= 0).all()), "the plan has a flow that is negative or NaN")
    precision = _COST_TOLERANCE + cost.precision
    violation = _dual_violation(cost, u, v, precision, a > 0, b > 0)

    total = exact_sum(a)
    shipped, received = np.bincount(origins, flows, len(a)), np.bincount(destinations, flows, len(b))
    if partial is None:
        b = b / exact_sum(b) * total
        marginal_error = _marginal_error(problem, (shipped, received), (a, b), total)
    else:
        sums = shipped + partial.unmoved[0], received + partial.unmoved[1]
        marginal_error = _marginal_error(problem, sums, (a, b), min(total, exact_sum(b)))

    used = cost.at(origins, destinations)
    _require(bool(np.isfinite(used).all()), "the plan uses a forbidden pair")
    terms, dummies = flows * used, 0.0
    if partial is not None:
        penalties, dummies = _certify_unmoved(problem, partial, (u, v), exact_sum(flows))
        terms = np.append(terms, penalties)
    primal = exact_sum(terms)
    _require(
        abs(primal - claimed) <= exact_sum(precision * np.abs(terms)) + sys.float_info.min,
        f"the plan costs {primal}, not {claimed}",
    )
    # With the marginals right, this makes the two objectives equal, and does so at every pair's own scale.
    ends = u[origins], v[destinations]
    loose = np.flatnonzero(np.abs(_relative(used, *ends)) > _tolerance(used, *ends, precision))
    if loose.size:
        i, j = origins[loose[0]], destinations[loose[0]]
        raise CertificateError(f"the plan uses the pair ({i}, {j}), whose cost is above u[{i}] + v[{j}]")
    scale = max(total, problem.b.total if partial else 0)
    return Certificate(
        marginal_error, violation, primal - dummies - scale * exact_sum(np.r_[a / scale * u, b / scale * v])
    )


def _marginal_error(problem: Problem, sums: Sequence[Any], weights: Sequence[Floats], total: float) -> float:
    """The largest one. Where pairs are forbidden, the sums may differ from the weights by their rounding."""
    worst = 0.0
    for side in (0, 1):
        excess = np.abs(sums[side] - weights[side])
        worst = max(worst, float(excess.max()))
        excess -= _MASS_TOLERANCE * np.maximum(total, weights[side])
        if excess.max() > 0 and is_constrained(problem.cost, problem.partial):
            share, *errors = problem.rounding.errors()
            excess -= errors[side] + share * total
        if not excess[k := excess.argmax()] <= 0:
            raise CertificateError(f"{_SIDES[side]} {k} moves {sums[side][k]}, not {weights[side][k]}")
    return worst


def _certify_unmoved(
    problem: Problem, found: PartialOutcome, potentials: Sequence[Floats], moved: float
) -> tuple[Floats, float]:
    """Check the pairs with a dummy, and the mass. Returns the penalties paid, and the dummies' dual objective."""
    paid, objective, mass = [], 0.0, found.partial.mass
    for side, dummy in enumerate((0.0, 0.0) if mass is None else (found.dummy_v, found.dummy_u)):
        unmoved, penalty, own = found.unmoved[side], found.partial.penalties[side], potentials[side]
        _require(bool((unmoved >= 0).all()) and math.isfinite(dummy), "an unmoved mass is negative or NaN")
        slack, tolerance = (
            _relative(penalty, own, dummy),
            _tolerance(np.where(penalty < np.inf, penalty, 0), own, dummy, _COST_TOLERANCE),
        )
        for k in np.flatnonzero(slack < -tolerance)[:1]:
            raise CertificateError(f"the potential of {_SIDES[side]} {k} is above what its penalty allows")
        for k in np.flatnonzero((unmoved > 0) & (slack > tolerance))[:1]:
            raise CertificateError(f"{_SIDES[side]} {k} has unmoved mass, whose penalty is above its potential")
        paid.append(unmoved[unmoved > 0] * penalty[unmoved > 0])
        objective += dummy * exact_sum(unmoved)
    if mass == math.inf:
        mass = _weight_of_cover(problem, *found.cover)
    if mass is not None and not abs(moved - mass) <= _MASS_TOLERANCE * mass:
        totals = problem.a.total, problem.b.total
        explained = is_constrained(problem.cost, problem.partial) or mass > min(totals)
        allowed = sum(problem.rounding.of_total(side) * min(1, mass / totals[side]) for side in (0, 1))
        _require(explained and abs(moved - mass) <= allowed, f"the plan moves a mass of {moved}, not {mass}")
    return np.concatenate(paid), objective


def _weight_of_cover(problem: Problem, origins: Mask, destinations: Mask) -> float:
    """If these nodes touch every allowed pair, no plan moves more than they weigh."""
    a, b = problem.a.array, problem.b.array
    open_origins, open_destinations = ~origins & (a > 0), ~destinations & (b > 0)
    for i, j, costs in problem.cost.blocks() if open_origins.any() and open_destinations.any() else ():
        _require(not (open_origins[i] & open_destinations[j] & (costs < np.inf)).any(), "more mass could move")
    return exact_sum(np.r_[a[origins], b[destinations]])


def _dual_violation(cost: Cost, u: Floats, v: Floats, precision: float, has_supply: Mask, has_demand: Mask) -> float:
    """The largest violation, all of which rounding must explain. NaN and -inf count only between nodes with mass."""
    worst, all_have_mass = 0.0, has_supply.all() and has_demand.all()
    for origins, destinations, costs in cost.doubtful_blocks(u, v):
        if not (all_have_mass or costs.min() > -np.inf):
            costs = np.where((costs > -np.inf) | (has_supply[origins] & has_demand[destinations]), costs, np.inf)
        row_u = u[origins[:, 0]]
        with np.errstate(over="ignore"):
            excess = row_u - (costs - v[destinations]).min(axis=1)
        worst = max(worst, excess.max())
        if (rows := np.flatnonzero(~(excess <= precision * np.abs(row_u)))).size:
            i, j = np.broadcast_arrays(origins[rows], np.broadcast_to(destinations, costs.shape)[rows])
            excess = -_relative(costs[rows], u[i], v[j])
            wrong = ~((excess <= _tolerance(costs[rows], u[i], v[j], precision)) & (excess < np.inf))
            if wrong.any():
                raise CertificateError(
                    f"u[{i[wrong][0]}] + v[{j[wrong][0]}] exceeds that pair's cost by {excess[wrong][0]}"
                )
    return float(worst)


def _relative(costs: Floats, u: Floats, v: Floats | float) -> Floats:
    with np.errstate(over="ignore"):
        return costs - v - u


def _tolerance(costs: Floats, u: Floats, v: Floats | float, precision: float) -> Floats:
    largest = np.maximum(np.abs(costs), np.maximum(np.abs(u), np.abs(v)))
    return np.asarray(precision * largest + 4 * math.ulp(0.0))


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise CertificateError(otherwise)
