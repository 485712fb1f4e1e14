"""The matrix of distances between histograms over one cost."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.clients.pairs import pair_costs
from .._errors import MismatchError, errors_prefixed
from .._frameworks.compiling import uncompiled
from .._input.arrays import Floats, row_blocks
from .._input.options import gap_of
from .._run.run import Watcher, expected_seconds
from .backends import workers
from .comparison import Comparison, compare
from .histograms import Histograms, Supports
from .workers import run_blocks

_BLOCK_SECONDS = 0.25  # little to lose when a run is killed, yet a hundred times the cost of handing it out
_GAP_FROM = 1000  # bins with mass; smaller pairs are solved exactly in the compiled loop, which is quicker
_LARGEST_SIDE = 100  # of a block, which bounds its memory


class _PairBlock(NamedTuple):
    top: int
    left: int
    first: Supports
    second: Supports
    pairs: NDArray[np.intc]  # rows of `first` and `second`


@uncompiled
def pairwise(
    A: Any,
    B: Any = None,
    *,
    cost: Any,
    mass: Any = None,
    penalty: Any = None,
    gap: float = 0.0,
    n_jobs: int | None = None,
    progress: bool = False,
    out: Any = None,
) -> Any:
    """Return the optimal cost between every row of `A` and every row of `B`.

    No root is taken. Under squared distances, the default of `PointCost` and `GridCost`, the entries are squared
    2-Wasserstein distances. Under ``"euclidean"`` they are earth mover's distances.

    Parameters
    ----------
    A, B : array_like or SciPy sparse array of shape (rows, bins)
        Histograms, all of the same sum; over a `GridCost`, each may have the grid's shape. Without `B` the rows
        of `A` are compared with each other, and if the cost is symmetric each pair is solved once.
    cost
        As for `solve`. A pair of histograms reads only the costs between their own supports. Or a metric of
        `PointCost`; then each row is a signature: an array of points, or a tuple ``(weights, points)``.
    mass, penalty : optional
        As for `solve`. With either, the sums may differ, and a row may have no mass or no points.
    gap : float
        As for `solve`: each entry is then the cost of a plan that is within this share of the optimum.
    n_jobs : int, optional
        As for `solve_many`.
    progress : bool
        Show a bar.
    out : ndarray or memory map, optional
        Where to write the result. Only entries that are NaN are computed, and they are written block by block,
        so a run that was killed goes on from where it was.

    Returns
    -------
    ndarray of shape (len(A), len(B))
        `out`, if it is given.

    Raises
    ------
    ValueError
        Any error of `solve`, with the row or the rows that caused it.

    See Also
    --------
    nearest : Only the smallest entries of each row, which is usually far quicker.
    solve_many : Unrelated problems, with their plans.

    References
    ----------
    Y. Rubner, C. Tomasi and L. J. Guibas, "The earth mover's distance as a metric for image retrieval",
    *International Journal of Computer Vision* 40, 2000.

    Examples
    --------
    >>> pairwise([[1, 0, 0], [0, 1, 0], [0, 0, 1]], cost=GridCost(3)).tolist()
    [[0.0, 1.0, 4.0], [1.0, 0.0, 1.0], [4.0, 1.0, 0.0]]
    """
    from tqdm.auto import tqdm

    at_once = workers(n_jobs)
    shared, first, second = compare(("A", "B"), A, B, cost, mass, penalty)
    shared = shared._replace(gap=gap_of(gap))
    mirrored = B is None and shared.is_symmetric()
    result = _output(out, (first.count, second.count))
    if any(isinstance(given, np.ndarray) and np.shares_memory(result, given) for given in (A, B, cost)):
        raise ValueError("out shares memory with an input, which writing the distances would change")
    if not result.size:
        return result

    seconds = expected_seconds(first.mean_support, second.mean_support)
    pairs = min(_BLOCK_SECONDS / seconds, result.size / (16 * at_once), _LARGEST_SIDE**2)
    height = max(1, min(int(math.sqrt(pairs)), first.count))
    width = height if mirrored else max(1, int(pairs / height))
    total = sum(np.count_nonzero(np.isnan(result[rows])) for rows in row_blocks(first.count, 8 * second.count))
    with tqdm(total=int(total), unit=" pairs", unit_scale=True, disable=not progress) as bar:

        def take(block: _PairBlock, costs: Floats) -> None:
            i, j = (block.pairs + np.array([block.top, block.left], np.intp)).T
            for rows, columns in ((i, j), (j, i))[: 1 + mirrored]:
                missing = np.isnan(result[rows, columns])
                result[rows[missing], columns[missing]] = costs[missing]
                bar.update(np.count_nonzero(missing))

        run_blocks(_solve_block, shared, _blocks(first, second, result, mirrored, height, width), n_jobs, take)
    if isinstance(result, np.memmap):
        result.flush()
    return result


def _output(out: Any, shape: tuple[int, int]) -> Any:
    if out is None:
        return np.full(shape, np.nan)
    if not (isinstance(out, np.ndarray) and out.dtype.char in "fd" and out.flags.writeable):
        raise ValueError("out must be a writable float32 or float64 array, with NaN for each distance to compute")
    if out.shape != shape:
        raise MismatchError(f"out has shape {out.shape}, but the distances have shape {shape}")
    return out


def _blocks(
    first: Histograms, second: Histograms, result: Any, mirrored: bool, height: int, width: int
) -> Iterator[_PairBlock]:
    for top in range(0, first.count, height):
        rows = slice(top, top + height)
        supports = first.supports(rows)
        for left in range(top if mirrored else 0, second.count, width):
            columns = slice(left, left + width)
            wanted = np.isnan(result[rows, columns])
            if mirrored:
                wanted = np.triu(wanted | np.isnan(result[columns, rows]).T, top - left)
            if wanted.any():
                pairs = np.ascontiguousarray(np.argwhere(wanted), np.intc)
                yield _PairBlock(top, left, supports, second.supports(columns), pairs)


def _solve_block(shared: Comparison, block: _PairBlock, watcher: Watcher) -> Floats:
    m, n = shared.cost.size
    costs = _quick_costs(shared, block, watcher) if shared.convex is None else np.full(len(block.pairs), np.nan)
    for k in np.flatnonzero(~np.isfinite(costs)):
        i, j = block.pairs[k]
        with errors_prefixed(f"from A[{block.top + i}] to {shared.names[1]}[{block.left + j}]"):
            costs[k] = shared.distance(block.first.dense(i, m), block.second.dense(j, n), watcher)
    return costs


def _quick_costs(shared: Comparison, block: _PairBlock, watcher: Watcher) -> Floats:
    """Those that are not finite are left to the general path."""
    costs = np.full(len(block.pairs), np.nan)
    ordinary = block.first.have_mass()[block.pairs[:, 0]] & block.second.have_mass()[block.pairs[:, 1]]
    compiled = ordinary
    if shared.gap:
        sizes = np.minimum(block.first.sizes()[block.pairs[:, 0]], block.second.sizes()[block.pairs[:, 1]])
        compiled = ordinary & (sizes < _GAP_FROM)
    if compiled.any():
        reader, options = shared.for_core(watcher)
        solved = costs[compiled]
        with shared.cost.reading():
            pair_costs(reader, block.first, block.second, block.pairs[compiled], options, solved)
        costs[compiled] = solved
    for k in np.flatnonzero(~ordinary):
        costs[k] = shared.vacant_distance(block.first, block.pairs[k, 0], block.second, block.pairs[k, 1])
    return costs
