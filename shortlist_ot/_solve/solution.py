"""What `solve` returns."""

from functools import cached_property
from typing import Any

import numpy as np

from .._core.outcome import Outcome
from .._errors import CertificateError
from .certificate import Certificate, certify
from .partial import PartialOutcome
from .problem import Problem
from .stats import Stats, stats_of


class Solution:
    """A transport plan with its potentials.

    Attributes
    ----------
    cost : float
        The cost of the plan, with the penalties on what it leaves unmoved. It is ``inf`` if a limit stopped the
        solve before a plan was found that avoids the forbidden pairs.
    u, v : ndarray
        Potentials of the origins and the destinations, with ``u[i] + v[j] <= cost[i, j]`` for every
        pair, whatever the status.
    status : str
        ``"optimal"``, or the limit that stopped the solve: ``"max_pivots"`` or ``"time_limit"``.
    lower_bound : float
        No plan costs less. At the optimum it equals `cost`.
    stats : Stats

    Notes
    -----
    For torch or JAX input, `cost`, `u`, `v` and `unmoved` are arrays of that library, and `cost` is differentiable.
    """

    def __init__(self, problem: Problem, outcome: Outcome) -> None:
        found = outcome if problem.partial is None else PartialOutcome(problem, problem.partial, outcome)
        self._problem, self._found = problem, found  # in float64, whatever the public arrays become
        self.cost: Any = found.cost
        self.u: Any = found.u
        self.v: Any = found.v
        self.status: str = outcome.status
        self.lower_bound: float = found.lower_bound
        self.stats: Stats = stats_of(outcome)

    @cached_property
    def unmoved(self) -> tuple[Any, ...]:
        """Two vectors: the mass that is left at each origin, and that each destination lacks."""
        if isinstance(self._found, PartialOutcome):
            return self._found.unmoved
        a, b = self._problem.a.array, self._problem.b.array
        if self._found.cost < np.inf:
            return np.zeros(len(a)), np.zeros(len(b))
        return np.maximum(a - self.plan.sum(axis=1), 0), np.maximum(b - self.plan.sum(axis=0), 0)

    @cached_property
    def plan(self) -> Any:
        """The plan as a `scipy.sparse.csr_array` of fewer than m + n entries, all positive."""
        from scipy.sparse import csr_array

        flows, origins, destinations = self._found.entries()
        return csr_array((flows, (origins, destinations)), shape=self._problem.cost.size)

    def verify(self) -> Certificate:
        """Check that the plan is optimal, in code apart from the solver.

        The plan must have the right sums, the potentials must be feasible for every pair, and the two
        must have equal objectives. This reads all the costs again, so they must not have been changed.

        Returns
        -------
        Certificate
            The errors that were measured.

        Raises
        ------
        CertificateError
            If any of the checks fails, as it does when a limit has stopped the solve short.
        """
        claim = self if isinstance(self.u, np.ndarray) else self._found
        partial = self._found if isinstance(self._found, PartialOutcome) else None
        try:
            return certify(self._problem, self.plan, claim.u, claim.v, claim.cost, partial)
        except CertificateError as error:
            if self.status == "optimal":
                raise
            raise CertificateError(f"the solve stopped at {self.status}: {error}") from None

    def __repr__(self) -> str:
        return f"Solution(status={self.status!r}, cost={self.cost!r}, shape={self._problem.cost.size})"
