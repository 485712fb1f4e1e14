"""Checks a plan and its potentials by linear-programming duality, in NumPy, with no code of the solver.

Potentials can be shifted by any amount, and an allowance for their rounding would grow with the shift. So the size of
the potentials that are judged never raises a tolerance above what the solve itself needed. Where even those of the
solve are too large to prove the plan optimal, the plan is checked without them.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._costs.cycles import has_cheaper_cycle
from .._costs.interface import Mask
from .._errors import CertificateError
from .._input.arrays import SIDES, Floats, exact_sum, first_true
from .._input.claims import Claim
from .._problem.partial import PartialOutcome
from .._problem.problem import Problem, is_constrained
from .saturation import Saturation

MASS_TOLERANCE = 1e-12  # of the total mass
COST_TOLERANCE = 1e-14  # of the magnitudes that enter each comparison
_GAP_TOLERANCE = 1e-11  # of the magnitudes of the objectives' terms; it covers the tolerance of the masses
_BOUND_TOLERANCE = 2.0**-50  # of the dual objective's terms, which are rounded once or twice
_ORDINARY = 64  # a potential may be so many times the mean cost of a unit, whatever the solve found for its node
_CONCLUSIVE = 1e3  # potentials prove nothing finely if they weigh more than so many times the plan's cost
_INFLATED = 16  # a potential of so many times its excused size rounds by more than the tolerance allows
_MOST_SEARCHED = 1 << 16  # pairs, up to which a search for cycles in exact arithmetic takes about a second at most


@dataclass(frozen=True)
class Certificate:
    """The errors that `Solution.verify` measured, each small enough to be rounding.

    Attributes
    ----------
    marginal_error : float
        The largest difference between a row or column sum of the plan and its weight.
    dual_violation : float
        The most by which ``u[i] + v[j]`` exceeds the cost of a pair that is not full.
    gap : float
        The plan's cost less the dual objective ``a @ u + b @ v``, with its terms for a fixed `mass` and for bounds.
        If the status is ``"gap"``, this is no rounding, but the most by which the plan can miss the optimum.

    See Also
    --------
    Solution.verify, Flow.verify : Return this.
    CertificateError : What they raise instead if an error is too large.
    """

    marginal_error: float
    dual_violation: float
    gap: float

    def __repr__(self) -> str:
        return f"Certificate({', '.join(f'{name}={error:.2g}' for name, error in vars(self).items())})"


class Potentials(NamedTuple):
    """One side's potentials, and for each the magnitude whose rounding is excused."""

    values: Floats
    sizes: Floats


def certify(
    problem: Problem, claim: Claim, found: Claim, partial: PartialOutcome | None, optimal: bool, within: float | None
) -> Certificate:
    """Raise CertificateError unless the claim is an optimal solution, or `within` that share of one.

    `found` is what the solve itself gave.
    """
    a = problem.a.array
    b = problem.b.array
    cost = problem.cost
    flows, origins, destinations = claim.entries
    require(bool(np.isfinite(claim.u).all() and np.isfinite(claim.v).all()), "the potentials are not finite")
    require(all((side >= 0).all() for side in claim.unmoved), "an unmoved mass is negative or NaN")
    precision = COST_TOLERANCE + cost.precision
    used = cost.at(origins, destinations)
    terms = _terms(problem, claim, used)
    own_terms = _terms(problem, found, cost.at(*found.entries[1:]))
    own_size = size_of(own_terms[np.isfinite(own_terms)])
    ordinary = _ORDINARY * (own_size / (max(problem.a.total, problem.b.total) or 1))
    u, v = (
        Potentials(shown, np.minimum(np.abs(shown), np.maximum(np.abs(own), ordinary)))
        for shown, own in ((claim.u, found.u), (claim.v, found.v))
    )
    saturation = Saturation(problem, claim.entries, MASS_TOLERANCE)
    violation = dual_violation(problem, u, v, precision, saturation)

    total = exact_sum(a)
    sums: list[Any] = [np.bincount(origins, flows, len(a)), np.bincount(destinations, flows, len(b))]
    if partial is None:
        b = b / exact_sum(b) * total
    else:
        sums = [sums[side] + claim.unmoved[side] for side in (0, 1)]
        total = min(total, exact_sum(b))
    marginal_error = _marginal_error(problem, sums, (a, b), total)
    require(bool(np.isfinite(used).all()), "the plan uses a forbidden pair")
    dummies = np.empty(0)
    if partial is None:
        require(not any(side.any() for side in claim.unmoved), "unmoved is not zero, although all mass moves")
    else:
        dummies = _certify_unmoved(problem, partial, claim, (u, v), saturation, within is None)

    primal = sum_of(terms)
    rounding = size_of(precision * terms) + sys.float_info.min
    require(abs(primal - claim.cost) <= rounding < math.inf, f"the plan costs {primal}, not {claim.cost}")
    if within is not None:
        dual = _certify_bound(claim, np.r_[_weighed(a, u.values), _weighed(b, v.values), dummies], within)
        return Certificate(marginal_error, violation, primal - dual)
    # With the marginals right, this makes the two objectives equal, and does so at every pair's own scale.
    slack = _reduced(used, u.values[origins], v.values[destinations])
    excess = np.where(saturation.full, slack, np.abs(slack))
    is_tight = excess <= _tolerance(used, u.sizes[origins], v.sizes[destinations], precision)
    if (k := first_true(~is_tight)) is not None:
        i = origins[k]
        j = destinations[k]
        raise CertificateError(f"the plan uses the pair ({i}, {j}), whose cost is above u[{i}] + v[{j}]")
    of_capacities = flows[saturation.full] * np.minimum(slack[saturation.full], 0)
    gap = _gap(problem, (a, b), (u, v), np.r_[terms, -dummies, -of_capacities], precision)
    require(
        not optimal or abs(primal - found.cost) <= _GAP_TOLERANCE * own_size + rounding,
        f"the plan costs {primal}, but the optimum is {found.cost}",
    )
    require(
        claim.lower_bound <= primal + rounding and (not optimal or claim.lower_bound >= primal - rounding),
        f"lower_bound is {claim.lower_bound}, but the optimum is {primal}",
    )
    if not size_of(np.r_[_weighed(a, u.sizes), _weighed(b, v.sizes), dummies]) <= _CONCLUSIVE * own_size:
        _certify_without_potentials(problem, claim, precision, saturation)
    return Certificate(marginal_error, violation, gap)


def _certify_bound(claim: Claim, dual_terms: Floats, gap: float) -> float:
    """Check that the dual objective, which is returned, proves `lower_bound`, and that this is within the gap."""
    dual = sum_of(dual_terms)
    rounding = size_of(_BOUND_TOLERANCE * dual_terms) + sys.float_info.min
    require(
        claim.lower_bound <= dual + rounding < math.inf,
        f"lower_bound is {claim.lower_bound}, but the potentials prove only {dual}",
    )
    require(
        0 <= claim.cost - claim.lower_bound <= gap * abs(claim.cost),
        f"lower_bound is {claim.lower_bound}, which is not within a gap of {gap} below the cost {claim.cost}",
    )
    return dual


def _terms(problem: Problem, claim: Claim, used: Floats) -> Floats:
    """What each flow and each unmoved mass costs, given the costs of the used pairs."""
    terms = [_weighed(claim.entries[0], used)]
    if problem.partial is not None:
        terms += map(_weighed, claim.unmoved, problem.partial.penalties)
    return np.concatenate(terms)


def _gap(
    problem: Problem, weights: Sequence[Floats], potentials: Sequence[Potentials], terms: Floats, precision: float
) -> float:
    """The sum of the terms less ``a @ u + b @ v``, which the rounding of the solve's own numbers must explain."""
    scale = max(1.0, problem.a.total, problem.b.total)  # so that no product overflows
    shares = np.concatenate(weights) / scale
    terms = terms / scale
    values, sizes = map(np.concatenate, zip(*potentials, strict=True))
    gap = sum_of(np.r_[terms, -shares * values])
    tolerance = _GAP_TOLERANCE + precision
    allowed = size_of(tolerance * np.r_[terms, shares * sizes]) + sys.float_info.min
    if not abs(gap) <= allowed and _is_constrained(problem):
        share, *errors = _rounding_errors(problem)
        allowed += size_of(((np.concatenate(errors) / scale + share * shares.sum()) * sizes)[shares > 0])
    require(abs(gap) <= allowed, f"the plan's cost and the dual objective differ by {gap * scale}")
    return gap * scale


def _certify_without_potentials(problem: Problem, claim: Claim, precision: float, saturation: Saturation) -> None:
    """Look for a cycle that improves the plan, if the problem is small enough. The dummies are the last nodes."""
    m, n = problem.cost.size
    partial = problem.partial
    flows, origins, destinations = claim.entries
    if not 0 < m * n <= _MOST_SEARCHED:
        return
    costs = np.full((m + 1, n + 1), np.inf)
    for i, j, block in problem.cost.blocks():
        costs[i, j] = block
    if problem.capacity is not None:
        costs[:m, :n][problem.capacity.values.at(*np.indices((m, n))) == 0] = np.inf
    full = saturation.full
    if partial is not None:
        costs[:m, n], costs[m, :n] = partial.penalties
        left, lacking = map(np.flatnonzero, claim.unmoved)
        origins = np.r_[origins, left, np.full_like(lacking, m)]
        destinations = np.r_[destinations, np.full_like(left, n), lacking]
        full = np.r_[full, saturation.at_least[0][left], saturation.at_least[1][lacking]]
        costs[:m, n][saturation.at_least[0] & (claim.unmoved[0] == 0)] = np.inf
        costs[m, :n][saturation.at_least[1] & (claim.unmoved[1] == 0)] = np.inf
        if partial.mass is None:  # what moves runs between the dummies, at no cost
            costs[m, n] = 0
            if len(flows):
                origins = np.append(origins, m)
                destinations = np.append(destinations, n)
                full = np.append(full, False)
    if has_cheaper_cycle(costs, origins, destinations, precision, full):
        raise CertificateError("a cycle of pairs makes the plan cheaper")


def _is_constrained(problem: Problem) -> bool:
    """Whether the rounding of the weights can have left the problem without an exact plan."""
    return problem.has_bounds() or is_constrained(problem.cost, problem.partial)


def _rounding_errors(problem: Problem) -> tuple[float, Floats, Floats]:
    """As `Rounding.errors`, with what the rounding of the bounds adds at each node."""
    share, of_a, of_b = problem.rounding.errors()
    error = 2 * problem.error_of_bounds()
    return share, of_a + error * problem.a.array, of_b + error * problem.b.array


def _marginal_error(problem: Problem, sums: Sequence[Any], weights: Sequence[Floats], total: float) -> float:
    """The largest one. Where pairs are forbidden, the sums may differ from the weights by their rounding."""
    worst = 0.0
    for side in (0, 1):
        excess = np.abs(sums[side] - weights[side])
        worst = max(worst, float(excess.max(initial=0)))
        excess -= MASS_TOLERANCE * np.maximum(total, weights[side])
        if excess.max(initial=0) > 0 and _is_constrained(problem):
            share, *errors = _rounding_errors(problem)
            excess -= errors[side] + share * total
        if not excess.max(initial=0) <= 0:
            k = excess.argmax()
            raise CertificateError(f"{SIDES[side]} {k} moves {sums[side][k]}, not {weights[side][k]}")
    return worst


def _certify_unmoved(
    problem: Problem,
    found: PartialOutcome,
    claim: Claim,
    potentials: Sequence[Potentials],
    saturation: Saturation,
    is_tight: bool,
) -> Floats:
    """Check the pairs with a dummy, and the mass. Returns the dummies' terms of the dual objective.

    Unless the plan `is_tight`, the pairs that it uses may have positive reduced costs.
    """
    objective = []
    mass = found.partial.mass
    moved = exact_sum(claim.entries[0])
    dummies = (0.0, 0.0) if mass is None and is_tight else (found.dummy_v, found.dummy_u)
    if mass is None:  # what moves also runs between the dummies, at no cost
        require(sum(dummies) <= COST_TOLERANCE * abs(dummies[0]), "the potentials would have more mass move")
        objective += [dummy * moved for dummy in dummies]
    for side, dummy in enumerate(dummies):
        unmoved = claim.unmoved[side]
        penalty = found.partial.penalties[side]
        own = potentials[side]
        require(math.isfinite(dummy), "the potentials are not finite")
        slack = _reduced(penalty, own.values, dummy)
        tolerance = _tolerance(np.where(penalty < np.inf, penalty, 0), own.sizes, abs(dummy), COST_TOLERANCE)
        if (k := first_true((slack < -tolerance) & ~saturation.at_least[side])) is not None:
            raise CertificateError(f"the potential of {SIDES[side]} {k} is above what its penalty allows")
        if is_tight and (k := first_true((unmoved > 0) & (slack > tolerance))) is not None:
            raise CertificateError(f"{SIDES[side]} {k} has unmoved mass, whose penalty is above its potential")
        bound = saturation.at_least[side] & (slack < 0)
        objective += [dummy * exact_sum(unmoved), sum_of(_weighed(unmoved[bound], slack[bound]))]
    if mass == math.inf:
        mass = _weight_of_cover(problem, *found.cover, saturation)
    if mass is not None and not abs(moved - mass) <= MASS_TOLERANCE * mass:
        totals = problem.a.total, problem.b.total
        explained = mass > 0 and (_is_constrained(problem) or mass > min(totals))
        allowed = sum(problem.rounding.of_total(side) * mass / max(mass, totals[side]) for side in (0, 1) if explained)
        require(
            abs(moved - mass) <= allowed + 2 * problem.error_of_bounds() * mass < math.inf,
            f"the plan moves a mass of {moved}, not {mass}",
        )
    return np.array(objective)


def _weight_of_cover(problem: Problem, origins: Mask, destinations: Mask, saturation: Saturation) -> float:
    """No plan moves more than these nodes weigh, and the allowed pairs that they do not touch can carry."""
    a = problem.a.array
    b = problem.b.array
    carried = []
    open_origins = ~origins & (a > 0)
    open_destinations = ~destinations & (b > 0)
    if not (open_origins.any() and open_destinations.any()):
        return exact_sum(np.r_[a[origins], b[destinations]])
    for i, j, costs in problem.cost.blocks():
        untouched = open_origins[i] & open_destinations[j] & (costs < np.inf)
        carried.append(saturation.most_carried(*(np.broadcast_to(ends, costs.shape)[untouched] for ends in (i, j))))
        require(carried[-1] < np.inf, "more mass could move")
    return exact_sum(np.r_[a[origins], b[destinations], carried])


def dual_violation(problem: Problem, u: Potentials, v: Potentials, precision: float, saturation: Saturation) -> float:
    """The largest violation, all of which rounding must explain. NaN and -inf count only between nodes with mass."""
    cost = problem.cost
    has_supply, has_demand = (weights > 0 for weights in problem.active_weights())
    worst = 0.0
    all_have_mass = has_supply.all() and has_demand.all()
    # A cost's search for its worst pairs rounds at the size of the potentials, so it serves only if that is excused.
    inflated = any((np.abs(side.values) / _INFLATED > side.sizes).any() for side in (u, v))
    whole = inflated or problem.capacity is not None  # behind a full pair there may be another that is violated
    for origins, destinations, costs in cost.blocks() if whole else cost.doubtful_blocks(u.values, v.values):
        if not (all_have_mass or costs.min() > -np.inf):
            costs = np.where((costs > -np.inf) | (has_supply[origins] & has_demand[destinations]), costs, np.inf)
        row_u = u.values[origins[:, 0]]
        row_sizes = u.sizes[origins[:, 0]]
        with np.errstate(over="ignore"):
            excess = row_u - (costs - v.values[destinations]).min(axis=1)
        clear = excess <= precision * row_sizes - sys.float_info.epsilon * np.abs(row_u)
        worst = max(worst, excess.max(where=clear, initial=0))
        if (rows := np.flatnonzero(~clear)).size:
            i, j = np.broadcast_arrays(origins[rows], np.broadcast_to(destinations, costs.shape)[rows])
            excess = -_reduced(costs[rows], u.values[i], v.values[j])
            violated = (excess > 0) & (excess < np.inf)
            excess[violated] = np.where(saturation.takes_no_more(i[violated], j[violated]), 0, excess[violated])
            wrong = ~((excess <= _tolerance(costs[rows], u.sizes[i], v.sizes[j], precision)) & (excess < np.inf))
            if wrong.any():
                raise CertificateError(
                    f"u[{i[wrong][0]}] + v[{j[wrong][0]}] exceeds that pair's cost by {excess[wrong][0]}"
                )
            worst = max(worst, excess.max())
    return float(worst)


def _reduced(costs: Floats, u: Floats, v: Floats | float) -> Floats:
    """The potentials are added first: a shift then cancels exactly, and cannot swallow the cost."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(costs == np.inf, np.inf, costs - (u + v))


def _tolerance(costs: Floats, u_sizes: Floats, v_sizes: Floats | float, precision: float) -> Floats:
    return np.asarray(precision * np.maximum(np.abs(costs), np.maximum(u_sizes, v_sizes)) + 4 * math.ulp(0.0))


def _weighed(masses: Floats, prices: Floats) -> Floats:
    """The products for the masses that are positive."""
    with np.errstate(over="ignore"):
        return masses[masses > 0] * prices[masses > 0]


def size_of(terms: Floats) -> float:
    """The sum of their magnitudes, for a tolerance."""
    with np.errstate(over="ignore"):
        return float(np.abs(terms).sum())


def sum_of(terms: Floats) -> float:
    """Their exact sum; inf if that overflows or is undefined."""
    try:
        return exact_sum(terms)
    except (OverflowError, ValueError):
        return math.inf


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise CertificateError(otherwise)
