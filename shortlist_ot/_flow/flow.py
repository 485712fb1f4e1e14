"""The `Flow` that `min_cost_flow` returns."""

import math

import numpy as np

from .._core.engine.outcome import Outcome
from .._errors import CertificateError
from .._input.arrays import Floats, exact_sum, real_array
from .._solve.certificate import Certificate
from .._solve.stats import Stats, stats_of
from .certificate import certify
from .errors import OVERFLOW
from .network import FlowNetwork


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
            raise ValueError(OVERFLOW)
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


def _cost_of(flow: Floats, cost: Floats) -> float:
    used = np.flatnonzero(flow > 0)
    with np.errstate(over="ignore"):
        terms = flow[used] * cost[used]
        if not np.abs(terms).sum() < np.inf:
            raise ValueError(OVERFLOW)
    return exact_sum(terms)
