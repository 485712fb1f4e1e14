"""The program on shortlists of pairs, which HiGHS solves and pricing extends.

HiGHS gets reduced costs under the last potentials, in units of the gap that is left. That saves it pivots, and makes
each round a step of iterative refinement (Gleixner, Steffy and Wolter, 2016), so its tolerances do not limit ours.
"""

import math
from typing import Any

import numpy as np

from .._costs.interface import Mask
from .._input.arrays import Floats, Indices
from .bracket import Bracket
from .entropic import Estimate
from .program import Plans, no_barycenter

_TOTAL_MASS = 2.0**23  # of which HiGHS's tolerance of 1e-7 is a crumb
# In units. Clipped costs keep the potentials feasible and small, but a tiny mass may need large ones. So each idle
# round, which finds no pair and does not halve the gap, moves on to the next. After the last, the search has stalled.
_DEAREST = (1e4, 1e7, 1e10, 1e13, 1e16)
_BLOATED = 1e5  # times the cost. Huge costs leave such potentials, whose rounding hides the gap, so they start anew.
_LEAST_UNIT = 1e-290
_INTERIOR_FROM = 3000  # equations, from which the interior-point method is quicker; the dual simplex is surer
_INTERIOR_SECONDS = 1.0  # it ignores a time limit that ends while HiGHS sets up
_INTERIOR_STEPS = 300  # it needs some 30, but can circle for ever
_PIVOTS_PER_EQUATION = 200  # the dual simplex needs 1 to 15
_VIOLATION = 1e-9  # units, beyond which a pair is priced in
_PAIRS_PRICED_IN = 3  # for each histogram, at a place whose potentials spoil the bound


class RestrictedProgram:
    """The listed pairs, and the potentials of the last round."""

    def __init__(self, bracket: Bracket, estimate: Estimate) -> None:
        self._bracket = bracket
        self._program = bracket.program
        self._listed = estimate.listed
        self._u = estimate.u
        self._v = estimate.v
        self._temperature = estimate.temperature
        bracket.offer_potentials(self._program.bin_potentials(estimate.u))
        if not self._list_plans_of(estimate.histogram):
            # The lists must be feasible. These pairs are, and HiGHS takes the forbidden among them for dear ones.
            self._listed[:, estimate.histogram.argmax()] = self._program.real
        self._list_best(np.ones(len(self._program.places), bool), 1)

    def optimise(self) -> None:
        """Solve and price in turn, until the bracket is narrow enough, or time or precision runs out."""
        bracket = self._bracket
        rounds = 0
        idle = 0
        while idle < len(_DEAREST) and bracket.goes_on(f"round {rounds + 1}"):
            rounds += 1
            gap = bracket.cost - bracket.bound
            unit = max((gap if gap < math.inf else self._temperature) / len(self._u), _LEAST_UNIT)
            # A tiny mass may need a large potential, so that is only suspected once.
            sizes = np.abs(self._v) if idle == 1 else self._program.masses * np.abs(self._v)
            if sizes.max() > _BLOATED * max(abs(bracket.cost), gap):
                self._u = np.zeros_like(self._u)
                self._v = self._program.bin_potentials(self._u)
                unit = max(unit, abs(bracket.cost) / len(self._u))
            pairs = self._listed.sum()
            if self._solve(unit, _DEAREST[idle] * unit, self._method(idle)):
                self._price(unit)
            if bracket.plans is None and bracket.bound > 2 * self._program.dearest + unit:
                raise no_barycenter()
            if self._listed.sum() == pairs and not bracket.cost - bracket.bound < gap / 2:
                idle += 1

    def _method(self, idle: int) -> str:
        is_large = self._program.equations() >= _INTERIOR_FROM
        has_time = self._bracket.seconds_left() > _INTERIOR_SECONDS
        return "highs-ipm" if is_large and has_time and not idle else "highs-ds"

    def _solve(self, unit: float, dearest: float, method: str) -> bool:
        """Solve on the lists, and offer the result. Returns whether HiGHS gave one."""
        program = self._program
        k, i, j = np.nonzero(self._listed)
        reduced = np.r_[self._u.sum(axis=0), program.costs[k, i, j] - self._u[k, i] - self._v[k, j]]
        result = self._highs(np.clip(reduced, -dearest, dearest) / unit, k, i, j, method)
        if "time limit" in result.message.lower():  # by HiGHS's own clock; an iteration limit has the same status
            self._bracket.run_out_of_time()
        if result.success:
            changes = unit * result.eqlin.marginals
            self._u = self._u + changes[: self._u.size].reshape(self._u.shape)
            self._v = self._v.copy()
            self._v[program.real] += changes[self._u.size :]
            histogram, flows = np.split(np.maximum(result.x, 0) / _TOTAL_MASS, [len(program.places)])
            self._bracket.offer_plans(Plans(k, i, j, flows))
            self._bracket.offer_potentials(self._v)
            if not self._bracket.is_within(self._bracket.gap):
                self._list_plans_of(histogram)
        return bool(result.success)

    def _highs(self, costs: Floats, k: Indices, i: Indices, j: Indices, method: str) -> Any:
        """The variables are the barycenter and then the flows; the equations are the plans' rows and then columns."""
        from scipy.optimize import linprog
        from scipy.sparse import csc_array

        program = self._program
        count, places = self._u.shape
        rows = count * places
        first_bins = rows + np.cumsum(program.sizes) - program.sizes
        equations = np.r_[
            np.arange(rows).reshape(count, places).T.ravel(), np.c_[k * places + i, first_bins[k] + j].ravel()
        ]
        starts = np.r_[count * np.arange(places), rows + 2 * np.arange(len(k) + 1)]
        signs = np.r_[-np.ones(rows), np.ones(2 * len(k))]
        matrix = csc_array(
            (signs, equations.astype(np.intc), starts.astype(np.intc)), (program.equations(), len(costs))
        )
        sums = np.r_[np.zeros(rows), _TOTAL_MASS * program.masses[program.real]]
        steps = _INTERIOR_STEPS if method == "highs-ipm" else _PIVOTS_PER_EQUATION * program.equations()
        options = {"presolve": False, "maxiter": steps, "time_limit": self._bracket.time_limit()}
        return linprog(costs, A_eq=matrix, b_eq=sums, method=method, options=options)

    def _price(self, unit: float) -> None:
        """List the best pairs of each place that spoils the bound, and each bin's most violated pair among them."""
        program = self._program
        spoiling = program.place_potentials(self._v).sum(axis=0) < -_VIOLATION * unit
        if not spoiling.any():
            return
        self._list_best(spoiling, _PAIRS_PRICED_IN)
        for k, costs in enumerate(program.costs):
            reduced = costs - self._u[k][:, None] - self._v[k]
            j = np.flatnonzero(reduced.min(axis=0) < -_VIOLATION * unit)
            self._listed[k, reduced[:, j].argmin(axis=0), j] = True

    def _list_best(self, places: Mask, width: int) -> None:
        """List so many pairs of these places to each histogram, by their reduced costs."""
        i = np.flatnonzero(places)
        width = min(width, self._listed.shape[2])
        for k, costs in enumerate(self._program.costs):
            j = np.argpartition(costs[i] - self._v[k], width - 1, axis=1)[:, :width]
            self._listed[k, i[:, None], j] |= costs[i[:, None], j] < np.inf

    def _list_plans_of(self, histogram: Floats) -> bool:
        """Returns whether there are any."""
        if (plans := self._bracket.offer_histogram(histogram)) is not None:
            self._listed[plans.k, plans.i, plans.j] = True
        return plans is not None
