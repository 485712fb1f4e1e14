"""`min_cost_flow`, the cheapest flow through a directed graph."""

import time
from typing import Any

from .._core.engine.options import Options
from .._frameworks.compiling import uncompiled
from .._input.options import seconds
from .._run.series import remaining
from .._solve.solve import pivot_bar
from .errors import infeasible
from .flow import Flow
from .network import validate
from .solves import Solves


@uncompiled
def min_cost_flow(
    supply: Any,
    tails: Any,
    heads: Any,
    cost: Any,
    *,
    capacity: Any = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Flow:
    """Find the cheapest flow through a directed graph that meets each node's supply or demand.

    Parameters
    ----------
    supply : array_like of shape (nodes,)
        What each node sends out beyond what it takes in: positive at sources, and negative at sinks. It sums to zero.
    tails, heads : array_like of shape (arcs,)
        Arc k leads from node ``tails[k]`` to node ``heads[k]``. Loops and parallel arcs are allowed.
    cost : float or array_like of shape (arcs,)
        The cost of a unit of flow on each arc. It may be negative, and ``+inf`` forbids the arc.
    capacity : float or array_like of shape (arcs,), optional
        The most that each arc may carry. By default ``inf``, which is no bound.
    time_limit : float, optional
        Stop after this many seconds.
    progress : bool
        Show a bar that counts the pivots, if the solve lasts.

    Returns
    -------
    Flow
        If all supplies and capacities are whole numbers, so are the flows.

    Raises
    ------
    InfeasibleError
        If no flow meets the demands. Its `destinations` are a set of nodes that need more than can reach them, and its
        `origins` are nodes that are left with supply.
    MismatchError
        If the lengths do not agree, or the supplies do not sum to zero.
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
    network = validate(supply, tails, heads, cost, capacity)
    with pivot_bar(progress) as watcher:
        options = Options(time_limit=limit, watcher=watcher)
        outcome, flow = Solves(remaining(options, 0, time.perf_counter() - begun)).within_rounding(network)
    if outcome.status == "infeasible":
        raise infeasible(network, outcome)
    return Flow(network, outcome, flow)
