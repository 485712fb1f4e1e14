"""`min_cost_flow`, and the `Flow` that it returns."""

import math
import time
from typing import Any

import numpy as np

from .._core.bounded.exact import FlowsOverflow
from .._core.bounded.network import Unbounded
from .._core.engine.network import FlowProblem
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._errors import CertificateError, InfeasibleError, amount, listed
from .._frameworks.compiling import uncompiled
from .._input.arrays import Floats, exact_sum, real_array
from .._input.options import seconds
from .._input.rounding import parts_of_slack
from .._run.series import remaining
from .._solve.certificate import Certificate
from .._solve.solve import pivot_bar
from .._solve.stats import Stats, stats_of
from .certificate import certify
from .network import FlowNetwork, validate

_OVERFLOW = "the flow, its cost or its potentials overflow float64; scale cost, supply or capacity down"


class NegativeCycleError(ValueError):
    """The cost has no lower bound. Callers know it only as a ValueError."""


class Flow:
    """A flow through a network, with its potentials.

    Attributes
    ----------
    cost : float
        The cost of the flow. It is ``inf`` if the time limit came before all supply was delivered.
    flow : ndarray
        What each arc carries, in the order of `tails` and `heads`.
    potentials : ndarray
        One for each node: what a further unit of supply there would cost, up to a constant. An arc's reduced cost is
        ``cost - potentials[tail] + potentials[head]``. At the optimum, an arc is empty if that is positive and full if
        it is negative.
    status : str
        ``"optimal"``, or ``"time_limit"``. A flow that was stopped keeps the capacities, but maybe not the supplies.
    stats : Stats

    See Also
    --------
    min_cost_flow : Returns this.
    """

    def __init__(self, network: FlowNetwork, outcome: Outcome, flow: Floats) -> None:
        self._network, self._status, self._found = network, outcome.status, 0 - outcome.v[: len(network.supply)]
        with np.errstate(over="ignore"):
            terms = flow[flow > 0] * network.cost[flow > 0]
            if not (np.abs(terms).sum() < np.inf and np.isfinite(self._found).all()):
                raise ValueError(_OVERFLOW)
        self.cost: float = math.inf if outcome.cost == math.inf else exact_sum(terms)
        self.flow, self.potentials = flow, self._found.copy()
        self.status: str = outcome.status
        self.stats: Stats = stats_of(outcome)

    def verify(self) -> Certificate:
        """Check that the flow is optimal, in code apart from the solver.

        The flow must keep the capacities and balance every node, `cost` must be its cost, and each reduced cost must
        have the sign that the arc's flow demands. All are judged as they are now.

        Returns
        -------
        Certificate
            The errors that were measured. `marginal_error` is the largest imbalance of a node.

        Raises
        ------
        CertificateError
            If any of the checks fails, as it does when the time limit has stopped the solve short.
        """
        if not (isinstance(self.status, str) and self.status == self._status):
            raise CertificateError(f"status is {self.status!r}, not {self._status!r}")
        flow, potentials = self._read("flow", self._network.cost.shape), self._read("potentials", self._found.shape)
        return certify(self._network, flow, potentials, float(self._read("cost", ())), self._found)

    def _read(self, name: str, shape: tuple[int, ...]) -> Floats:
        try:
            values = real_array(name, getattr(self, name))
        except ValueError as error:
            raise CertificateError(str(error)) from None
        if values.shape != shape:
            raise CertificateError(f"{name} has shape {values.shape}, not {shape}")
        return values.astype(np.float64)

    def __repr__(self) -> str:
        sizes = f"nodes={len(self._found)}, arcs={len(self._network.cost)}"
        return f"Flow(status={self.status!r}, cost={self.cost!r}, {sizes})"


@uncompiled
def min_cost_flow(
    supply: Any,
    tails: Any,
    heads: Any,
    cost: Any,
    *,
    capacity: Any = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Flow:
    """Find the cheapest flow through a directed graph that meets each node's supply or demand.

    Parameters
    ----------
    supply : array_like of shape (nodes,)
        What each node sends out beyond what it takes in: positive at sources, and negative at sinks. It sums to zero.
    tails, heads : array_like of shape (arcs,)
        Arc k leads from node ``tails[k]`` to node ``heads[k]``. Loops and parallel arcs are allowed.
    cost : float or array_like of shape (arcs,)
        The cost of a unit of flow on each arc. It may be negative, and ``+inf`` forbids the arc.
    capacity : float or array_like of shape (arcs,), optional
        The most that each arc may carry. By default ``inf``, which is no bound.
    time_limit : float, optional
        Stop after this many seconds.
    progress : bool
        Show a bar that counts the pivots, if the solve lasts.

    Returns
    -------
    Flow
        If all supplies and capacities are whole numbers, so are the flows.

    Raises
    ------
    InfeasibleError
        If no flow meets the demands. Its `destinations` are a set of nodes that need more than can reach them, and its
        `origins` are nodes that are left with supply.
    MismatchError
        If the lengths do not agree, or the supplies do not sum to zero.
    ValueError
        If a cycle has a negative cost and no capacity, and for any other bad input.

    See Also
    --------
    solve : Transport between two sets of nodes, which is faster where it fits, and needs no list of arcs.

    References
    ----------
    R. K. Ahuja, T. L. Magnanti and J. B. Orlin, *Network Flows*, Prentice Hall, 1993, chapter 11.

    Examples
    --------
    Three units go from node 0 to node 2. The cheap way, through node 1, takes only two.

    >>> result = min_cost_flow([3, 0, -3], [0, 1, 0], [1, 2, 2], [1, 1, 5], capacity=[2, 4, 4])
    >>> result.cost, result.flow.tolist()
    (9.0, [2.0, 2.0, 1.0])
    """
    begun = time.perf_counter()
    options = Options(time_limit=None if time_limit is None else seconds("time_limit", time_limit))
    network = validate(supply, tails, heads, cost, capacity)
    with pivot_bar(progress) as watcher:
        options = options.replace(watcher=watcher)
        outcome, flow = _run(network, remaining(options, 0, time.perf_counter() - begun))
        for part in parts_of_slack(network.error):
            if outcome.status == "infeasible" and outcome.v[outcome.v > 0].sum() <= 2 * part * network.slack.sum():
                again, more = _run(_loosened(network, part), remaining(options, 0, time.perf_counter() - begun))
                if again.status != "infeasible":
                    again.add_counts(outcome)
                    again.reached_by("loosened_bounds")
                    outcome, flow = again, more[: len(flow)]
    if outcome.status == "infeasible":
        raise _infeasible(network, outcome)
    return Flow(network, outcome, flow)


def _run(network: FlowNetwork, options: Options) -> tuple[Outcome, Floats]:
    """Solve on the arcs that can carry flow."""
    supply, tails, heads, cost, capacity, error, _ = network
    arcs, flow = np.flatnonzero((capacity > 0) & (cost < np.inf)), np.zeros(len(cost))
    supply = supply if len(supply) else np.zeros(1)  # the core needs a node
    problem = FlowProblem(supply, tails[arcs], heads[arcs], cost[arcs], capacity[arcs], not error)
    try:
        outcome, flow[arcs] = problem.solve(options)
    except Unbounded as cycle:
        k = arcs[cycle.args[0]]
        raise NegativeCycleError(
            f"the cost is unbounded: arc {k}, from node {tails[k]} to node {heads[k]}, lies on a cycle that has a "
            "negative cost and no capacity"
        ) from None
    except FlowsOverflow:
        raise ValueError(_OVERFLOW) from None
    return outcome, flow


def _loosened(network: FlowNetwork, part: float) -> FlowNetwork:
    """The network with one more node, to or from which each other may send this part of its slack for nothing."""
    slack, count = part * network.slack, len(network.supply)
    nodes, extra = np.arange(count, dtype=np.intc), np.full(count, count, np.intc)
    return network._replace(
        supply=np.append(network.supply, 0),
        tails=np.r_[network.tails, nodes, extra],
        heads=np.r_[network.heads, extra, nodes],
        cost=np.r_[network.cost, np.zeros(2 * count)],
        capacity=np.r_[network.capacity, slack, slack],
    )


def _infeasible(network: FlowNetwork, outcome: Outcome) -> InfeasibleError:
    """Every arc into the nodes in deficit is full, and every arc out of them is empty."""
    inside: Any = outcome.cover
    crossing = network.capacity[inside[network.heads] & ~inside[network.tails] & (network.cost < np.inf)]
    origins, destinations = np.flatnonzero((outcome.v > 0) & ~inside).tolist(), np.flatnonzero(inside).tolist()
    if exact_sum(np.r_[network.supply[inside], crossing]) < 0:
        need = f"{listed('node', destinations)} must take in {amount(-exact_sum(network.supply[inside]))}"
        arcs = f"the arcs into {'it' if len(destinations) == 1 else 'them'}"
    else:  # the rounding of the total hides the shortage on that side
        origins, destinations = np.flatnonzero(~inside).tolist(), []
        need = f"{listed('node', origins)} must send out {amount(exact_sum(network.supply[~inside]))}"
        arcs = f"the arcs out of {'it' if len(origins) == 1 else 'them'}"
    unplaced = -exact_sum(outcome.v[inside])
    message = f"{need}, but {arcs} carry at most {amount(exact_sum(crossing))}, which is {unplaced:.6g} short"
    return InfeasibleError(f"the problem is infeasible: {message}", origins, destinations, unplaced)
