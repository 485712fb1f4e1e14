"""Checks a plan and its potentials by linear-programming duality, in NumPy, with no code of the solver."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Floats
from ._costs import Cost
from ._errors import CertificateError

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
    a: Floats, b: Floats, cost: Cost, plan: Any, u: Floats, v: Floats, claimed: float, rounding: float
) -> Certificate:
    """Raise CertificateError unless the plan and potentials are feasible and both are worth `claimed`.

    Where pairs are forbidden, the plan may leave the share `rounding` of the mass unplaced.
    """
    entries = plan.tocoo()
    flows, origins, destinations = entries.data, entries.row, entries.col
    _require(bool(np.isfinite(u).all() and np.isfinite(v).all()), "the potentials are not finite")
    _require(bool((flows >= 0).all()), "the plan has a flow that is negative or NaN")
    violation, allowed_pairs = _dual_violation(cost, u, v)

    total = math.fsum(a)
    b = b / math.fsum(b) * total
    mass_tolerance = _MASS_TOLERANCE + (2 * rounding if allowed_pairs < len(a) * len(b) else 0)
    shipped, received = np.bincount(origins, flows, len(a)), np.bincount(destinations, flows, len(b))
    marginal_error = 0.0
    for side, sums, weights in (("origin", shipped, a), ("destination", received, b)):
        k = np.argmax(np.abs(sums - weights))
        marginal_error = max(marginal_error, float(abs(sums[k] - weights[k])))
        _require(marginal_error <= mass_tolerance * total, f"{side} {k} moves {sums[k]}, not {weights[k]}")

    used = cost._at(origins, destinations)
    _require(bool(np.isfinite(used).all()), "the plan uses a forbidden pair")
    primal = math.fsum(flows * used)
    _require(
        abs(primal - claimed) <= math.fsum(_COST_TOLERANCE * flows * np.abs(used)) + sys.float_info.min,
        f"the plan costs {primal}, not {claimed}",
    )
    # With the marginals right, this makes the two objectives equal, and does so at every pair's own scale.
    ends = u[origins], v[destinations]
    loose = np.flatnonzero(np.abs(_relative(used, *ends)) > _tolerance(used, *ends))
    if loose.size:
        i, j = origins[loose[0]], destinations[loose[0]]
        raise CertificateError(f"the plan uses the pair ({i}, {j}), whose cost is above u[{i}] + v[{j}]")
    return Certificate(marginal_error, violation, primal - total * math.fsum([*a / total * u, *b / total * v]))


def _dual_violation(cost: Cost, u: Floats, v: Floats) -> tuple[float, int]:
    """The largest violation that rounding explains, and the number of pairs that are not forbidden."""
    worst, allowed_pairs = 0.0, 0
    for origins, destinations, costs in cost._blocks():
        allowed_pairs += int(np.count_nonzero(costs < np.inf))
        relative = _relative(costs, u[origins], v[destinations])
        suspects = np.nonzero(~(relative >= 0))
        i, j = (np.broadcast_to(nodes, costs.shape)[suspects] for nodes in (origins, destinations))
        excess = -relative[suspects]
        wrong = np.flatnonzero(~((excess <= _tolerance(costs[suspects], u[i], v[j])) & (excess < np.inf)))
        if wrong.size:
            k = wrong[0]
            raise CertificateError(f"u[{i[k]}] + v[{j[k]}] exceeds that pair's cost by {excess[k]}")
        worst = max(worst, excess.max(initial=0))
    return float(worst), allowed_pairs


def _relative(costs: Floats, u: Floats, v: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return costs - u - v


def _tolerance(costs: Floats, u: Floats, v: Floats) -> Floats:
    largest = np.maximum(np.abs(costs), np.maximum(np.abs(u), np.abs(v)))
    return np.asarray(_COST_TOLERANCE * largest + 4 * math.ulp(0.0))


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise CertificateError(otherwise)
