"""Checks a plan under convex penalties by weak duality, in NumPy, with no code of the solver.

Any plan costs at least the dual objective of any feasible potentials. So the difference of the two bounds how far the
plan is from the optimum.
"""

import math
import sys
from typing import Any

import numpy as np

from .._errors import CertificateError
from .._input.arrays import SIDES, Floats, first_true
from .._input.claims import Claim
from .._input.penalties import Convex, FixedSums
from .._problem.problem import Problem
from .certificate import (
    COST_TOLERANCE,
    MASS_TOLERANCE,
    Certificate,
    Potentials,
    dual_violation,
    require,
    size_of,
    sum_of,
)
from .saturation import Saturation

_GAP_TOLERANCE = 1e-12  # of the magnitudes of the objective's terms
# Of what moving nothing would pay. The rounding of the sums costs this much even where the optimum is zero.
_PENALTY_TOLERANCE = 1e-24


def certify_convex(problem: Problem, convex: Convex, claim: Claim, found: Claim, within: float | None) -> Certificate:
    """Raise CertificateError unless the claim is optimal, or `within` that share of it.

    `found` is what the solve itself gave. Only the size of its potentials excuses rounding.
    """
    flows, origins, destinations = claim.entries
    weights = problem.weights()
    require(bool(np.isfinite(claim.u).all() and np.isfinite(claim.v).all()), "the potentials are not finite")
    precision = COST_TOLERANCE + problem.cost.precision
    u, v = (
        Potentials(shown, np.minimum(np.abs(shown), np.abs(own)))
        for shown, own in ((claim.u, found.u), (claim.v, found.v))
    )
    violation = dual_violation(problem, u, v, precision, Saturation(problem, claim.entries, MASS_TOLERANCE))
    used = problem.cost.at(origins, destinations)
    require(bool(np.isfinite(used).all()), "the plan uses a forbidden pair")
    sums: list[Any] = [np.bincount(origins, flows, len(weights[0])), np.bincount(destinations, flows, len(weights[1]))]
    marginal_error = max(_marginal_error(convex, side, weights[side], sums[side], claim) for side in (0, 1))

    with np.errstate(over="ignore"):
        transport = flows * used
    primal_terms = np.concatenate([transport, *(convex[k]._paid(weights[k], sums[k]) for k in (0, 1))])
    dual_terms = np.concatenate([convex[k]._dual(weights[k], (claim.u, claim.v)[k]) for k in (0, 1)])
    primal = sum_of(primal_terms)
    dual = sum_of(dual_terms) if np.isfinite(dual_terms).all() else -math.inf
    rounding = sys.float_info.min + problem.cost.precision * size_of(primal_terms)
    for side, mass, moved, own in zip(convex, weights, sums, (found.u, found.v), strict=True):
        rounding += size_of(side._dual(mass, own) * COST_TOLERANCE) + size_of(moved * COST_TOLERANCE * own)
        rounding += size_of(side._paid(mass, np.zeros(len(mass))) * _PENALTY_TOLERANCE)
    allowed = _GAP_TOLERANCE * size_of(primal_terms) + rounding
    of_sums = sum(
        size_of(side._paid(mass, moved * (1 + COST_TOLERANCE)) - side._paid(mass, moved))
        for side, mass, moved in zip(convex, weights, sums, strict=True)
    )
    require(abs(primal - claim.cost) <= allowed + of_sums < math.inf, f"the plan costs {primal}, not {claim.cost}")
    require(
        claim.lower_bound <= dual + allowed, f"lower_bound is {claim.lower_bound}, but the potentials prove only {dual}"
    )
    if within is None:
        require(primal - dual <= allowed, f"the plan's cost and the dual objective differ by {primal - dual}")
        require(claim.lower_bound >= primal - allowed, f"lower_bound is {claim.lower_bound}, but the optimum {primal}")
    else:
        require(
            0 <= claim.cost - claim.lower_bound <= within * abs(claim.cost),
            f"lower_bound is {claim.lower_bound}, which is not within a gap of {within} below the cost {claim.cost}",
        )
    return Certificate(marginal_error, violation, primal - dual)


def _marginal_error(convex: Convex, side: int, weights: Floats, sums: Floats, claim: Claim) -> float:
    """The most by which a sum and its unmoved mass miss the weight. A fixed side leaves nothing unmoved."""
    unmoved = claim.unmoved[side]
    if isinstance(convex[side], FixedSums):
        require(not unmoved.any(), f"unmoved is not zero, although the sums of the {SIDES[side]}s are fixed")
    if (k := first_true((sums > 0) & ~convex[side]._can_move(weights))) is not None:
        raise CertificateError(f"{SIDES[side]} {k} moves {sums[k]}, although its weight is zero")
    errors = np.abs(sums + unmoved - weights)
    if (k := first_true(~(errors <= MASS_TOLERANCE * max(weights.sum(), sums.sum())))) is not None:
        raise CertificateError(f"{SIDES[side]} {k} moves {sums[k]}, not {weights[k] - unmoved[k]}")
    return float(errors.max(initial=0))
