"""`min_cost_flow`, and the `Flow` that it returns."""

import math
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .._core.bounded.flows import FlowsOverflow
from .._core.bounded.network import Unbounded
from .._core.engine import network as engine
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._errors import CertificateError, InfeasibleError, amount, listed
from .._frameworks.compiling import uncompiled
from .._input.arrays import Floats, exact_sum, real_array
from .._input.options import seconds
from .._input.rounding import EPSILON, LARGEST_EXACT, parts_of_slack
from .._run.series import Series, remaining
from .._solve.certificate import Certificate
from .._solve.solve import pivot_bar
from .._solve.stats import Stats, stats_of
from .certificate import certify
from .network import FlowNetwork, validate

_OVERFLOW = "the flow, its cost or its potentials overflow float64; scale cost, supply or capacity down"
_EXCUSED = EPSILON  # the share of a cost that a solve may put down to rounding. It is within what `verify` allows.
_SUSPECT = 1e-10  # and the share for which an error still names rounding, since a cost may come from a long sum


class NegativeCycleError(ValueError):
    """The cost has no lower bound. Callers know it only as a ValueError."""

    def __init__(self, message: str, may_be_rounding: bool = False) -> None:
        super().__init__(message)
        self.may_be_rounding = may_be_rounding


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
        self._network = network
        self._status = outcome.status
        self._found = 0 - outcome.v[: len(network.supply)]
        if not np.isfinite(self._found).all():
            raise ValueError(_OVERFLOW)
        self.cost: float = math.inf if outcome.cost == math.inf else _cost_of(flow, network.cost)
        self.flow = flow
        self.potentials = self._found.copy()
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
        flow = self._read("flow", self._network.cost.shape)
        potentials = self._read("potentials", self._found.shape)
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
        If a cycle has no capacity, and a cost that is negative by more than the rounding of float64. Also for any
        other bad input.

    See Also
    --------
    solve : Transport between two sets of nodes, which is faster where it fits, and needs no list of arcs.

    Notes
    -----
    A cycle that is negative only by the rounding of float64, such as 0.3, -0.1 and -0.2, counts as free. If it is
    negative by a little more (1e-10 of its terms, or the rounding of float32), the error names rounding as a likely
    cause. With whole supplies, the rounding of float32 capacities excuses less than a thousandth of a unit at a node.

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
    limit = None if time_limit is None else seconds("time_limit", time_limit)
    network = validate(supply, tails, heads, cost, capacity)
    with pivot_bar(progress) as watcher:
        options = Options(time_limit=limit, watcher=watcher)
        outcome, flow = _Solves(remaining(options, 0, time.perf_counter() - begun)).within_rounding(network)
    if outcome.status == "infeasible":
        raise _infeasible(network, outcome)
    return Flow(network, outcome, flow)


class _Solves:
    """The solves that one call needs, under one set of limits. `_flow` is that of the last."""

    _flow: Floats

    def __init__(self, options: Options) -> None:
        self._options = options
        self._series = Series()

    def within_rounding(self, network: FlowNetwork) -> tuple[Outcome, Floats]:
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

    def _within_slack(self, network: FlowNetwork) -> tuple[Outcome, Floats]:
        outcome = self._series.run(partial(self._solve, network), self._options)
        if outcome.status == "infeasible":
            unplaced = outcome.v[outcome.v > 0].sum()
            for part in parts_of_slack(network.error):
                if unplaced > 2 * part * network.slack.sum():
                    continue
                again = self._series.run(partial(self._solve, _loosened(network, part)), self._options)
                if again.status != "infeasible":
                    again.reached_by("loosened_bounds")
                    return again, self._flow[: len(network.cost)]
        return outcome, self._flow

    def _solve(self, network: FlowNetwork, options: Options) -> Outcome:
        """Solve on the arcs that can carry flow. Mostly all can, and then nothing is copied."""
        usable = (network.capacity > 0) & (network.cost < np.inf)
        everywhere = usable.all()
        columns: tuple[Any, ...] = network.tails, network.heads, network.cost, network.capacity
        tails, heads, cost, capacity = columns if everywhere else (column[usable] for column in columns)
        supply = network.supply if len(network.supply) else np.zeros(1)  # the core needs a node
        try:
            outcome, flow = engine.run(supply, tails, heads, cost, capacity, not network.error, options)
        except Unbounded as cycle:
            k = np.flatnonzero(usable)[cycle.args[0]]
            raise NegativeCycleError(
                f"the cost is unbounded: arc {k}, from node {network.tails[k]} to node {network.heads[k]}, lies on a "
                "cycle that has a negative cost and no capacity"
            ) from None
        except FlowsOverflow:
            raise ValueError(_OVERFLOW) from None
        if everywhere:
            self._flow = flow
        else:
            self._flow = np.zeros(len(usable))
            self._flow[usable] = flow
        return outcome


def _cost_of(flow: Floats, cost: Floats) -> float:
    used = np.flatnonzero(flow > 0)
    with np.errstate(over="ignore"):
        terms = flow[used] * cost[used]
        if not np.abs(terms).sum() < np.inf:
            raise ValueError(_OVERFLOW)
    return exact_sum(terms)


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
    )


def _infeasible(network: FlowNetwork, outcome: Outcome) -> InfeasibleError:
    """Every arc into the nodes in deficit is full, and every arc out of them is empty."""
    inside: Any = outcome.cover
    crossing = network.capacity[inside[network.heads] & ~inside[network.tails] & (network.cost < np.inf)]
    origins = np.flatnonzero((outcome.v > 0) & ~inside).tolist()
    destinations = np.flatnonzero(inside).tolist()
    if exact_sum(np.r_[network.supply[inside], crossing]) < 0:
        need = f"{listed('node', destinations)} must take in {amount(-exact_sum(network.supply[inside]))}"
        arcs = f"the arcs into {'it' if len(destinations) == 1 else 'them'}"
    else:  # the rounding of the total hides the shortage on that side
        origins = np.flatnonzero(~inside).tolist()
        destinations = []
        need = f"{listed('node', origins)} must send out {amount(exact_sum(network.supply[~inside]))}"
        arcs = f"the arcs out of {'it' if len(origins) == 1 else 'them'}"
    unplaced = -exact_sum(outcome.v[inside])
    message = f"{need}, but {arcs} carry at most {amount(exact_sum(crossing))}, which is {unplaced:.6g} short"
    return InfeasibleError(f"the problem is infeasible: {message}", origins, destinations, unplaced)
