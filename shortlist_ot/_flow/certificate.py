"""Checks a flow and its potentials by linear-programming duality, in NumPy, with no code of the solver.

As for transport plans, the potentials that are judged never raise a tolerance above what the solve itself needed.
"""

import math
import sys

import numpy as np

from .._errors import CertificateError
from .._input.arrays import Floats, exact_sum, first_true
from .._input.rounding import LARGEST_EXACT
from .._solve.certificate import Certificate
from .network import Answer
from .nodes import Mask
from .problem import FEW_ROUNDINGS, FlowProblem

_MASS_TOLERANCE = 2e-12  # of the flow through a node
_COST_TOLERANCE = 1e-14  # of the magnitudes that enter each comparison
_ORDINARY = 64  # a potential may be so many times the mean cost of a unit on an arc, whatever the solve found
_TINY = 4 * math.ulp(0.0)


def certify(
    problem: FlowProblem, flow: Floats, unmoved: Floats, potentials: Floats, cost: float, found: Answer
) -> Certificate:
    """Raise CertificateError unless this is an optimal flow.

    Of what the solve has `found`, the price of the mass and the cut are judged too. The rest only sets tolerances.
    """
    if not np.isfinite(potentials).all():
        raise CertificateError("the potentials are not finite")
    _check_bounds(problem, flow, unmoved)
    imbalance, moves = _check_balance(problem, flow, unmoved, found)
    if problem.mass == math.inf:
        _check_cut(problem, flow, unmoved, found.cut)

    used = flow > 0
    terms = flow[used] * problem.cost[used]
    ordinary = _ORDINARY * (float(np.abs(terms).sum()) / (flow.sum() or 1))
    if problem.penalty is not None:
        terms = np.r_[terms, unmoved[unmoved > 0] * problem.penalty[unmoved > 0]]
    primal = exact_sum(terms)
    if not abs(primal - cost) <= _COST_TOLERANCE * float(np.abs(terms).sum()) + sys.float_info.min < math.inf:
        raise CertificateError(f"the flow costs {primal}, not {cost}")

    sizes = np.maximum(found.sizes, np.minimum(np.abs(potentials), ordinary))
    violation, dual = _check_arcs(problem, flow, potentials, sizes)
    with np.errstate(over="ignore", invalid="ignore"):
        if problem.penalty is None:
            dual = np.r_[dual, problem.supply * potentials]
        else:
            at_nodes, of_nodes = _check_nodes(problem, unmoved, moves, potentials, found.price, sizes)
            violation = max(violation, at_nodes)
            dual = np.r_[dual, of_nodes]
        # The balance of each node and the sign of each reduced cost make the two objectives equal, each at its scale.
        gap = exact_sum(np.r_[terms, -dual]) if np.abs(dual).sum() < np.inf else math.nan
    return Certificate(imbalance, violation, gap)


def _check_bounds(problem: FlowProblem, flow: Floats, unmoved: Floats) -> None:
    least = problem.lower()
    if (k := first_true(~((flow >= least) & (flow <= problem.capacity) & (flow < np.inf)))) is not None:
        raise CertificateError(f"arc {k} carries {flow[k]}, outside its bounds of {least[k]} and {problem.capacity[k]}")
    if (k := first_true((flow > 0) & (problem.cost == np.inf))) is not None:
        raise CertificateError(f"arc {k} carries flow, although it is forbidden")
    most = np.where(problem.optional(), np.abs(problem.supply), 0)
    if (k := first_true(~((unmoved >= 0) & (unmoved <= most)))) is not None:
        node = problem.nodes.word(k)
        raise CertificateError(f"node {node} leaves {unmoved[k]} unmoved, outside its bounds of 0 and {most[k]}")


def _check_balance(problem: FlowProblem, flow: Floats, unmoved: Floats, found: Answer) -> tuple[float, Mask]:
    """Returns the largest imbalance, and which sources and sinks move anything."""
    count = len(problem.supply)
    out, into = problem.through(flow)
    sent = out - into
    exact = not found.error and np.r_[0, out, into].max() <= LARGEST_EXACT and (flow == np.floor(flow)).all()
    allowed = np.zeros(count) if exact else _MASS_TOLERANCE * (out + into) + 1.5 * found.slack[:count]
    size = np.abs(problem.supply)
    sign = np.sign(problem.supply)
    due = problem.supply - sign * unmoved
    is_rounded = (unmoved > 0) & ((size > LARGEST_EXACT) | (not exact))  # then `unmoved` may be too coarse to tell
    imbalance = np.abs(sent - due)
    balanced = (imbalance <= allowed + np.where(is_rounded, FEW_ROUNDINGS * size, 0)) & (sign * sent >= -allowed)
    if (k := first_true(~balanced)) is not None:
        raise CertificateError(f"node {problem.nodes.word(k)} sends out {sent[k]} more than it takes in, not {due[k]}")
    if problem.mass is not None and problem.mass < math.inf:
        mass = exact_sum(sent[sign > 0])
        if not abs(mass - problem.mass) <= allowed[sign > 0].sum() + 1.5 * found.slack[count:].sum():
            raise CertificateError(f"the sources send {mass}, not mass={problem.mass!r}")
    return float(imbalance.max(initial=0)), (unmoved < size) | (sign * sent > allowed)


def _check_cut(problem: FlowProblem, flow: Floats, unmoved: Floats, cut: Mask | None) -> None:
    """No more can move if the cut holds each source that keeps mass and no sink that lacks any, and none can leave."""
    if cut is None:
        raise CertificateError("nothing shows that the flow moves the most that can")
    if (k := first_true((unmoved > 0) & (cut != (problem.supply > 0)))) is not None:
        raise CertificateError(f"more could move, since node {problem.nodes.word(k)} leaves {unmoved[k]} unmoved")
    has_room = cut[problem.tails] & ~cut[problem.heads] & (flow < problem.capacity) & (problem.cost < np.inf)
    returns = cut[problem.heads] & ~cut[problem.tails] & (flow > problem.lower())
    if (k := first_true(has_room | returns)) is not None:
        raise CertificateError(f"more could move, since arc {k} is not at its bound")


def _check_arcs(problem: FlowProblem, flow: Floats, potentials: Floats, sizes: Floats) -> tuple[float, Floats]:
    """Returns the largest reduced cost of the wrong sign, and the bounds' terms of the dual objective."""
    least = problem.lower()
    usable = problem.cost < np.inf
    with np.errstate(over="ignore", invalid="ignore"):
        reduced = np.where(usable, problem.cost - (potentials[problem.tails] - potentials[problem.heads]), np.inf)
    violation = np.maximum(np.where(flow < problem.capacity, -reduced, 0), np.where(flow > least, reduced, 0))
    scale = np.maximum(
        np.abs(np.where(usable, problem.cost, 0)), np.maximum(sizes[problem.tails], sizes[problem.heads])
    )
    if (k := first_true(~(violation <= _COST_TOLERANCE * scale + _TINY))) is not None:
        state = "carries flow" if reduced[k] > 0 else "could carry more"
        raise CertificateError(f"arc {k} {state}, although its reduced cost is {reduced[k]}")
    full = (flow > 0) & (flow == problem.capacity)
    forced = (flow > 0) & (flow == least)
    with np.errstate(over="ignore"):
        dual = np.r_[flow[full] * np.minimum(reduced[full], 0), flow[forced] * np.maximum(reduced[forced], 0)]
    return float(violation.max(initial=0)), dual


def _check_nodes(
    problem: FlowProblem, unmoved: Floats, moves: Mask, potentials: Floats, price: float, sizes: Floats
) -> tuple[float, Floats]:
    """Likewise for the choice of each source and sink between moving a unit and paying its penalty."""
    assert problem.penalty is not None
    is_source = problem.supply > 0
    optional = problem.optional()
    moving = np.where(is_source, potentials - price, -potentials)  # what it costs the node to move a unit
    reduced = np.where(optional, moving - problem.penalty, 0)
    violation = np.maximum(np.where(unmoved > 0, -reduced, 0), np.where(moves, reduced, 0))
    scale = np.maximum(np.where(optional, problem.penalty, 0), sizes + np.where(is_source, abs(price), 0))
    if (k := first_true(~(violation <= _COST_TOLERANCE * scale + _TINY))) is not None:
        state = "moves mass" if reduced[k] > 0 else "leaves mass unmoved"
        raise CertificateError(
            f"node {problem.nodes.word(k)} {state}, although moving a unit costs {moving[k]} and its penalty is "
            f"{problem.penalty[k]}"
        )
    mass = exact_sum((problem.supply - unmoved)[is_source])
    dual = np.append(np.abs(problem.supply) * np.minimum(moving, problem.penalty), price * mass)
    return float(violation.max(initial=0)), dual
