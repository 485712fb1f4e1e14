"""`barycenter`, and the order of its steps."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._frameworks.compiling import uncompiled
from .._frameworks.gradients import warn_of_gradients
from .._input.options import gap_of, seconds
from .bracket import COST_ROUNDING, OPTIMAL_GAP, Bracket
from .entropic import estimate
from .program import MOST_EQUATIONS, Program, given_of
from .result import Barycenter
from .shortlists import RestrictedProgram
from .two import meet

_BAR_DELAY = 0.1  # seconds


@uncompiled
def barycenter(
    histograms: Any,
    cost: Any,
    weights: Any = None,
    *,
    gap: float = 1e-9,
    time_limit: float | None = None,
    progress: bool = False,
) -> Barycenter:
    """Find the histogram that is cheapest to move to all the given ones: their Wasserstein barycenter.

    This minimises ``sum(weights[k] * emd2(p, histograms[k], cost))`` over all histograms p, without regularisation,
    and proves a lower bound. The results are NumPy's, and have no gradients.

    Parameters
    ----------
    histograms : array_like or sparse array of shape (count, n)
        A histogram in each row, all with the same sum. With a `GridCost` they may be images of its shape.
    cost : array_like or sparse array of shape (m, n), PointCost or GridCost
        The cost of moving a unit from each of the m places that the barycenter may use to each of the n bins.
        ``+inf`` forbids a pair.
    weights : array_like of shape (count,), optional
        How much each histogram counts. By default they are equal, and sum to 1.
    gap : float
        Stop once ``cost - lower_bound <= gap * abs(cost)``, or floating point can narrow it no further.
    time_limit : float, optional
        Stop after this many seconds, with the best histogram and bound so far. Reading the costs and completing the
        plans take a few seconds more at the largest sizes.
    progress : bool
        Show a bar, if the search lasts. It names the step, and fills as the gap narrows.

    Returns
    -------
    Barycenter
        The histogram, its cost and the lower bound.

    Raises
    ------
    InfeasibleError
        If forbidden pairs keep every histogram from one of the given ones.
    MismatchError
        If the shapes or the sums do not agree.
    ValueError
        For any other bad input, and at once for a problem that is too large. With s bins that have mass in the fullest
        histogram, ``count * m * s`` and ``m * n`` may be up to 2**25. So may the product of two histograms' numbers of
        such bins. For more than two, ``count * m`` and all their bins with mass may together be up to 20,000.

    See Also
    --------
    solve : Gives the plan from the barycenter to a histogram.
    GridCost : The cost between images.

    References
    ----------
    M. Agueh and G. Carlier, "Barycenters in the Wasserstein space", *SIAM Journal on Mathematical Analysis* 43, 2011.

    Examples
    --------
    >>> middle = barycenter([[1, 0, 0], [0, 0, 1]], GridCost(3))
    >>> middle.histogram.tolist(), middle.cost
    ([0.0, 1.0, 0.0], 1.0)
    """
    gap = gap_of(gap)
    deadline = math.inf if time_limit is None else time.perf_counter() + seconds("time_limit", time_limit)
    given = given_of(histograms, cost, weights)
    warn_of_gradients({"histograms": histograms, "cost": given.cost.inputs, "weights": weights})
    with _gap_bar(progress, gap) as watcher:
        bracket = Bracket(Program(given), gap, deadline, watcher)
        _search(bracket)
        return Barycenter(given, bracket, _status(bracket))


def _search(bracket: Bracket) -> None:
    """Each step ends at once if those before it have closed the gap, or the time is up."""
    program = bracket.program
    count = len(program.sizes)
    if count == 2:
        meet(bracket)
    if count == 1 or (bracket.plans is None and bracket.time_limit() is not None):
        _offer_the_mean(bracket)
    if program.equations() <= MOST_EQUATIONS and bracket.goes_on("estimate") and (first := estimate(bracket)):
        RestrictedProgram(bracket, first).optimise()
    if bracket.plans is None:
        _offer_the_mean(bracket)
    bracket.goes_on("done")


def _offer_the_mean(bracket: Bracket) -> None:
    """The weighted mean of the histograms, with each bin at its cheapest place. For one histogram, that is the best."""
    program = bracket.program
    masses = program.shares[:, None] * program.masses
    mean = np.bincount(program.costs.argmin(axis=1).ravel(), masses.ravel(), len(program.places)).astype(float)
    bracket.offer_histogram(mean)
    if bracket.plans is None:
        bracket.histogram = mean


def _status(bracket: Bracket) -> str:
    if bracket.is_within(OPTIMAL_GAP):
        return "optimal"
    if bracket.is_within(bracket.gap):
        return "gap"
    return "stalled" if bracket.seconds_left() else "time_limit"


@contextmanager
def _gap_bar(wanted: bool, goal: float) -> Iterator[Callable[[str, float], None]]:
    """A watcher of the step and the gap. The bar counts the digits of the cost that are proven."""
    if not wanted:
        yield lambda stage, gap: None
        return
    from tqdm.auto import tqdm

    def digits(gap: float) -> float:
        return -math.log10(min(max(gap, goal, COST_ROUNDING), 1))

    layout = "{l_bar}{bar}| [{elapsed}{postfix}]"
    with tqdm(desc="barycenter", total=digits(goal), bar_format=layout, delay=_BAR_DELAY, miniters=0) as bar:

        def watcher(stage: str, gap: float) -> None:
            bar.set_postfix_str(f"{stage}, gap {gap:.1e}" if gap < math.inf else stage, refresh=False)
            bar.n = digits(gap)
            bar.update(0)
            if stage.startswith("round") and bar.format_dict["elapsed"] > _BAR_DELAY:  # it may be a long one
                bar.refresh()

        yield watcher
