"""What `solve` returns."""

from functools import cached_property
from typing import Any

import numpy as np

from .._core.engine.outcome import Outcome
from .._errors import CertificateError
from .._input.claims import Claim, read_claim
from .._input.penalties import FixedSums
from .._problem.lower_bound import bound_of_balanced
from .._problem.partial import PartialOutcome
from .._problem.problem import Problem
from .certificate import Certificate, certify
from .convex_certificate import certify_convex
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
        pair that is not filled to a `capacity`. Without capacities, that holds whatever the status.
        At the optimum they need not be unique; without a convex penalty they are a subgradient of the cost in the
        weights.
    status : str
        ``"optimal"``; ``"gap"`` if the cost is within the `gap` that was asked for; or the limit that stopped the
        solve: ``"max_pivots"`` or ``"time_limit"``.
    lower_bound : float
        No plan costs less. At the optimum it equals `cost`; under a convex penalty, to about 12 digits.
    stats : Stats
        The work that the solve took.

    See Also
    --------
    solve : Returns this.
    plot_plan : Draws the plan.

    Notes
    -----
    For torch or JAX input, `cost`, `u`, `v` and `unmoved` are arrays of that library, and `cost` is differentiable.
    """

    _dtype: str | None = None  # that torch or JAX results were rounded to

    def __init__(self, problem: Problem, outcome: Outcome, gap: float = 0.0) -> None:
        found = outcome if problem.partial is None else PartialOutcome(problem, problem.partial, outcome)
        if problem.partial is None and problem.convex is None and outcome.status != "optimal":
            outcome.lower_bound = bound_of_balanced(problem, outcome)
        self._problem = problem
        self._found = found  # in float64, whatever the public attributes become
        self._status = outcome.status
        self._gap = gap if outcome.status == "gap" else None
        self.cost: Any = found.cost
        self.status: str = outcome.status
        self.lower_bound: float = found.lower_bound
        self.stats: Stats = stats_of(outcome)

    @cached_property
    def u(self) -> Any:
        """The potentials of the origins."""
        return self._found.u.copy()

    @cached_property
    def v(self) -> Any:
        """The potentials of the destinations."""
        return self._found.v.copy()

    @cached_property
    def unmoved(self) -> tuple[Any, ...]:
        """Two vectors: the mass that is left at each origin, and that each destination lacks.

        Under a convex penalty it is negative where a node moves more than its weight.
        """
        return tuple(side.copy() for side in self._found_unmoved())

    def _found_unmoved(self) -> tuple[Any, Any]:
        if isinstance(self._found, PartialOutcome):
            return self._found.unmoved
        a, b = self._problem.weights()
        convex = self._problem.convex
        if convex is None and self._found.cost < np.inf:
            return np.zeros(len(a)), np.zeros(len(b))
        flows, origins, destinations = self._found.entries()
        shipped = np.bincount(origins, flows, len(a))
        received = np.bincount(destinations, flows, len(b))
        if convex is not None:
            fixed = [isinstance(side, FixedSums) for side in convex]
            return np.where(fixed[0], 0, a - shipped), np.where(fixed[1], 0, b - received)
        return np.maximum(a - shipped, 0), np.maximum(b - received, 0)

    @cached_property
    def plan(self) -> Any:
        """The plan as a `scipy.sparse.csr_array`. It stores only the pairs that carry mass."""
        from scipy.sparse import csr_array

        flows, origins, destinations = self._found.entries()
        order = origins.argsort(kind="stable")
        size = self._problem.cost.size
        # SciPy's own way from pairs to rows takes longer than several small solves.
        starts = origins[order].searchsorted(np.arange(size[0] + 1, dtype=np.intc)).astype(np.intc)
        plan = csr_array((flows[order], destinations[order], starts), shape=size)
        plan.sum_duplicates()
        return plan

    def verify(self) -> Certificate:
        """Check that the plan is optimal, in code apart from the solver.

        The plan must have the right sums, the potentials must be feasible for every pair, and the two
        must have equal objectives. `cost`, `unmoved`, `lower_bound` and `status` must agree with them. All are
        judged as they are now. This reads all the costs again, so those must not have been changed.

        Under a convex penalty, the two objectives must agree to 1e-12. If the status is ``"gap"``, it checks that claim
        instead: the plan is feasible, the potentials prove `lower_bound`, and that is within the gap of the cost.

        Returns
        -------
        Certificate
            The errors that were measured.

        Raises
        ------
        CertificateError
            If any of the checks fails, as it does when a limit has stopped the solve short.
        """
        own = self._found
        optimal = self._status == "optimal"
        found = Claim(own.entries(), own.cost, own.lower_bound, own.u, own.v, self._found_unmoved())
        partial = own if isinstance(own, PartialOutcome) else None
        try:
            if not (isinstance(self.status, str) and self.status == self._status):
                raise CertificateError(f"status is {self.status!r}, not {self._status!r}")
            claim = read_claim(self, found, self._dtype)
            if self._problem.convex is not None:
                return certify_convex(self._problem, self._problem.convex, claim, found, self._gap)
            return certify(self._problem, claim, found, partial, optimal, self._gap)
        except CertificateError as error:
            if optimal or self._gap is not None:
                raise
            raise CertificateError(f"the solve stopped at {self._status}: {error}") from None

    def __repr__(self) -> str:
        shown = [f"status={self.status!r}", f"cost={self.cost!r}"]
        if self.status != "optimal":
            shown.append(f"lower_bound={self.lower_bound!r}")
        if self._problem.partial is not None or self._problem.convex is not None:
            shown.append(f"moved={self._found.entries()[0].sum():g}")
        return f"Solution({', '.join(shown)}, shape={self._problem.cost.size})"
