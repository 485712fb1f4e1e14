"""The nearest of many histograms or signatures."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.nearest import NeighbourSearch
from .._errors import InfeasibleError, errors_prefixed
from .._input.arrays import Floats
from .._input.options import whole_number
from .._solve.problem import is_constrained
from .._solve.run import Watcher, expected_seconds
from .backends import workers
from .comparison import Comparison, compare
from .histograms import Supports
from .workers import run_blocks

_BLOCK_SECONDS = 2  # if nothing is pruned

Found = tuple[Floats, NDArray[np.int64]]


class _Known(NamedTuple):
    """The known rows, as `NeighbourSearch` takes them."""

    comparison: Comparison
    rows: Supports
    bins: NDArray[np.intc]
    places: NDArray[np.intc]
    totals: Floats
    constrained: bool
    k: int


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
        Ascending in each row. A pair that forbidden pairs make infeasible is at distance ``inf``.
    indices : ndarray of shape (len(queries), k)
        The rows of `known`; of equal distances, the lower first.

    Examples
    --------
    >>> distances, indices = nearest([[0, 1, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], cost=GridCost(3), k=2)
    >>> distances.tolist(), indices.tolist()
    ([[0.0, 1.0]], [[1, 0]])
    """
    from tqdm.auto import tqdm

    at_once, k = workers(n_jobs), whole_number("k", k, 1)
    if known is None:
        raise ValueError("known must be the rows to search; to search the queries themselves, pass them twice")
    comparison, first, second = compare(("queries", "known"), queries, known, cost, mass, penalty)
    if k > second.count:
        raise ValueError(f"k is {k}, but known has only {second.count} rows")
    rows, options = second.supports(slice(0, second.count)), comparison.partial
    bins = np.flatnonzero(np.append(second.used, options is not None)).astype(np.intc)
    places = (np.cumsum(second.used, dtype=np.intc) - 1)[rows.bins]
    constrained = is_constrained(comparison.cost, options)
    shared = _Known(comparison, rows, bins, places, second.totals, constrained, k)

    seconds = second.count * expected_seconds(first.mean_support, second.mean_support)
    step = max(1, math.ceil(min(_BLOCK_SECONDS / seconds, first.count / (4 * at_once))))
    blocks = ((top, first.supports(slice(top, top + step))) for top in range(0, first.count, step))
    distances, indices = np.empty((first.count, k)), np.empty((first.count, k), np.int64)
    with tqdm(total=first.count, unit=" queries", disable=not progress) as bar:

        def take(block: tuple[int, Supports], found: Found) -> None:
            distances[block[0] : block[0] + step], indices[block[0] : block[0] + step] = found
            bar.update(len(found[0]))

        run_blocks(_search_block, shared, blocks, n_jobs, take)
    return distances, indices


def _search_block(known: _Known, block: tuple[int, Supports], watcher: Watcher) -> Found:
    (top, queries), (m, n) = block, known.comparison.cost.size
    reader, options = known.comparison.for_core(watcher)
    search = NeighbourSearch(reader, known.rows, known.bins, known.places, known.totals, options, known.constrained)
    shape = len(queries.starts) - 1, known.k
    distances, indices = np.empty(shape), np.empty(shape, np.int64)

    def general(query: int, row: int) -> float:
        try:
            with errors_prefixed(f"from queries[{top + query}] to known[{row}]"):
                return known.comparison.distance(queries.dense(query, m), known.rows.dense(row, n), watcher)
        except InfeasibleError:
            return math.inf

    for query in range(len(distances)):
        part = slice(*queries.starts[query : query + 2])
        with known.comparison.cost.reading():
            search.find(
                queries.bins[part], queries.masses[part], distances[query], indices[query], partial(general, query)
            )
    return distances, indices
