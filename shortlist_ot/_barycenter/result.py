"""What `barycenter` returns, and its check by linear-programming duality, with no code of the search."""

import math

import numpy as np

from .._errors import CertificateError
from .._input.arrays import Floats, exact_sum
from .._solve.certificate import Certificate
from .bracket import COST_ROUNDING, CRUMB, MASS_TOLERANCE, OPTIMAL_GAP, Bracket
from .program import Given, Plans

_SUM_TOLERANCE = 1e-14  # of the magnitudes of a sum's terms


class Barycenter:
    """A histogram between others, with a bound on how far it can be from the best.

    Attributes
    ----------
    histogram : ndarray
        The mass at each place. It is an image if the histograms were images.
    cost : float
        The weighted sum of its transport costs to the histograms. Short of the optimum, that is the cost of the plans
        that were found, and cheaper ones may exist. It is ``inf`` if none yet avoid the forbidden pairs.
    lower_bound : float
        No histogram costs less.
    status : str
        ``"optimal"`` if the bound is within 1e-9 of the cost, or within rounding: 1e-12 of what the whole mass would
        cost on the dearest pair in use. ``"gap"`` if it is within a wider `gap` that was asked for. Otherwise
        ``"time_limit"``, or ``"stalled"`` if floating point could not narrow the gap enough.

    See Also
    --------
    barycenter : Returns this.
    """

    def __init__(self, given: Given, bracket: Bracket, status: str) -> None:
        program = bracket.program
        scale = program.total * program.weight
        histogram = np.zeros(given.cost.size[0])
        histogram[program.places] = program.total * bracket.histogram
        self._given = given
        self._status = status
        self._gap = OPTIMAL_GAP if status == "optimal" else bracket.gap
        self._plans = None
        if bracket.plans is not None:
            k, i, j, flows = bracket.plans
            self._plans = Plans(k, program.places[i], program.bins[k, j], program.total * flows)
        self._v = np.zeros(given.histograms.shape)  # for weights that sum to 1
        np.put_along_axis(self._v, program.bins, bracket.v, axis=1)
        self.histogram: Floats = histogram.reshape(given.shape)
        self.cost: float = scale * bracket.cost if bracket.cost < math.inf else math.inf
        self.lower_bound: float = scale * min(bracket.bound, bracket.cost)
        self.status: str = status

    def verify(self) -> Certificate:
        """Check that the histogram is within the gap of the best, in code apart from the solver.

        The plans must move `histogram` to each of the histograms at `cost`, the potentials must prove `lower_bound`,
        and the two must be as close as `status` says. This reads all the costs again, so those must not have changed.

        Returns
        -------
        Certificate
            The errors that were measured. Its `gap` is the most by which the cost can miss the optimum.

        Raises
        ------
        CertificateError
            If any of the checks fails, as it does when the search has stopped short.
        """
        if self.status != self._status:
            raise CertificateError(f"status is {self.status!r}, not {self._status!r}")
        if self._plans is None:
            raise CertificateError(f"the search stopped at {self._status} with no plans that avoid the forbidden pairs")
        given = self._given
        marginal_error = self._marginal_error(self._plans)
        k, i, j, flows = self._plans
        weight = given.weights.sum()
        total = given.histograms[0].sum()
        costs = given.weights[k] / weight * given.cost.at(i, j)
        tolerance = _SUM_TOLERANCE + given.cost.precision
        cost = weight * exact_sum(costs * flows)
        slack = tolerance * weight * (np.abs(costs) @ flows)
        if not (math.isfinite(cost) and abs(self.cost - cost) <= slack):
            raise CertificateError(f"cost is {self.cost!r}, but the plans cost {cost}")
        bound, magnitude = self._proven_bound()
        if not self.lower_bound <= min(bound + tolerance * magnitude, self.cost):
            raise CertificateError(f"lower_bound is {self.lower_bound!r}, but the potentials prove {bound}")
        dearest = np.abs(costs[flows > CRUMB / 2 * total]).max()
        rounding = COST_ROUNDING * weight * max(dearest * total, np.abs(costs) @ flows)
        if not cost - self.lower_bound <= self._gap * abs(cost) + rounding + 2 * slack:
            raise CertificateError(
                f"the cost {cost} is not within {self._gap:g} of the lower bound {self.lower_bound!r}; "
                f"the status is {self._status!r}"
            )
        return Certificate(marginal_error, 0.0, float(cost - bound))

    def _marginal_error(self, plans: Plans) -> float:
        given = self._given
        count = len(given.weights)
        histogram = np.asarray(self.histogram, dtype=np.float64)
        if histogram.shape != given.shape or not ((histogram >= 0).all() and (plans.flows >= 0).all()):
            raise CertificateError(f"histogram must have the shape {given.shape}, and no mass may be negative or NaN")
        errors = []
        for nodes, size, wanted in zip(
            (plans.i, plans.j), given.cost.size, (histogram.ravel(), given.histograms), strict=True
        ):
            sums = np.bincount(plans.k * size + nodes, plans.flows, count * size).reshape(count, size)
            errors.append(float(np.abs(sums - wanted).max()))
        if not max(errors) <= MASS_TOLERANCE * given.histograms[0].sum():
            raise CertificateError(f"a sum of a plan differs from its histogram by {max(errors):g}")
        return max(errors)

    def _proven_bound(self) -> tuple[float, float]:
        """The dual objective, with each place's potentials as large as is feasible; and the size of its terms."""
        given = self._given
        weight = given.weights.sum()
        total = given.histograms[0].sum()
        shares = np.maximum(given.weights / weight, np.finfo(float).tiny)
        u = np.full((len(shares), given.cost.size[0]), np.inf)
        for places, bins, costs in given.cost.blocks():
            for k, share in enumerate(shares):
                slack = np.where(given.histograms[k, bins] > 0, share * costs - self._v[k, bins], np.inf)
                np.minimum.at(u[k], places[:, 0], slack.min(axis=1))
        best = u[:, u.sum(axis=0).argmin()]
        terms = np.r_[(given.histograms * self._v).ravel(), total * best]
        return float(weight * exact_sum(terms)), float(weight * np.abs(terms).sum())

    def __repr__(self) -> str:
        bound = "" if self.status == "optimal" else f", lower_bound={self.lower_bound!r}"
        return f"Barycenter(status={self.status!r}, cost={self.cost!r}{bound}, shape={self.histogram.shape})"
