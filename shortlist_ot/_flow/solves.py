"""The calls into the core for one network: one, or more where rounding makes it unbounded or infeasible."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np

from .._core.bounded.flows import FlowsOverflow
from .._core.bounded.network import Unbounded
from .._core.engine import network as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._input.arrays import Floats, exact_sum
from .._input.rounding import EPSILON, LARGEST_EXACT, parts_of_slack
from .._run.series import Series
from .as_transport import as_transport
from .bipartite import ArcList
from .errors import OVERFLOW, NegativeCycleError
from .network import FlowNetwork

_EXCUSED = EPSILON  # the share of a cost that a solve may put down to rounding. It is within what `verify` allows.
_SUSPECT = 1e-10  # and the share for which an error still names rounding, since a cost may come from a long sum

Solved = tuple[Outcome, Floats]  # with each arc's flow


class Solves:
    """The solves that one call needs, under one set of limits."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._series = Series()

    def within_rounding(self, network: FlowNetwork) -> Solved:
        """Solve. Where rounding alone makes the problem unbounded or infeasible, undo that and solve again."""
        try:
            return self._within_slack(network)
        except NegativeCycleError as error:
            unbounded = error
        # A cost that float32 holds is taken as exact here: float64 is unlikely to have rounded anything to it.
        with np.errstate(over="ignore"):
            wide = network.cost != network.cost.astype(np.float32)
        if (raised := _with_raised_costs(network, _EXCUSED, wide)) is not None:
            with suppress(NegativeCycleError):
                return self._within_slack(raised)
        share = max(_SUSPECT, 4 * network.cost_epsilon)
        if (raised := _with_raised_costs(network, share, True)) is None:
            raise unbounded
        outcome, flow = self._within_slack(raised)  # which raises for a cycle that is plainly negative
        if outcome.status != "optimal":
            return outcome, flow
        raise NegativeCycleError(
            f"{unbounded}. The cause may be rounding, since that cost is within {share:.1g} of the sizes of its terms; "
            "give the costs as whole numbers, or in float64 without earlier rounding",
            may_be_rounding=True,
        )

    def _within_slack(self, network: FlowNetwork) -> Solved:
        """If it stays infeasible, the cut is that of the loosest solve, which rounding cannot have caused."""
        outcome, flow = self._solve(network)
        if outcome.status == "infeasible":
            starved: Any = outcome.cover
            unplaced = -exact_sum(outcome.v[starved])
            for part in parts_of_slack(network.error):
                if unplaced > 2 * part * network.slack.sum():
                    continue
                outcome, flow = self._solve(_loosened(network, part))
                if outcome.status != "infeasible":
                    outcome.reached_by("loosened_bounds")
                    break
        return outcome, flow[: len(network.cost)]

    def _solve(self, network: FlowNetwork) -> Solved:
        """Solve on the arcs that can carry flow. Mostly all can, and then nothing is copied."""
        usable = (network.capacity > 0) & (network.cost < np.inf)
        everywhere = usable.all()
        arcs = ArcList(network.tails, network.heads, network.cost, network.capacity)
        supply = network.supply if len(network.supply) else np.zeros(1)  # the core needs a node
        warm = None if network.warm is None else (network.warm[0][usable], network.warm[1])
        try:
            outcome, flow = self._run(supply, arcs if everywhere else arcs.among(usable), not network.error, warm)
        except Unbounded as cycle:
            k = np.flatnonzero(usable)[cycle.args[0]]
            tail, head = (network.nodes.word(ends[k]) for ends in (network.tails, network.heads))
            raise NegativeCycleError(
                f"the cost is unbounded: arc {k}, from node {tail} to node {head}, lies on a cycle that has a negative "
                "cost and no capacity"
            ) from None
        except FlowsOverflow:
            raise ValueError(OVERFLOW) from None
        if everywhere:
            return outcome, flow
        on_all = np.zeros(len(usable))
        on_all[usable] = flow
        return outcome, on_all

    def _run(self, supply: Floats, arcs: ArcList, whole: bool, warm: tuple[Floats, Floats] | None) -> Solved:
        """Solve it as a transport problem if it is one, and by the network's own simplex unless that settles it."""
        if warm is None and (found := as_transport(supply, arcs, self._options, self._series)) is not None:
            if found.is_proven:
                return found.outcome, found.flow
            warm = found.flow, found.outcome.v
        outcome, flow = engine.run(supply, *arcs, whole, self._series.left(self._options), warm)
        return self._series.count(outcome), flow


def _with_raised_costs(network: FlowNetwork, share: float, among: Any) -> FlowNetwork | None:
    """The network with those of these costs that may have been rounded raised by this share; None if none may."""
    sizes = np.abs(network.cost)
    largest_exact = LARGEST_EXACT * EPSILON / network.cost_epsilon
    rounded = among & ((sizes != np.floor(sizes)) | (sizes > largest_exact)) & (sizes < np.inf)
    if not (rounded & (network.capacity == np.inf)).any():
        return None
    with np.errstate(over="ignore"):
        raised = np.minimum(network.cost + share * np.where(rounded, sizes, 0), sys.float_info.max)
    return network._replace(cost=np.where(rounded, raised, network.cost))


def _loosened(network: FlowNetwork, part: float) -> FlowNetwork:
    """The network with one more node, to or from which each other may send this part of its slack for nothing."""
    slack = part * network.slack
    count = len(network.supply)
    nodes = np.arange(count, dtype=np.intc)
    extra = np.full(count, count, np.intc)
    return network._replace(
        supply=np.append(network.supply, 0),
        tails=np.r_[network.tails, nodes, extra],
        heads=np.r_[network.heads, extra, nodes],
        cost=np.r_[network.cost, np.zeros(2 * count)],
        capacity=np.r_[network.capacity, slack, slack],
        warm=network.warm and (np.r_[network.warm[0], np.zeros(2 * count)], np.append(network.warm[1], 0)),
    )
