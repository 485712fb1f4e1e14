"""The matrix of distances between histograms over one cost."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.batch import pair_costs
from .._core.options import Options
from .._costs import as_cost
from .._costs.interface import Cost
from .._errors import MismatchError, errors_prefixed
from .._input.arrays import Floats, row_blocks
from .._input.partial import Partial, partial_of
from .._input.rounding import Rounding
from .._solve.partial import bordered
from .._solve.problem import check_labels, check_penalty_labels, validate
from .._solve.run import Watcher, expected_seconds, infeasible, run
from .backends import workers
from .histograms import Histograms, Supports
from .workers import run_blocks

_BLOCK_SECONDS = 0.25  # little to lose when a run is killed, yet a hundred times the cost of handing it out
_LARGEST_SIDE = 100  # of a block, which bounds its memory


class _Shared(NamedTuple):
    cost: Cost
    epsilons: tuple[float, float]
    second_name: str
    partial: Partial | None


class _PairBlock(NamedTuple):
    top: int
    left: int
    first: Supports
    second: Supports
    pairs: NDArray[np.intc]  # rows of `first` and `second`


def pairwise(
    A: Any,
    B: Any = None,
    *,
    cost: Any,
    mass: Any = None,
    penalty: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    out: Any = None,
) -> Any:
    """Return the optimal cost between every row of `A` and every row of `B`.

    Parameters
    ----------
    A, B : array_like or SciPy sparse array of shape (rows, bins)
        Histograms, all of the same sum; over a `GridCost`, each may have the grid's shape. Without `B` the rows
        of `A` are compared with each other, and if the cost is symmetric each pair is solved once.
    cost
        As for `solve`. A pair of histograms reads only the costs between their own supports.
    mass, penalty : optional
        As for `solve`. With either, the sums may differ.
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

    Examples
    --------
    >>> pairwise([[1, 0, 0], [0, 1, 0], [0, 0, 1]], cost=GridCost(3)).tolist()
    [[0.0, 1.0, 4.0], [1.0, 0.0, 1.0], [4.0, 1.0, 0.0]]
    """
    from tqdm.auto import tqdm

    checked, at_once = as_cost("cost", cost), workers(n_jobs)
    first = Histograms("A", A, checked, 0)
    if B is None and checked.size[0] != checked.size[1]:
        raise MismatchError(f"cost must be square to compare A with itself, but has shape {checked.size}")
    second = first if B is None else Histograms("B", B, checked, 1)
    check_labels(first.axes, second.axes, checked, same_bins=True)
    checked.check_nodes(1.0 * first.used, 1.0 * second.used)
    checked.check_values("cost", first.used, second.used)
    if (partial := partial_of(mass, penalty, checked)) is not None:
        check_penalty_labels(partial, first.axes, second.axes, checked)
    _check_totals(first, second, partial)
    mirrored = B is None and checked.is_symmetric() and (partial is None or partial.is_symmetric())
    shared = _Shared(checked, (first.epsilon, second.epsilon), second.name, partial)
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
            i, j = (block.pairs + np.array([block.top, block.left])).T
            for rows, columns in ((i, j), (j, i))[: 1 + mirrored]:
                missing = np.isnan(result[rows, columns])
                result[rows[missing], columns[missing]] = costs[missing]
                bar.update(int(missing.sum()))

        run_blocks(_solve_block, shared, _blocks(first, second, result, mirrored, height, width), n_jobs, take)
    if isinstance(result, np.memmap):
        result.flush()
    return result


def _check_totals(first: Histograms, second: Histograms, partial: Partial | None) -> None:
    """Refuse the two rows whose totals differ most, or that have the least mass, if need be."""
    extremes = ((np.argmin, np.argmin),) if partial else ((np.argmin, np.argmax), (np.argmax, np.argmin))
    for low, high in extremes if first.count and second.count else ():
        i, j = int(low(first.totals)), int(high(second.totals))
        rounding = Rounding(first.row(i), second.row(j), first.epsilon, second.epsilon)
        totals = f"A[{i}]", float(first.totals[i]), f"{second.name}[{j}]", float(second.totals[j])
        if partial:
            partial.check_mass(rounding, *totals)
        else:
            rounding.check_totals(*totals)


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


def _solve_block(shared: _Shared, block: _PairBlock, watcher: Watcher) -> Floats:
    cost, costs = shared.cost, np.empty(len(block.pairs))
    options, partial = Options(watcher=watcher), shared.partial
    options.mass = (partial and partial.mass) or 0
    pair_costs(bordered(cost.reader(), partial), block.first, block.second, block.pairs, options, costs)
    for k in np.flatnonzero(~np.isfinite(costs)):  # the general path scales the costs, or has the words
        i, j = block.pairs[k]
        with errors_prefixed(f"from A[{block.top + i}] to {shared.second_name}[{block.left + j}]"):
            a, b = block.first.dense(i, cost.size[0]), block.second.dense(j, cost.size[1])
            rounding = Rounding(a, b, *shared.epsilons, partial is None)
            problem = validate(a, b, cost, "cost", False)._replace(rounding=rounding, partial=partial)
            outcome = run(problem, options)
            if outcome.status == "infeasible":
                raise infeasible(problem, outcome)
            costs[k] = outcome.cost
    return costs
