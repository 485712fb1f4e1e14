"""What `pairwise` and `nearest` share: two sets of rows over one cost, checked."""

from typing import Any, NamedTuple

import numpy as np

from .._core.base.weights import Histogram
from .._core.costs.reader import CostReader
from .._core.engine.options import Options
from .._costs import as_cost
from .._costs.interface import Cost
from .._costs.pairing import check_labels
from .._errors import MismatchError
from .._frameworks.gradients import warn_of_gradients
from .._input.arrays import Floats
from .._input.partial import Partial, partial_of
from .._input.penalties import Convex, convex_of
from .._input.rounding import Rounding
from .._problem.bordering import bordered
from .._problem.problem import Problem
from .._run.infeasibility import infeasible
from .._run.run import Watcher, run
from .histograms import Histograms, Supports
from .signatures import as_histograms


class Comparison(NamedTuple):
    """All that a worker needs, but for the rows."""

    cost: Cost
    partial: Partial | None
    epsilons: tuple[float, float]
    names: tuple[str, str]
    convex: Convex | None = None
    gap: float = 0.0

    def is_symmetric(self) -> bool:
        """For a square cost, whether swapping two rows keeps their distance."""
        if self.convex is not None and self.convex.origins != self.convex.destinations:
            return False
        return self.cost.is_symmetric() and (self.partial is None or self.partial.is_symmetric())

    def for_core(self, watcher: Watcher) -> tuple[CostReader, Options]:
        return bordered(self.cost.reader(), self.partial), Options(watcher=watcher)

    def distance(self, a: Floats, b: Floats, watcher: Watcher) -> float:
        """By the general path, which scales the costs, allows for the weights' rounding and has the words."""
        rounding = Rounding(a, b, *self.epsilons, self.partial is None and self.convex is None)
        problem = Problem(Histogram(a), Histogram(b), self.cost, "cost", rounding, self.partial, convex=self.convex)
        if (outcome := run(problem, Options(watcher=watcher, gap=self.gap))).status == "infeasible":
            raise infeasible(problem, outcome)
        return outcome.cost

    def vacant_distance(self, first: Supports, i: int, second: Supports, j: int) -> float:
        """Between two rows of which one has no mass. Where this is inf, `distance` names the cause."""
        assert self.partial is not None
        return first.unmoved_cost(i, self.partial.penalties[0]) + second.unmoved_cost(j, self.partial.penalties[1])


def compare(
    names: tuple[str, str], A: Any, B: Any, cost: Any, mass: Any, penalty: Any
) -> tuple[Comparison, Histograms, Histograms]:
    """Without `B`, the rows of `A` are on both sides."""
    is_partial = mass is not None or penalty is not None
    convex = convex_of(penalty, mass=mass)
    if isinstance(cost, str) or callable(cost):
        if convex is not None and any(side._can_move(np.zeros(1)).all() for side in convex):
            raise ValueError("SquaredPenalty does not combine with signatures; pass each pair to solve_many")
        if any(np.ndim(side) for side in (penalty if isinstance(penalty, tuple) else [penalty])):
            raise MismatchError("with signatures, penalty must be a number or a tuple of two numbers")
        A, B, cost = as_histograms(names, A, B, cost, is_partial)
    checked = as_cost("cost", cost, is_partial)
    warn_of_gradients({names[0]: A, names[1]: B, "cost": checked.inputs, "mass": mass, "penalty": penalty})
    first = Histograms(names[0], A, checked, 0, is_partial)
    if B is None and checked.size[0] != checked.size[1]:
        raise MismatchError(f"cost must be square to compare A with itself, but has shape {checked.size}")
    second = first if B is None else Histograms(names[1], B, checked, 1, is_partial)
    partial = None if convex else partial_of(mass, penalty, checked)
    check_labels(first.axes, second.axes, checked, by_side=partial.axes if partial else (), same_bins=True)
    used = [first.used, second.used]
    if convex is not None:
        used = [side._can_move(1.0 * own) for side, own in zip(convex, used, strict=True)]
    checked.check_nodes(1.0 * used[0], 1.0 * used[1])
    checked.check_values("cost", used[0], used[1])
    if convex is None:
        _check_totals(first, second, partial)
    return (
        Comparison(checked, partial, (first.epsilon, second.epsilon), (first.name, second.name), convex),
        first,
        second,
    )


def _check_totals(first: Histograms, second: Histograms, partial: Partial | None) -> None:
    """Refuse the two rows whose totals differ most, or that have the least mass, if need be."""
    if not (first.count and second.count):
        return
    extremes = ((np.argmin, np.argmin),) if partial else ((np.argmin, np.argmax), (np.argmax, np.argmin))
    for low, high in extremes:
        i = int(low(first.totals))
        j = int(high(second.totals))
        rounding = Rounding(first.row(i), second.row(j), first.epsilon, second.epsilon)
        totals = f"{first.name}[{i}]", float(first.totals[i]), f"{second.name}[{j}]", float(second.totals[j])
        if partial:
            partial.check_mass(rounding, *totals)
        else:
            rounding.check_totals(*totals)
