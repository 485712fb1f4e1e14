"""Two weighted samples as a transport problem, and a plan between them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._costs import as_cost
from .._costs.function import FunctionCost
from .._costs.interface import Cost
from .._costs.metrics import CITYBLOCK, SQEUCLIDEAN, Metric, Minkowski
from .._costs.points import PointCost, PointDistances
from .._input.arrays import Floats, Indices
from .._input.rounding import EPSILON, LARGEST_EXACT, Rounding
from .._problem.problem import Problem, validate
from .._run.infeasibility import infeasible
from .._run.run import run

HIGHEST_COST = 2.0**200  # at which powers of distances are cut off, so that none overflows
WITHOUT_SQUARES = Minkowski(2.0)  # Euclidean lengths, found slowly in NumPy, with no square that could vanish
ROUGHLY = 0.01  # the gap of a solve whose costs only steer it
_LISTED_SHARE = 0.25  # of all pairs, up to which a list of those that are allowed is quicker
_LISTED_PER_POINT = 256  # and up to which it is not too large
_COST_NAME = "the cost between x and y"


class Coupling(NamedTuple):
    """A plan whose flows sum to 1, and the lengths of its pairs.

    For a finite order p, it may have the potentials for the costs ``(length / scale) ** p``.
    """

    flows: Floats
    origins: Indices
    destinations: Indices
    lengths: Floats
    potentials: tuple[Floats, Floats] | None = None
    scale: float = 1.0

    def distance(self, p: float) -> float:
        """Lengths count as shares of the longest, so that no power overflows, and those that vanish do not matter."""
        longest = float(self.lengths.max())
        if longest == 0 or p == math.inf:
            return longest
        if p == 1:
            return float((self.flows * self.lengths).sum())
        mean = (self.flows * (self.lengths / longest) ** p).sum() / self.flows.sum()
        return longest * math.pow(mean, 1 / p)

    def only(self, kept: Any) -> "Coupling":
        """With some of its pairs."""
        pairs = self.flows[kept], self.origins[kept], self.destinations[kept], self.lengths[kept]
        return Coupling(*pairs, self.potentials, self.scale)


class Samples:
    """The checked arguments. Both sides of `problem` have the same total, and all lengths are counted in `unit`."""

    def __init__(self, x: Any, y: Any, a: Any, b: Any, metric: Any) -> None:
        given = validate(a, b, PointCost(x, y, metric), _COST_NAME, check_totals=False)
        assert isinstance(given.cost, (PointDistances, FunctionCost))
        self.ground = given.cost
        self.given_totals = given.a.total, given.b.total
        self.problem = _with_equal_totals(given)
        self.metric: Metric | None = None  # if it is no function
        self.unit = 1.0
        if isinstance(self.ground, PointDistances):
            self.unit = self.ground.unit
            self.metric = self.ground.metric
            if self.on_a_line() and self.metric.degree == 1:
                self.metric = CITYBLOCK  # which is every norm there, and takes no square that could vanish

    def on_a_line(self) -> bool:
        """Whether the distance is a convex function of the difference of two numbers."""
        return self.metric is not None and self.ground.x.shape[1] == 1

    def lengths(self, origins: Indices, destinations: Indices) -> Floats:
        """Those of these pairs."""
        if self.metric is None:
            return _not_negative(self.ground.at(origins, destinations))
        return self.native_cost(self.metric).at(origins, destinations)

    def native_cost(self, metric: Metric) -> Cost:
        """A cost between the points that the core computes itself."""
        assert isinstance(self.ground, PointDistances)
        return self.ground.in_own_units(metric)

    def cost_by(self, of_lengths: Callable[[Floats], Floats]) -> FunctionCost:
        """Any function of the lengths as a cost, which is stored only if it is small. It may overwrite them."""
        if isinstance(self.ground, FunctionCost):
            return self.ground.followed_by(lambda lengths: of_lengths(_not_negative(lengths)))
        assert self.metric is not None
        return FunctionCost(self.ground.x, self.ground.y, self.metric.between, math.inf).followed_by(of_lengths)

    def cost_within(self, limit: float, of_lengths: Callable[[Floats], Floats]) -> Cost:
        """As `cost_by`, but it forbids the pairs that are longer than `limit`. If few are left, it lists them."""
        from scipy.sparse import coo_array

        def forbidding(lengths: Floats) -> Floats:
            forbidden = lengths > limit
            costs = of_lengths(np.minimum(lengths, limit, out=lengths))
            costs[forbidden] = np.inf
            return costs

        m, n = self.ground.size
        room = min(_LISTED_SHARE * m * n, _LISTED_PER_POINT * (m + n))
        parts = []
        for origins, _, lengths in self.cost_by(np.asarray).blocks():
            i, j = np.nonzero(lengths <= limit)
            room -= len(i)
            if room < 0:
                return self.cost_by(forbidding)
            parts.append((of_lengths(lengths[i, j]), origins[i, 0].astype(np.intc), j.astype(np.intc)))
        costs, i, j = map(np.concatenate, zip(*parts, strict=True))
        return as_cost("lengths", coo_array((costs, (i, j)), (m, n)))

    def quick_plan(self) -> Coupling:
        """One that has no very long pairs."""
        return self.solve(self.cost_by(np.asarray) if self.metric is None else self.native_cost(SQEUCLIDEAN), ROUGHLY)

    def try_solve(self, cost: Cost, gap: float) -> Outcome:
        """The outcome for these weights, which may be that they are infeasible."""
        return run(self.problem._replace(cost=cost), Options(gap=gap, timed=False))

    def solve(self, cost: Cost, gap: float, scale: float = 1.0) -> Coupling:
        """The best plan for costs that are powers of the lengths over `scale`."""
        outcome = self.try_solve(cost, gap)
        if outcome.status == "infeasible":
            raise infeasible(self.problem, outcome)
        return self.coupling(*outcome.entries())._replace(potentials=(outcome.u, outcome.v), scale=scale)

    def coupling(self, flows: Floats, origins: Indices, destinations: Indices) -> Coupling:
        """That of a plan for `problem`."""
        used = flows > 0
        origins = origins[used]
        destinations = destinations[used]
        return Coupling(flows[used] / self.problem.a.total, origins, destinations, self.lengths(origins, destinations))

    def rounding(self) -> float:
        """The share of all mass that the rounding of the weights may move. Whole numbers have none."""
        rounding = self.problem.rounding
        if not (rounding.of_total(0) or rounding.of_total(1)):
            return 0.0
        _, a_errors, b_errors = rounding.errors()
        return float((a_errors.sum() + b_errors.sum()) / self.problem.a.total)

    def lighter_ends(self, coupling: Coupling) -> Floats:
        """For each pair, the lesser share of all mass that one of its two points has."""
        a, b = self.problem.weights()
        return np.asarray(np.minimum(a[coupling.origins], b[coupling.destinations]) / self.problem.a.total)


def _with_equal_totals(given: Problem) -> Problem:
    """Counts and equal weights become whole numbers, so that nothing is rounded. Others are divided by their sums."""
    a = _as_counts(given.a, given.rounding.a_epsilon)
    b = _as_counts(given.b, given.rounding.b_epsilon)
    epsilons = EPSILON, EPSILON
    if a is not None and b is not None and (total := math.lcm(int(a.sum()), int(b.sum()))) <= LARGEST_EXACT:
        a = a * (total // int(a.sum()))
        b = b * (total // int(b.sum()))
    else:
        epsilons = (
            given.rounding.a_epsilon if a is None else EPSILON,
            given.rounding.b_epsilon if b is None else EPSILON,
        )
        a = given.a.array / given.a.total
        b = given.b.array / given.b.total
    return given._replace(a=Histogram(a), b=Histogram(b), rounding=Rounding(a, b, *epsilons))


def _as_counts(weights: Histogram, epsilon: float) -> Floats | None:
    """Whole numbers in exactly the same proportions, if such are evident."""
    array = weights.array
    largest = array.max()
    if ((array == largest) | (array == 0)).all():
        return np.asarray(array / largest)
    is_whole = largest * epsilon <= 1 and weights.total <= LARGEST_EXACT and (array == np.floor(array)).all()
    return array if is_whole else None


def _not_negative(lengths: Floats) -> Floats:
    """A function's distances. One that is found by a subtraction can round to just below zero."""
    lowest = lengths.min(initial=0)
    if lowest == 0:
        return lengths
    if lowest < -FunctionCost.precision * np.max(lengths, where=lengths < np.inf, initial=1):
        raise ValueError(f"metric returned {lowest}, but a distance cannot be negative; solve takes any costs")
    return np.maximum(lengths, 0)
