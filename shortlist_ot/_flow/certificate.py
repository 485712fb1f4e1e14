"""Checks a flow and its potentials by linear-programming duality, in NumPy, with no code of the solver.

As for transport plans, the potentials that are judged never raise a tolerance above what the solve itself needed.
"""

import math
import sys

import numpy as np

from .._errors import CertificateError
from .._input.arrays import Floats, exact_sum, first_true
from .._solve.certificate import Certificate
from .network import FlowNetwork

_MASS_TOLERANCE = 2e-12  # of the flow through a node
_COST_TOLERANCE = 1e-14  # of the magnitudes that enter each comparison
_ORDINARY = 64  # a potential may be so many times the mean cost of a unit on an arc, whatever the solve found


def certify(network: FlowNetwork, flow: Floats, potentials: Floats, cost: float, found: Floats) -> Certificate:
    """Raise CertificateError unless this is an optimal flow. `found` are the potentials of the solve itself."""
    supply, tails, heads, costs, capacity, error, slack, _ = network
    if not np.isfinite(potentials).all():
        raise CertificateError("the potentials are not finite")
    if (k := first_true(~((flow >= 0) & (flow <= capacity) & (flow < np.inf)))) is not None:
        raise CertificateError(f"arc {k} carries {flow[k]}, outside its bounds of 0 and {capacity[k]}")
    if (k := first_true((flow > 0) & (costs == np.inf))) is not None:
        raise CertificateError(f"arc {k} carries flow, although it is forbidden")

    through = np.where(tails == heads, 0, flow)
    out, into = (np.bincount(ends, through, len(supply)) for ends in (tails, heads))
    imbalance = np.abs(out - into - supply)
    exact = not error and max(out.max(initial=0), into.max(initial=0)) <= 2**53 and (flow == np.floor(flow)).all()
    allowed = 0 if exact else _MASS_TOLERANCE * (out + into) + 1.5 * slack
    if (k := first_true(~(imbalance <= allowed))) is not None:
        raise CertificateError(f"node {k} sends out {out[k] - into[k]} more than it takes in, not {supply[k]}")

    used = flow > 0
    usable = costs < np.inf
    terms = flow[used] * costs[used]
    primal = exact_sum(terms)
    size = float(np.abs(terms).sum())
    if not abs(primal - cost) <= _COST_TOLERANCE * size + sys.float_info.min < math.inf:
        raise CertificateError(f"the flow costs {primal}, not {cost}")

    sizes = np.minimum(np.abs(potentials), np.maximum(np.abs(found), _ORDINARY * (size / (flow.sum() or 1))))
    with np.errstate(over="ignore", invalid="ignore"):
        reduced = np.where(usable, costs - (potentials[tails] - potentials[heads]), np.inf)
    violation = np.maximum(np.where(flow < capacity, -reduced, 0), np.where(used, reduced, 0))
    scale = np.maximum(np.abs(np.where(usable, costs, 0)), np.maximum(sizes[tails], sizes[heads]))
    if (k := first_true(~(violation <= _COST_TOLERANCE * scale + 4 * math.ulp(0.0)))) is not None:
        state = "carries flow" if reduced[k] > 0 else "could carry more"
        raise CertificateError(f"arc {k} {state}, although its reduced cost is {reduced[k]}")

    # The balance of every node and the sign of every reduced cost make the two objectives equal, each at its own scale.
    full = used & (flow == capacity)
    with np.errstate(over="ignore"):
        dual = np.r_[supply * potentials, flow[full] * np.minimum(reduced[full], 0)]
    gap = exact_sum(np.r_[terms, -dual]) if np.abs(dual).sum() < np.inf else math.nan
    return Certificate(float(imbalance.max(initial=0)), float(violation.max(initial=0)), gap)
