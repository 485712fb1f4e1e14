"""A barycenter's linear program, validated and scaled.

The rows of the cost are the *places* that the barycenter may use, and its columns are the histograms' *bins*. There is
a plan for each histogram, whose columns sum to it, and the rows of all plans have the same sums: the barycenter.
Throughout, k numbers the histograms, i the places and j the bins.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._batch.histograms import Histograms
from .._costs import as_cost
from .._costs.interface import Cost
from .._costs.pairing import check_labels
from .._errors import InfeasibleError, MismatchError
from .._input.arrays import Floats, Indices, as_float64, first_true, real_array
from .._input.labels import axes_of, check_aligned
from .._input.rounding import Rounding
from .._input.weights import clip_or_refuse

MOST_PAIRS = 2**25  # each takes some 30 bytes
MOST_EQUATIONS = 20_000  # HiGHS's time grows faster than their square
_WIDEST_SCALE = 1e100  # a product of a cost, a mass and a weight must neither overflow nor vanish
_USE_ENTROPY = "POT's entropic ot.bregman.barycenter, or ot.bregman.convolutional_barycenter2d for images, goes further"


class Given(NamedTuple):
    """The problem in the caller's units, without the histograms whose weight is 0."""

    cost: Cost
    histograms: Floats  # all with the same total
    weights: Floats
    shape: tuple[int, ...]  # of the barycenter


class Plans(NamedTuple):
    """The pairs that carry mass, in the plans of all histograms."""

    k: Indices
    i: Indices
    j: Indices
    flows: Floats


class Program:
    """The problem with masses and weights that sum to 1, without empty bins and places that a histogram cannot use."""

    def __init__(self, given: Given) -> None:
        occupied = given.histograms > 0
        self.sizes = occupied.sum(axis=1)
        # Each histogram's own bins come first. Shorter ones are padded with bins that have no mass and no pairs.
        self.bins = np.argsort(~occupied, axis=1, kind="stable")[:, : self.sizes.max()]
        self.total = float(given.histograms[0].sum())
        self.weight = float(given.weights.sum())
        self.masses: Floats = np.take_along_axis(given.histograms, self.bins, axis=1) / self.total
        self.shares: Floats = np.maximum(given.weights / self.weight, np.finfo(float).tiny)
        self.real = np.take_along_axis(occupied, self.bins, axis=1)

        matrix = _matrix_of(given.cost)
        costs = np.full((len(self.bins), len(matrix), self.bins.shape[1]), np.inf)
        for k, size in enumerate(self.sizes):
            costs[k, :, :size] = matrix[:, self.bins[k, :size]]
        allowed = costs < np.inf
        self.dearest = float(max(costs.max(where=allowed, initial=0), -costs.min()))  # no barycenter costs more
        _check_scale(self.dearest, self.total, self.weight)
        usable = allowed.any(axis=2).all(axis=0)
        if (self.real & ~allowed[:, usable].any(axis=1)).any():
            raise no_barycenter()
        self.places = np.flatnonzero(usable)
        self.costs: Floats = costs if usable.all() else costs[:, usable]  # by k, i and j, times the histogram's share
        self.costs *= self.shares[:, None, None]

    def equations(self) -> int:
        """One for each row and each column of each plan."""
        return len(self.sizes) * len(self.places) + int(self.sizes.sum())

    def cost_of(self, k: int) -> Floats:
        """One histogram's costs, without the padding."""
        return self.costs[k, :, : self.sizes[k]]

    def place_potentials(self, v: Floats) -> Floats:
        """By k and i: the largest potentials that are feasible beside those of the bins."""
        return np.array([(costs - own).min(axis=1) for costs, own in zip(self.costs, v, strict=True)])

    def bin_potentials(self, u: Floats) -> Floats:
        """By k and j: the largest potentials that are feasible beside those of the places."""
        least = [(costs - own[:, None]).min(axis=0) for costs, own in zip(self.costs, u, strict=True)]
        return np.where(self.real, least, 0)


def no_barycenter() -> InfeasibleError:
    """The error for forbidden pairs that leave no solution."""
    return InfeasibleError(
        "there is no barycenter: no one histogram can be moved to all these without a forbidden pair"
    )


def given_of(histograms: Any, cost: Any, weights: Any) -> Given:
    """Check the arguments, and their size before any cost is read."""
    if isinstance(cost, str):
        raise ValueError(f"cost must be a matrix, GridCost(shape, {cost!r}) or PointCost(x, x, {cost!r}), not a string")
    checked = as_cost("cost", cost)
    places, bins = checked.size
    try:
        rows = Histograms("histograms", histograms, checked, 1, False)
    except MismatchError as error:
        if getattr(histograms, "ndim", None) == 2 and histograms.shape[0] == bins:
            raise MismatchError(f"{error}. POT's histograms are columns; pass their transpose") from None
        raise
    if not rows.count:
        raise ValueError("histograms is empty: a barycenter needs at least one")
    shares = _weights_of(weights, rows.count)
    check_aligned(axes_of("weights", weights), axes_of("histograms", histograms)[:1])
    check_labels((), rows.axes, checked)
    kept = np.flatnonzero(shares)
    _check_size(places, bins, rows.supports(slice(0, rows.count)).sizes()[kept])

    dense = np.array([rows.row(k) for k in kept.tolist()])
    totals = dense.sum(axis=1)
    for k in (totals.argmin(), totals.argmax()):
        try:
            rounding = Rounding(dense[0], dense[k], rows.epsilon, rows.epsilon)
            rounding.check_totals("", float(totals[0]), "", float(totals[k]))
        except MismatchError:
            raise MismatchError(
                f"all histograms must have the same sum, but histograms[{kept[0]}] sums to {totals[0]} and "
                f"histograms[{kept[k]}] to {totals[k]}. To average them as distributions, divide each by its sum"
            ) from None
    dense *= (totals[0] / totals)[:, None]
    used = dense.max(axis=0) > 0
    checked.check_nodes(np.ones(places), 1.0 * used)
    checked.check_values("cost", np.ones(places, bool), used)
    return Given(checked, dense, shares[kept], rows.shape if len(rows.shape) > 1 else (places,))


def _weights_of(given: Any, count: int) -> Floats:
    if given is None:
        return np.full(count, 1 / count)
    array = real_array("weights", given)
    if array.shape != (count,):
        raise MismatchError(f"weights has shape {array.shape}, but needs one for each of the {count} histograms")
    weights = as_float64("weights", array)
    if (k := first_true(weights < 0)) is not None:
        raise ValueError(f"weights[{k}] is {weights[k]}; a weight cannot be negative")
    return clip_or_refuse("weights", weights, (count,), 0.0, False).array


def _check_size(places: int, bins: int, sizes: Indices) -> None:
    pairs = max(places * bins, len(sizes) * places * int(sizes.max()))
    if len(sizes) == 2:
        pairs = max(pairs, math.prod(map(int, sizes)))
    if pairs > MOST_PAIRS:
        raise ValueError(f"this barycenter has {pairs:,} pairs, and the limit is {MOST_PAIRS:,}. {_USE_ENTROPY}")
    equations = len(sizes) * places + int(sizes.sum())
    if len(sizes) > 2 and equations > MOST_EQUATIONS:
        raise ValueError(
            f"this barycenter has {equations:,} equations, one for each place and each bin with mass of each "
            f"histogram, and the limit is {MOST_EQUATIONS:,}. {_USE_ENTROPY}"
        )


def _check_scale(dearest: float, total: float, weight: float) -> None:
    sizes = {"the largest cost": dearest or 1.0, "a histogram's sum": total, "the sum of the weights": weight}
    for name, size in sizes.items():
        if not 1 / _WIDEST_SCALE <= size <= _WIDEST_SCALE:
            raise ValueError(
                f"{name} is {size:g}, and for a barycenter must lie between {1 / _WIDEST_SCALE:g} and "
                f"{_WIDEST_SCALE:g}. Change the unit, and use +inf to forbid a pair"
            )


def _matrix_of(cost: Cost) -> Any:
    if cost.matrix is not None:
        return cost.matrix
    matrix = np.full(cost.size, np.inf)
    for places, bins, costs in cost.blocks():
        matrix[places, bins] = costs
    return matrix
