"""The native interface, and the call into the core that every interface shares."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._core import engine
from ._core.costs import InvalidCost
from ._core.outcome import Outcome, ResultOverflow
from ._core.warm import WarmStart
from ._errors import InfeasibleError
from ._methods import Method, Simplex
from ._results import FrameworkResults
from ._solution import Solution
from ._validation import Problem, seconds, thread_count, validate, whole_number
from ._warm import warm_start_of

Watcher = Callable[[int, int], None]

_NAMED_NODES = 10


def solve(
    a: Any,
    b: Any,
    cost: Any,
    *,
    method: Method | None = None,
    warm_start: Any = None,
    max_pivots: int | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    progress: bool = False,
) -> Solution:
    """Find the cheapest plan that moves the weights `a` to the weights `b`.

    Parameters
    ----------
    a, b : array_like of shape (m,) and (n,)
        Weights that are not negative and have the same sum. ``None`` or ``[]`` means equal weights
        that sum to 1.
    cost : array_like or sparse array of shape (m, n), PointCost or GridCost
        The cost of moving a unit from each origin to each destination. ``+inf`` forbids a pair, and so
        does the lack of an entry in a sparse array.
    method : Adaptive, Shortlist or Simplex, optional
        By default ``Adaptive()``.
    warm_start : Solution or pair of array_like, optional
        An earlier solution of the same shape, or potentials ``(u, v)``. It changes the time, never the
        cost. The paper's methods have their own start, and do not use it.
    max_pivots : int, optional
        Stop rather than make more pivots than this.
    time_limit : float, optional
        Stop after this many seconds. Completing the plan and its bound takes a few more reads of the costs.
    threads : int
        How many threads may read the costs, or -1 for one on each core. The result does not depend on it.
    progress : bool
        Show a bar that counts the pivots, if the solve lasts.

    Returns
    -------
    Solution

    Raises
    ------
    InfeasibleError
        If every plan uses a forbidden pair.
    MismatchError
        If the shapes or the sums do not agree.
    ValueError
        For any other bad input.

    Examples
    --------
    >>> solution = solve([2, 1], [1, 2], [[1, 4], [3, 2]])
    >>> solution.cost
    7.0
    >>> solution.plan.toarray().tolist()
    [[1.0, 1.0], [0.0, 1.0]]
    """
    if method is not None and not isinstance(method, Method):
        raise TypeError(f"method must be an object such as Adaptive() or Shortlist(), not {method!r}")
    if max_pivots is not None:
        max_pivots = whole_number("max_pivots", max_pivots, 0)
    if time_limit is not None:
        time_limit = seconds("time_limit", time_limit)
    threads = thread_count("threads", threads)
    problem = validate(a, b, cost, "cost")
    warm = None if warm_start is None else warm_start_of(warm_start, problem)
    with _pivot_bar(progress) as watcher:
        outcome = run(problem, False, warm, max_pivots, time_limit, method, threads, watcher)
    if outcome.status == "infeasible":
        raise infeasible(outcome)
    return solution_of(problem, outcome, a, b, cost)


def solution_of(problem: Problem, outcome: Outcome, a: Any, b: Any, cost: Any) -> Solution:
    """The solution, in the array type of the arguments as the caller gave them."""
    solution = Solution(problem, outcome)
    if (results := FrameworkResults.like(a, b, cost)) is not None:
        solution.cost = results.cost(outcome, a, b, cost)
        solution.u, solution.v = results.reals(outcome.u), results.reals(outcome.v)
    return solution


def initial_plan(a: Any, b: Any, M: Any, rule: str) -> Any:
    """Return the plan that one of the paper's start rules makes.

    Parameters
    ----------
    a, b, M
        As for `solve`.
    rule : str
        One of the start rules of `Simplex`.

    Returns
    -------
    scipy.sparse.csr_array

    Raises
    ------
    ValueError
        If forbidden pairs keep the rule from placing all the mass; an `InfeasibleError` if no plan can.

    Examples
    --------
    >>> initial_plan([2, 1], [1, 2], [[4, 1], [2, 3]], "northwest_corner").toarray().tolist()
    [[1.0, 1.0], [0.0, 1.0]]
    """
    method, problem = Simplex(rule), validate(a, b, M, "M")
    outcome = run(problem, max_pivots=0, method=method)
    if outcome.cost < np.inf:
        return Solution(problem, outcome).plan
    if (outcome := run(problem)).status == "infeasible":
        raise infeasible(outcome)
    raise ValueError(f"the rule {rule!r} is left with only forbidden pairs, although solve() finds a plan")


def run(
    problem: Problem,
    centre: bool = False,
    warm: WarmStart | None = None,
    max_pivots: int | None = None,
    time_limit: float | None = None,
    method: Method | None = None,
    threads: int = 1,
    watcher: Watcher | None = None,
) -> Outcome:
    """Solve a validated problem, and put the core's complaints about its costs into words."""
    a, b, cost, name, rounding = problem
    compiled = None if method is None else method._compiled(cost._size[1])
    try:
        return engine.run(
            a, b, cost._compiled(), compiled, rounding, centre, warm, max_pivots, time_limit, threads, watcher
        )
    except InvalidCost:
        pass
    except ResultOverflow:
        raise ValueError(
            f"the plan's cost or its potentials overflow float64; scale {name} or the weights down, "
            "and forbid pairs with +inf rather than a huge number"
        ) from None
    cost._check_values(name)
    raise ValueError(f"{name} changed during the solve, and held a NaN or -inf")


def expected_seconds(m: float, n: float) -> float:
    """Roughly how long a solve of this size takes, for sharing out work."""
    return 1e-6 * (m + n) + 2e-8 * m * n


def infeasible(outcome: Outcome) -> InfeasibleError:
    """The error for an outcome whose status is "infeasible"."""
    unplaced = float(outcome.u.sum())
    origins, destinations = (np.flatnonzero(left > 1e-9 * left.max()).tolist() for left in (outcome.u, outcome.v))
    return InfeasibleError(
        f"the problem is infeasible: forbidden pairs leave a mass of {unplaced:.6g} unmoved. At best, "
        f"{_listed('origin', origins)} cannot ship all and {_listed('destination', destinations)} "
        "cannot be fully served",
        origins,
        destinations,
        unplaced,
    )


def _listed(noun: str, nodes: list[int]) -> str:
    more = f" and {len(nodes) - _NAMED_NODES} more" if len(nodes) > _NAMED_NODES else ""
    return f"{noun}{'s' * (len(nodes) > 1)} {', '.join(map(str, nodes[:_NAMED_NODES]))}{more}"


@contextmanager
def _pivot_bar(wanted: bool) -> Iterator[Watcher | None]:
    if not wanted:
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(desc="shortlist_ot", unit=" pivots", unit_scale=True, delay=0.1, miniters=0) as bar:

        def watcher(pivots: int, passes: int) -> None:
            bar.set_postfix(passes=passes, refresh=False)
            bar.update(pivots - bar.n)

        yield watcher
