"""Solves a partial problem in which all mass must move as the balanced problem that it is.

Rounding often leaves a side with a last few bits more than moves. They stay at the node where that is cheapest, which
the balanced problem's potentials tell. If they are too many to be lost in the rounding of the plan, as in float32, the
balanced problem is solved again without them.
"""

import math

import numpy as np

from .._core.base.weights import Histogram
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._core.routes.chooser import suits_equal_totals
from .._core.starts.warm import WarmStart
from .._input.arrays import Floats
from .._input.claims import Entries
from .._problem.plans import excess, joined, rests_of
from .._problem.problem import Problem, forbids_pairs_if_known, has_moderate_total
from .._problem.requirement import requirement
from .reduction import Reduction, Solve
from .series import Series

_LARGEST_ROUNDING = 2.0**-9  # of a total, in any dtype
_NOISE = 2.0**-44  # the share of the mass, or of the cost, that is lost in the rounding of a plan
_ROUNDING = 2.0**-50  # of a potential, or of the cost
_MOST_UNMET = 2.0**-42  # of a node's weight
_MOST_KEPT = 2.0**-32  # the share of its weight that a node may both keep and move


def _applies(problem: Problem, options: Options) -> bool:
    if problem.partial is None or problem.partial.mass is None or options.method is not None:
        return False
    lighter, heavier = sorted((problem.a.total, problem.b.total))
    nearly_all_moves = min(problem.partial.mass, lighter) >= (1 - _LARGEST_ROUNDING) * heavier
    return nearly_all_moves and has_moderate_total(problem) and suits_equal_totals(*problem.cost.size)


def _as_balanced(problem: Problem, options: Options, series: Series, inner: Solve) -> Outcome | None:
    """It gives up if forbidden pairs keep any mass from moving, or it does not find where the surplus should stay."""
    assert problem.partial is not None
    assert problem.partial.mass is not None
    surplus = _Surplus(problem, problem.partial.mass, problem.partial.penalties)
    if sum(surplus.amounts) > problem.rounding.of_total(0) + problem.rounding.of_total(1):
        return None
    if problem.partial.mass == math.inf and forbids_pairs_if_known(problem.cost):
        return None  # then "max" seldom means all, and finding that out takes a whole solve
    warm = options.warm and options.warm.without_dummies(*problem.cost.size)
    options = options.replace(warm=warm, potentials=True)
    balanced = _balanced(problem, *problem.weights())
    outcome = inner(balanced, options)
    if outcome.status == "optimal":
        surplus.choose_keepers(outcome)
        if surplus.is_lost_in(outcome):
            surplus.drop_if_cheap(outcome)
        else:
            if not surplus.fits_keepers():
                return None
            balanced = _balanced(problem, *surplus.weights_without())
            outcome = inner(balanced, options.replace(warm=WarmStart(outcome.u, outcome.v, *outcome.entries()[1:])))
    if outcome.status == "infeasible":
        return None
    if outcome.status == "optimal" and not (_moves_all(balanced, outcome) and surplus.has_best_keepers(outcome)):
        return None
    surplus.restate(outcome)
    outcome.reached_by("equal_totals")
    return outcome


EQUAL_TOTALS = Reduction(_applies, _as_balanced)


def _balanced(problem: Problem, a: Floats, b: Floats) -> Problem:
    rounding = problem.rounding._replace(a=a, b=b, rescaled=True)
    return problem._replace(a=Histogram(a), b=Histogram(b), partial=None, rounding=rounding)


def _moves_all(balanced: Problem, outcome: Outcome) -> bool:
    """A balanced solve excuses a shortage that rounding explains, where a partial one would leave mass unmoved."""
    weights = balanced.a.array, balanced.balanced_b()
    rests = rests_of(weights, outcome.entries())
    if all((np.abs(rests[side]) <= _MOST_UNMET * weights[side]).all() for side in (0, 1)):
        return True
    return forbids_pairs_if_known(balanced.cost) is False  # then there was no shortage, and the flows are rounded


class _Surplus:
    """By side: the `amounts` that do not move, and the node that `keepers` has for each amount that a node can keep."""

    def __init__(self, problem: Problem, mass: float, penalties: list[Floats]) -> None:
        moved = requirement(problem, mass).masses
        self.problem = problem
        self.weights = problem.weights()
        self.penalties = penalties
        self.amounts = [excess(weights, moved) for weights in self.weights]
        self.keepers: dict[int, int] = {}

    def _prices(self, outcome: Outcome, side: int) -> Floats:
        """What it costs to leave a unit at each node, but for a constant that would drown the potentials."""
        penalties = np.where(self.weights[side] > 0, self.penalties[side], math.inf)
        if (lowest := penalties.min()) == math.inf:
            return penalties
        return np.asarray(penalties - lowest - (outcome.u, outcome.v)[side])

    def choose_keepers(self, outcome: Outcome) -> None:
        """Of the cheapest nodes, the heaviest. A side that must be served in full has none."""
        for side in (0, 1):
            prices = self._prices(outcome, side)
            if self.amounts[side] > 0 and prices.min() < math.inf:
                self.keepers[side] = int(np.where(prices == prices.min(), self.weights[side], 0).argmax())

    def has_best_keepers(self, outcome: Outcome) -> bool:
        """Whether each is cheaper than all other nodes, by more than the rounding of the potentials could hide."""
        for side, node in self.keepers.items():
            prices = self._prices(outcome, side)
            potentials = (outcome.u, outcome.v)[side]
            doubt = _ROUNDING * (np.abs(potentials) + np.where(prices < math.inf, np.abs(prices), 0))
            if np.count_nonzero(prices - doubt <= prices[node] + doubt[node]) > 1:
                return False
        return True

    def drop_if_cheap(self, outcome: Outcome) -> None:
        """An amount that the plan moves anyway need not stay anywhere, unless its penalty shows in the cost."""
        for side, node in list(self.keepers.items()):
            if self.amounts[side] * self.penalties[side][node] <= _ROUNDING * abs(outcome.cost):
                del self.keepers[side]

    def fits_keepers(self) -> bool:
        """Whether each amount has a node that weighs more."""
        kept = [self.weights[side][self.keepers[side]] if side in self.keepers else 0 for side in (0, 1)]
        return all(amount == 0 or amount < most for amount, most in zip(self.amounts, kept, strict=True))

    def is_lost_in(self, outcome: Outcome) -> bool:
        """Whether a plan that moves it too is right but for rounding, in its sums and in its cost."""
        amount = sum(self.amounts)
        if amount == 0:
            return True
        if amount > _NOISE * self.problem.a.total:
            return False
        if any(self.amounts[side] > _MOST_KEPT * self.weights[side][node] for side, node in self.keepers.items()):
            return False
        spread = float(np.ptp(outcome.u[self.weights[0] > 0]) + np.ptp(outcome.v[self.weights[1] > 0]))
        return amount * spread <= _MOST_UNMET * abs(outcome.cost)

    def weights_without(self) -> list[Floats]:
        weights = [side.copy() for side in self.weights]
        for side, node in self.keepers.items():
            weights[side][node] -= self.amounts[side]
        return weights

    def restate(self, outcome: Outcome) -> None:
        """Give a balanced outcome its dummies. Each takes the other side's surplus, and the largest potential."""
        m, n = self.problem.cost.size
        entries: Entries = outcome.entries()
        cost = outcome.cost
        for side, node in self.keepers.items():
            origin, destination = (m, node) if side else (node, n)
            entries = joined(entries, (np.array([self.amounts[side]]), np.array([origin]), np.array([destination])))
            cost += self.amounts[side] * self.penalties[side][node]
        u, dummy_v = self._with_dummy(outcome.u, 0)
        v, dummy_u = self._with_dummy(outcome.v, 1)
        outcome.restate(cost, *entries, np.append(u, dummy_u), np.append(v, dummy_v))

    def _with_dummy(self, potentials: Floats, side: int) -> tuple[Floats, float]:
        """One side's potentials, lowered where a node without mass needs that, and the other side's dummy's."""
        has_mass = self.weights[side] > 0
        dummy = float((self.penalties[side] - potentials)[has_mass].min())
        if dummy == math.inf:
            dummy = 0.0
        return np.where(has_mass, potentials, np.minimum(potentials, self.penalties[side] - dummy)), dummy
