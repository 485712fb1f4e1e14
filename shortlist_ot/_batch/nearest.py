"""The nearest of many histograms or signatures."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.clients.nearest import NeighbourSearch
from .._errors import InfeasibleError, errors_prefixed
from .._frameworks.compiling import uncompiled
from .._input.arrays import Floats
from .._input.options import whole_number
from .._problem.problem import is_constrained
from .._run.run import Watcher, expected_seconds
from .backends import workers
from .comparison import Comparison, compare
from .histograms import Supports
from .workers import run_blocks

_BLOCK_SECONDS = 2  # if nothing is pruned

Found = tuple[Floats, NDArray[np.int64]]


class _Known(NamedTuple):
    """The known rows, and what `NeighbourSearch` needs of them."""

    comparison: Comparison
    rows: Supports
    bins: NDArray[np.intc]
    places: NDArray[np.intc]
    totals: Floats
    constrained: bool
    k: int


@uncompiled
def nearest(
    queries: Any,
    known: Any,
    *,
    cost: Any,
    k: int = 1,
    mass: Any = None,
    penalty: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Found:
    """Return the `k` smallest entries of each row of ``pairwise(queries, known)``, while solving few of the pairs.

    Parameters
    ----------
    queries, known, cost, mass, penalty, n_jobs, progress
        As `A`, `B` and the rest in `pairwise`. The queries are shared out among the workers.
    k : int
        At most the number of known rows.

    Returns
    -------
    distances : ndarray of shape (len(queries), k)
        The optimal costs, ascending in each row. As in `pairwise`, they are squared under the default metric.
        A pair that forbidden pairs make infeasible is at distance ``inf``.
    indices : ndarray of shape (len(queries), k)
        The rows of `known`; of equal distances, the lower first.

    See Also
    --------
    pairwise : All the distances.

    References
    ----------
    Y. Rubner, C. Tomasi and L. J. Guibas, "The earth mover's distance as a metric for image retrieval",
    *International Journal of Computer Vision* 40, 2000.

    Examples
    --------
    >>> distances, indices = nearest([[0, 1, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], cost=GridCost(3), k=2)
    >>> distances.tolist(), indices.tolist()
    ([[0.0, 1.0]], [[1, 0]])
    """
    from tqdm.auto import tqdm

    at_once = workers(n_jobs)
    k = whole_number("k", k, 1)
    if known is None:
        raise ValueError("known must be the rows to search; to search the queries themselves, pass them twice")
    comparison, first, second = compare(("queries", "known"), queries, known, cost, mass, penalty)
    if comparison.convex is not None:
        raise ValueError(f"nearest does not support {comparison.convex.name()}; take the least entries of pairwise")
    if k > second.count:
        raise ValueError(f"k is {k}, but known has only {second.count} rows")
    rows = second.supports(slice(0, second.count))
    options = comparison.partial
    bins = np.flatnonzero(np.append(second.used, options is not None)).astype(np.intc)
    places = (np.cumsum(second.used, dtype=np.intc) - 1)[rows.bins]
    constrained = is_constrained(comparison.cost, options)
    shared = _Known(comparison, rows, bins, places, second.totals, constrained, k)

    seconds = second.count * expected_seconds(first.mean_support, second.mean_support)
    step = max(1, math.ceil(min(_BLOCK_SECONDS / seconds, first.count / (4 * at_once))))
    blocks = ((top, first.supports(slice(top, top + step))) for top in range(0, first.count, step))
    distances = np.empty((first.count, k))
    indices = np.empty((first.count, k), np.int64)
    with tqdm(total=first.count, unit=" queries", disable=not progress) as bar:

        def take(block: tuple[int, Supports], found: Found) -> None:
            distances[block[0] : block[0] + step], indices[block[0] : block[0] + step] = found
            bar.update(len(found[0]))

        run_blocks(_search_block, shared, blocks, n_jobs, take)
    return distances, indices


def _search_block(known: _Known, block: tuple[int, Supports], watcher: Watcher) -> Found:
    """The core searches the rows that have mass. Those without are all at one distance, and are merged in."""
    top, queries = block
    comparison = known.comparison
    m, n = comparison.cost.size
    has_mass = known.rows.have_mass()
    asking = queries.have_mass()
    filled = np.flatnonzero(has_mass)
    blank = np.flatnonzero(~has_mass)[: known.k]
    search = None
    if len(filled) and asking.any():
        reader, options = comparison.for_core(watcher)
        rows = known.rows._replace(starts=known.rows.starts[np.append(filled, -1)])
        search = NeighbourSearch(
            reader, rows, known.bins, known.places, known.totals[filled], options, known.constrained
        )
    distances = np.empty((len(asking), known.k))
    indices = np.empty((len(asking), known.k), np.int64)

    def general(query: int, row: int) -> float:
        try:
            with errors_prefixed(f"from queries[{top + query}] to known[{row}]"):
                return comparison.distance(queries.dense(query, m), known.rows.dense(row, n), watcher)
        except InfeasibleError:
            return math.inf

    def general_among_filled(query: int, place: int) -> float:
        return general(query, int(filled[place]))

    def vacant(query: int, row: int) -> float:
        watcher(0, 0, "")
        distance = comparison.vacant_distance(queries, query, known.rows, row)
        return distance if distance < math.inf else general(query, row)

    for query in range(len(asking)):
        if search is not None and asking[query]:
            part = slice(*queries.starts[query : query + 2])
            count = min(known.k, len(filled))
            near = np.empty(count)
            places = np.empty(count, np.int64)
            with comparison.cost.reading():
                search.find(
                    queries.bins[part], queries.masses[part], near, places, partial(general_among_filled, query)
                )
            found = filled[places]
        else:
            near = np.array([vacant(query, int(row)) for row in filled])
            found = filled
        if len(blank) or not asking[query]:
            if len(blank):  # which are all equally far
                near = np.append(near, np.full(len(blank), vacant(query, int(blank[0]))))
            found = np.append(found, blank)
            best = np.lexsort((found, near))[: known.k]
            near = near[best]
            found = found[best]
        distances[query] = near
        indices[query] = found
    return distances, indices
