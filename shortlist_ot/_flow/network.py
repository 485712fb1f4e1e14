"""A problem as the network that the core solves, and that network's flow as an answer to the problem.

The core knows only supplies that sum to zero, and capacities. So each arc's lower bound is sent in advance, and taken
off its capacity. And an optional source or sink has no supply of its own. An arc from a *hub*, or to one, carries what
it moves, and earns its penalty for each unit. With a `mass`, the sinks' hub is followed by one for the sources;
without, one serves both. Mass that stays thus never flows, and cannot drown that which moves.
"""

from typing import NamedTuple

import numpy as np

from .._core.engine.outcome import Outcome
from .._input.arrays import Floats, exact_sum
from .._input.rounding import LARGEST_EXACT
from .nodes import Mask, Nodes, Numbers
from .problem import FEW_ROUNDINGS, FlowProblem

MOST_MISSED = 2.0**-10  # of a unit, by which the rounding of capacities may keep a whole supply from being met


class FlowNetwork(NamedTuple):
    """The problem's own nodes and arcs come first.

    `error` is the share of a supply or a capacity that may be rounding, and 0 for whole numbers. A node's `slack` is
    what that rounding can have done to its supply, and to the capacities that must carry it. `cost_epsilon` is the
    precision that the costs were given in. `warm` is a flow and the negated potentials, from which to start.
    """

    supply: Floats
    tails: Numbers
    heads: Numbers
    cost: Floats
    capacity: Floats
    error: float
    slack: Floats
    cost_epsilon: float
    nodes: Nodes
    warm: tuple[Floats, Floats] | None


class Answer(NamedTuple):
    """What a solve has found, in the problem's terms."""

    flow: Floats
    moved: Floats  # by node, what a source sends or a sink takes
    potentials: Floats  # the sinks' hub has 0
    price: float  # the potential of the sources' hub: what a further unit of mass would cost
    sizes: Floats  # by node, of the terms that its potential was rounded from
    is_feasible: bool
    error: float  # as the network has it
    slack: Floats  # likewise
    cut: Mask | None = None  # for the most mass, the nodes that what is unmoved could reach

    def renumbered(self, places: Numbers) -> "Answer":
        """For a warm start on the nodes at these places, where -1 stands for a new one."""
        return self._replace(
            moved=np.append(self.moved, 0)[places],
            potentials=np.append(self.potentials, 0)[places],
            cut=None if self.cut is None else np.append(self.cut, False)[places],
        )


def network_of(problem: FlowProblem, earlier: Answer | None) -> FlowNetwork:
    """`mass` is not inf."""
    error, slack = _rounding(problem)
    supply = problem.supply if problem.penalty is None else _with_hubs(problem, problem.supply, -1)
    tails = problem.tails
    heads = problem.heads
    cost = problem.cost
    capacity = problem.capacity
    if problem.least is not None:
        capacity = capacity - problem.least
        supply = _less_lower_bounds(problem, supply, slack)
    if problem.penalty is not None:
        served = np.flatnonzero(problem.optional())
        is_source = problem.supply[served] > 0
        tails = np.r_[tails, np.where(is_source, len(supply) - 1, served)].astype(np.intc)
        heads = np.r_[heads, np.where(is_source, served, len(problem.supply))].astype(np.intc)
        cost = np.r_[cost, -problem.penalty[served]]
        capacity = np.r_[capacity, np.abs(problem.supply[served])]
    warm = None if earlier is None or not len(supply) else _start(problem, earlier)
    return FlowNetwork(supply, tails, heads, cost, capacity, error, slack, problem.cost_epsilon, problem.nodes, warm)


def answer_of(problem: FlowProblem, network: FlowNetwork, outcome: Outcome, carried: Floats) -> Answer:
    """`carried` is the flow on the network's arcs."""
    nodes = len(problem.supply)
    arcs = len(problem.cost)
    flow = carried[:arcs]
    if problem.least is not None:
        is_full = flow == network.capacity[:arcs]
        flow = np.where(is_full, problem.capacity, np.minimum(problem.least + flow, problem.capacity))
    is_feasible = outcome.cost < np.inf
    moved = np.abs(problem.supply)
    if not is_feasible:
        sent = np.subtract(*problem.through(flow))
        moved = np.clip(np.sign(problem.supply) * sent, 0, moved)
    elif problem.penalty is not None:
        moved[problem.optional()] = carried[arcs:]
    zero = 0 if problem.penalty is None else outcome.v[nodes]
    with np.errstate(over="ignore", invalid="ignore"):
        price = 0.0 if problem.mass is None else float(zero - outcome.v[nodes + 1])
        potentials = zero - outcome.v[:nodes]
        sizes = np.abs(outcome.v[:nodes]) + abs(zero)
    return Answer(flow, moved, potentials, price, sizes, is_feasible, network.error, network.slack)


def _with_hubs(problem: FlowProblem, amounts: Floats, sign: int) -> Floats:
    """By node of the network: these amounts where they must move, and at the hubs their sums, times `sign`."""
    fixed = np.where(problem.optional(), 0, amounts)
    if problem.mass is None:
        return np.append(fixed, sign * exact_sum(fixed))
    sinks = exact_sum(np.append(fixed[problem.supply < 0], problem.mass))
    sources = exact_sum(np.append(sign * fixed[problem.supply > 0], problem.mass))
    return np.append(fixed, [sign * sinks, sources])


def _less_lower_bounds(problem: FlowProblem, supply: Floats, slack: Floats) -> Floats:
    """What each node must still send once the lower bounds are met, with little more than one rounding."""
    count = len(supply)
    least = np.where(problem.tails == problem.heads, 0, problem.lower())
    owners = np.r_[np.arange(count), problem.tails, problem.heads]
    terms = np.r_[supply, -least, least]
    shifts = np.ldexp(4.0, np.frexp(np.bincount(owners, np.abs(terms), count))[1])[owners]
    high = (terms + shifts) - shifts  # multiples of one unit at each node, which add up without error
    rest = np.bincount(owners, high, count).astype(np.float64) + np.bincount(owners, terms - high, count)
    # What rounding leaves of their sum goes where it counts least. The core would see only the supplies that are left.
    heaviest = slack.argmax()
    rest[heaviest] = 0
    rest[heaviest] = -exact_sum(rest)
    return rest


def _rounding(problem: FlowProblem) -> tuple[float, Floats]:
    """The network's `error` and `slack`. Only mass that must move has any slack."""
    errors = problem.errors
    duties = np.abs(problem.supply)
    capacity = problem.capacity
    of_capacity = errors.capacity
    if problem.penalty is not None:
        capacity = np.r_[capacity, duties[problem.optional()]]
        of_capacity = max(of_capacity, errors.supply)
        duties = _with_hubs(problem, duties, 1)
    own = errors.supply * duties
    if problem.mass is not None:
        own[-2:] += errors.mass * problem.mass
    if problem.least is not None:
        through = np.pad(np.add(*problem.through(problem.least)), (0, len(duties) - len(problem.supply)))
        own += errors.least * through
        duties = duties + through
    of_duties = max(errors.supply, errors.least, errors.mass)
    if of_duties or duties.sum() > 2 * LARGEST_EXACT:  # then the sums that make the network's supplies are rounded
        of_duties = max(of_duties, FEW_ROUNDINGS)
        own = np.maximum(own, FEW_ROUNDINGS * duties)
    with np.errstate(over="ignore"):
        rounded = capacity.sum(where=capacity != np.floor(capacity)) if of_capacity else 0.0
    slack = 2 * (own + of_capacity * np.minimum(duties, rounded))
    if not of_duties:
        np.minimum(slack, MOST_MISSED, out=slack)
    if problem.excused is not None:
        slack += 2 * np.append(problem.excused, problem.excused.sum())
    return max(of_duties, of_capacity), slack


def _start(problem: FlowProblem, earlier: Answer) -> tuple[Floats, Floats]:
    flow = earlier.flow if problem.least is None else np.maximum(earlier.flow - problem.least, 0)
    if problem.penalty is None:
        return flow, -earlier.potentials
    hubs = [0.0] if problem.mass is None else [0.0, earlier.price]
    return np.r_[flow, earlier.moved[problem.optional()]], -np.r_[earlier.potentials, hubs]
