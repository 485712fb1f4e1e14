"""Checks a plan and its potentials by linear-programming duality, in NumPy, with no code of the solver."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._costs.interface import Cost, Mask
from .._errors import CertificateError
from .._input.arrays import Floats
from .._input.rounding import Rounding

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
        The plan's cost less the dual objective ``a @ u + b @ v``.
    """

    marginal_error: float
    dual_violation: float
    gap: float


def certify(
    a: Floats, b: Floats, cost: Cost, plan: Any, u: Floats, v: Floats, claimed: float, rounding: Rounding
) -> Certificate:
    """Raise CertificateError unless the plan and potentials are feasible and both are worth `claimed`.

    Where pairs are forbidden, its sums may differ from the weights by their `rounding`.
    """
    entries = plan.tocoo()
    flows, origins, destinations = entries.data, entries.row, entries.col
    _require(bool(np.isfinite(u).all() and np.isfinite(v).all()), "the potentials are not finite")
    _require(bool((flows >= 0).all()), "the plan has a flow that is negative or NaN")
    precision = _COST_TOLERANCE + cost.precision
    violation = _dual_violation(cost, u, v, precision, a > 0, b > 0)

    total = math.fsum(a)
    b = b / math.fsum(b) * total
    shipped, received = np.bincount(origins, flows, len(a)), np.bincount(destinations, flows, len(b))
    marginal_error = 0.0
    for side, sums, weights in ((0, shipped, a), (1, received, b)):
        excess = np.abs(sums - weights)
        marginal_error = max(marginal_error, float(excess.max()))
        excess -= _MASS_TOLERANCE * total
        if excess.max() > 0 and cost.forbids_pairs():
            share, *errors = rounding.errors()
            excess -= errors[side] + share * total
        if not excess[k := excess.argmax()] <= 0:
            raise CertificateError(f"{('origin', 'destination')[side]} {k} moves {sums[k]}, not {weights[k]}")

    used = cost.at(origins, destinations)
    _require(bool(np.isfinite(used).all()), "the plan uses a forbidden pair")
    primal = math.fsum(flows * used)
    _require(
        abs(primal - claimed) <= math.fsum(precision * flows * np.abs(used)) + sys.float_info.min,
        f"the plan costs {primal}, not {claimed}",
    )
    # With the marginals right, this makes the two objectives equal, and does so at every pair's own scale.
    ends = u[origins], v[destinations]
    loose = np.flatnonzero(np.abs(_relative(used, *ends)) > _tolerance(used, *ends, precision))
    if loose.size:
        i, j = origins[loose[0]], destinations[loose[0]]
        raise CertificateError(f"the plan uses the pair ({i}, {j}), whose cost is above u[{i}] + v[{j}]")
    return Certificate(marginal_error, violation, primal - total * math.fsum([*a / total * u, *b / total * v]))


def _dual_violation(cost: Cost, u: Floats, v: Floats, precision: float, has_supply: Mask, has_demand: Mask) -> float:
    """The largest violation, all of which rounding must explain. NaN and -inf count only between nodes with mass."""
    worst, all_have_mass = 0.0, has_supply.all() and has_demand.all()
    for origins, destinations, costs in cost.blocks():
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


def _relative(costs: Floats, u: Floats, v: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return costs - v - u


def _tolerance(costs: Floats, u: Floats, v: Floats, precision: float) -> Floats:
    largest = np.maximum(np.abs(costs), np.maximum(np.abs(u), np.abs(v)))
    return np.asarray(precision * largest + 4 * math.ulp(0.0))


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise CertificateError(otherwise)
