"""The `Flow` that `min_cost_flow` returns."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.engine.outcome import Outcome
from .._errors import CertificateError, MismatchError
from .._input.arrays import Floats, exact_sum, first_true, real_array
from .._solve.certificate import Certificate
from .._solve.stats import Stats, stats_of
from .certificate import certify
from .errors import OVERFLOW
from .network import Answer
from .nodes import is_series
from .problem import FlowProblem


class Flow:
    """A flow through a network, with its potentials.

    Attributes
    ----------
    cost : float
        The cost of the flow, with the penalties on what it leaves unmoved. It is ``inf`` if the time limit came before
        all was delivered that must be.
    flow : ndarray
        What each arc carries, in the order of `tails` and `heads`.
    unmoved : ndarray, dict or Series
        For each node, what a source keeps or a sink lacks. Where nodes have names, it is of the kind of `supply`.
    potentials : ndarray, dict or Series
        One for each node. They are a subgradient of the cost in the supplies: a further unit from one node to another
        costs at least the first's potential less the second's. An arc's reduced cost is
        ``cost - potentials[tail] + potentials[head]``. At the optimum, an arc is empty if that is positive and full if
        it is negative. Empty means at `at_least`. With only a `penalty`, the constant is such that a source which keeps
        a part has its penalty as its potential, and a sink which lacks a part has the negative of its own.
    status : str
        ``"optimal"``, or ``"time_limit"``. A flow that was stopped keeps the arcs' bounds, but maybe not the supplies.
    stats : Stats

    See Also
    --------
    min_cost_flow : Returns this.
    """

    def __init__(self, problem: FlowProblem, outcome: Outcome, answer: Answer) -> None:
        self._problem = problem
        self._answer = answer
        self._status = outcome.status
        if not np.isfinite(answer.sizes).all():
            raise ValueError(OVERFLOW)
        unmoved = np.abs(problem.supply) - answer.moved
        self.cost: float = _cost_of(problem, answer.flow, unmoved) if answer.is_feasible else math.inf
        self.flow = answer.flow.copy()
        self.unmoved: Any = problem.nodes.labelled(unmoved)
        self.potentials: Any = problem.nodes.labelled(answer.potentials)
        self.status: str = outcome.status
        self.stats: Stats = stats_of(outcome)

    def verify(self) -> Certificate:
        """Check that the flow is optimal, in code apart from the solver.

        The flow must keep the bounds and balance every node, `cost` must be its cost, and each reduced cost must have
        the sign that the arc's flow, or the node's `unmoved`, demands. With ``mass="max"``, a full cut must show that
        no more can move. All are judged as they are now.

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
        flow = self._read("flow", self._problem.cost.shape)
        unmoved = self._read("unmoved", self._problem.supply.shape)
        potentials = self._read("potentials", self._problem.supply.shape)
        return certify(self._problem, flow, unmoved, potentials, float(self._read("cost", ())), self._answer)

    def _read(self, name: str, shape: tuple[int, ...]) -> Floats:
        given = getattr(self, name)
        try:
            if self._problem.nodes.are_named() and (isinstance(given, Mapping) or is_series(given)) and name != "flow":
                given = self._problem.nodes.by_name(name, given, np.nan)
            values = real_array(name, given)
        except ValueError as error:
            raise CertificateError(str(error)) from None
        if values.shape != shape:
            raise CertificateError(f"{name} has shape {values.shape}, not {shape}")
        return values.astype(np.float64)

    def __repr__(self) -> str:
        sizes = f"nodes={len(self._problem.supply)}, arcs={len(self._problem.cost)}"
        return f"Flow(status={self.status!r}, cost={self.cost!r}, {sizes})"


def start_from(earlier: Any, problem: FlowProblem) -> Answer:
    """The answer that a warm start holds, with its nodes numbered as in this problem."""
    if not isinstance(earlier, Flow):
        raise ValueError(f"warm_start must be a Flow that min_cost_flow has returned, not {type(earlier).__name__}")
    old = earlier._problem
    other = "warm_start is from another graph"
    if len(old.cost) != len(problem.cost):
        raise MismatchError(
            f"{other}: it has {len(old.cost)} arcs, not {len(problem.cost)}. To close an arc, give it a capacity of 0"
        )
    if not (old.nodes.are_named() or problem.nodes.are_named() or old.nodes == problem.nodes):
        raise MismatchError(f"{other}: it has {len(old.supply)} nodes, not {len(problem.supply)}")
    answer = earlier._answer
    tails = problem.tails
    heads = problem.heads
    if old.nodes.names != problem.nodes.names:
        numbers = old.nodes.numbers()
        places = np.array([numbers.get(name, -1) for name in problem.nodes.names], np.intc)
        answer = answer.renumbered(places)
        tails = places[tails]
        heads = places[heads]
    if (k := first_true((tails != old.tails) | (heads != old.heads))) is not None:
        raise MismatchError(f"{other}: it has arc {old.arc(k)}, not arc {problem.arc(k)}")
    return answer


def _cost_of(problem: FlowProblem, flow: Floats, unmoved: Floats) -> float:
    used = np.flatnonzero(flow > 0)
    with np.errstate(over="ignore"):
        terms = flow[used] * problem.cost[used]
        if problem.penalty is not None:
            terms = np.r_[terms, unmoved[unmoved > 0] * problem.penalty[unmoved > 0]]
        if not np.abs(terms).sum() < np.inf:
            raise ValueError(OVERFLOW)
    return exact_sum(terms)
