"""`min_cost_flow`, the cheapest flow through a directed graph."""

import math
import time
from typing import Any

from .._core.engine.options import Options
from .._frameworks.compiling import uncompiled
from .._input.options import seconds
from .._run.series import remaining
from .._solve.solve import pivot_bar
from .flow import Flow, start_from
from .objectives import cheapest_flow, most_flow
from .problem import validate
from .solves import Solves


@uncompiled
def min_cost_flow(
    supply: Any,
    tails: Any,
    heads: Any,
    cost: Any,
    *,
    capacity: Any = None,
    at_least: Any = None,
    mass: Any = None,
    penalty: Any = None,
    warm_start: Flow | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Flow:
    """Find the cheapest flow through a directed graph that meets each node's supply or demand.

    Parameters
    ----------
    supply : array_like of shape (nodes,), mapping or Series
        What each node sends out beyond what it takes in: positive at sources, and negative at sinks. It sums to zero,
        unless `mass` or `penalty` makes it the most that each source may send and each sink take. A mapping or a Series
        gives the nodes names, and a node that it leaves out supplies 0.
    tails, heads : array_like of shape (arcs,)
        Arc k leads from node ``tails[k]`` to node ``heads[k]``. Loops and parallel arcs are allowed. With a Series as
        `supply`, numbers that could all be positions in it are taken for positions, not for names.
    cost : float or array_like of shape (arcs,)
        The cost of a unit of flow on each arc. It may be negative, and ``+inf`` forbids the arc.
    capacity : float or array_like of shape (arcs,), optional
        The most that each arc may carry. By default ``inf``, which is no bound.
    at_least : float or array_like of shape (arcs,), optional
        The least that each arc must carry; 0 by default.
    mass : float or "max", optional
        How much the sources must send in all. ``"max"`` is the most that they can. With only a `penalty`, whatever is
        cheapest moves.
    penalty : float, array_like, mapping or Series, or a tuple (sources, sinks) of those, optional
        The cost of each unit that a source keeps or a sink lacks; 0 by default. ``inf`` means that it is served in
        full. An array has an entry for each of `supply`; in the tuple, it may instead have one for each of its side.
    warm_start : Flow, optional
        An earlier result with the same `tails` and `heads`. It changes the time, never the cost.
    time_limit : float, optional
        Stop after this many seconds.
    progress : bool
        Show a bar that counts the pivots, if the solve lasts.

    Returns
    -------
    Flow
        If all supplies and bounds are whole numbers, and so is `mass`, the flows are whole too.

    Raises
    ------
    InfeasibleError
        If no flow meets the demands. Its `destinations` are a set of nodes that need more than can reach them, its
        `origins` a set that must send more than can leave them, and its `arcs` the bottleneck of the smaller set.
    MismatchError
        If the lengths do not agree, the supplies do not sum to zero, or `warm_start` is from another graph.
    ValueError
        If a cycle has no capacity, and a cost that is negative by more than the rounding of float64. Also for any
        other bad input.

    See Also
    --------
    solve : Transport between two sets of nodes, which is faster where it fits, and needs no list of arcs.

    Notes
    -----
    A cycle that is negative only by the rounding of float64, such as 0.3, -0.1 and -0.2, counts as free. If it is
    negative by a little more (1e-10 of its terms, or the rounding of float32), the error names rounding as a likely
    cause. With whole supplies, the rounding of float32 capacities excuses less than a thousandth of a unit at a node.

    References
    ----------
    R. K. Ahuja, T. L. Magnanti and J. B. Orlin, *Network Flows*, Prentice Hall, 1993, chapter 11.

    Examples
    --------
    Three units go from node 0 to node 2. The cheap way, through node 1, takes only two.

    >>> result = min_cost_flow([3, 0, -3], [0, 1, 0], [1, 2, 2], [1, 1, 5], capacity=[2, 4, 4])
    >>> result.cost, result.flow.tolist()
    (9.0, [2.0, 2.0, 1.0])
    """
    begun = time.perf_counter()
    limit = None if time_limit is None else seconds("time_limit", time_limit)
    problem = validate(supply, tails, heads, cost, capacity, at_least, mass, penalty)
    earlier = None if warm_start is None else start_from(warm_start, problem)
    with pivot_bar(progress) as watcher:
        options = Options(time_limit=limit, watcher=watcher)
        solves = Solves(remaining(options, 0, time.perf_counter() - begun))
        outcome, answer = (most_flow if problem.mass == math.inf else cheapest_flow)(problem, earlier, solves)
    return Flow(problem, outcome, answer)
