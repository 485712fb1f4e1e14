"""Says in words why a network has no cheapest flow."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.engine.outcome import Outcome
from .._errors import InfeasibleError, amount, listed
from .._input.arrays import Floats, exact_sum
from .network import FlowNetwork
from .nodes import Mask
from .problem import FlowProblem

OVERFLOW = "the flow, its cost or its potentials overflow float64; scale cost, supply or capacity down"


class NegativeCycleError(ValueError):
    """The cost has no lower bound. Callers know it only as a ValueError."""

    def __init__(self, message: str, may_be_rounding: bool = False) -> None:
        super().__init__(message)
        self.may_be_rounding = may_be_rounding


class _Side(NamedTuple):
    """A set of nodes that must send out, or take in, more than the arcs across its border allow."""

    nodes: NDArray[np.intp]
    sends: bool
    full: NDArray[np.intp]  # the arcs that cross the border that way
    forced: NDArray[np.intp]  # those that cross it the other way, and have a lower bound
    need: float
    room: float
    shortfall: float


def infeasible(problem: FlowProblem, network: FlowNetwork, outcome: Outcome, flow: Floats) -> InfeasibleError:
    """Name the smaller side of a minimum cut, and the arcs that cross it. `flow` is the fullest on the network.

    One side holds the nodes that could pass flow on to a deficit, and the other those to which a surplus could pass it.
    """
    count = len(problem.supply)
    starved: Any = outcome.cover
    taking = _side(problem, starved[:count], sends=False)
    own = slice(len(network.supply))  # a loosened network has one more node
    stuck = (outcome.v[own] > network.slack) & ~starved[own]
    sending = _side(problem, _reached(network, flow, stuck)[:count], sends=True)
    if problem.mass is not None and starved[count] != starved[count + 1]:
        unplaced = -exact_sum(outcome.v[starved])
        sides = [side for side in (taking, sending) if len(side.nodes)] or [taking]
        return _error(problem, _mass_beyond_bounds(problem.mass, unplaced, starved[count]), sides, unplaced)
    if sending.shortfall <= 0:  # rounding may have hidden the surplus
        sending = _side(problem, ~starved[:count], sends=True)
    sides = [side for side in (taking, sending) if side.shortfall > 0] or [taking]
    smaller = _smaller(sides)
    return _error(problem, f"the problem is infeasible: {_shortage(problem, smaller)}", sides, smaller.shortfall)


def _reached(network: FlowNetwork, flow: Floats, starts: Mask) -> Mask:
    """The nodes to which these could send more."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order

    root = len(starts)
    forward = (flow < network.capacity) & (network.cost < np.inf)
    backward = flow > 0
    tails = np.r_[network.tails[forward], network.heads[backward], np.full(starts.sum(), root)]
    heads = np.r_[network.heads[forward], network.tails[backward], np.flatnonzero(starts)]
    graph = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1))
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:root]


def _side(problem: FlowProblem, members: Mask, sends: bool) -> _Side:
    leaves = members[problem.tails] & ~members[problem.heads]
    enters = members[problem.heads] & ~members[problem.tails]
    least = problem.lower()
    full = np.flatnonzero((leaves if sends else enters) & (problem.cost < np.inf))
    forced = np.flatnonzero((enters if sends else leaves) & (least > 0))
    duty = problem.supply if sends else -problem.supply
    needs = np.r_[duty[members & ~(problem.optional() & (duty > 0))], least[forced]]
    with np.errstate(over="ignore"):
        room = problem.capacity[full].sum()
    if room == np.inf:
        return _Side(np.flatnonzero(members), sends, full, forced, exact_sum(needs), room, -room)
    shortfall = exact_sum(np.r_[needs, -problem.capacity[full]])
    return _Side(np.flatnonzero(members), sends, full, forced, exact_sum(needs), room, shortfall)


def _smaller(sides: list[_Side]) -> _Side:
    return min(sides, key=lambda side: len(side.nodes))


def _shortage(problem: FlowProblem, side: _Side) -> str:
    nodes = listed("node", [problem.nodes.word(k) for k in side.nodes])
    duty, way = ("send out", "out of") if side.sends else ("take in", "into")
    them = "it" if len(side.nodes) == 1 else "them"
    need = f"{nodes} must {duty} {amount(side.need)}"
    if len(side.forced):
        need += f" to make up for the least flows {'into' if side.sends else 'out of'} {them}"
    if not len(side.full):
        return f"{need}, but no arc leads {way} {them}"
    return f"{need}, but the arcs {way} {them} carry at most {amount(side.room)}, which is {side.shortfall:.6g} short"


def _mass_beyond_bounds(mass: float, unplaced: float, is_too_large: bool) -> str:
    if is_too_large:
        return f'mass={mass!r} cannot move: the arcs let at most {amount(mass - unplaced)} move, as mass="max" would'
    return f"mass={mass!r} is too small: at_least and infinite penalties need at least {amount(mass + unplaced)}"


def _error(problem: FlowProblem, message: str, sides: list[_Side], unplaced: float) -> InfeasibleError:
    smaller = _smaller(sides)
    if len(smaller.full):
        message += f". The bottleneck is {listed('arc', [problem.arc(k) for k in smaller.full])}"
    if len(smaller.forced):
        message += f". That counts at_least on {listed('arc', [problem.arc(k) for k in smaller.forced])}"
    named = {side.sends: problem.nodes.named(side.nodes) for side in sides}
    arcs = np.union1d(smaller.full, smaller.forced).tolist()
    return InfeasibleError(message, named.get(True, ()), named.get(False, ()), unplaced, arcs)
