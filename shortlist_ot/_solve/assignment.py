"""SciPy's call for the assignment problem."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.base.weights import Histogram
from .._core.clients.assignments import assign_each
from .._core.costs.reader import InvalidCost
from .._core.engine.fast_path import assign, assign_matrix
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._costs import as_cost
from .._costs.interface import Cost, CostDescription, check_size
from .._errors import InfeasibleError, errors_prefixed
from .._frameworks import framework_of, is_abstract, joined, to_numpy
from .._frameworks.compiling import COMPILER, uncompiled
from .._input.arrays import cell, is_sparse, real_array, row_blocks
from .._input.partial import partial_of
from .._input.rounding import EPSILON, Rounding
from .._problem.bordering import real_entries
from .._problem.problem import Problem
from .._run import chain
from .._run.infeasibility import sparse_note

Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> Pairs:
    """Match rows to columns, one to one, at the least total cost, as ``scipy.optimize.linear_sum_assignment`` does.

    Parameters
    ----------
    cost_matrix : array_like or sparse array of shape (m, n), PointCost or GridCost
        ``+inf`` forbids a pair, and so does the lack of an entry in a sparse array. As in SciPy, the mask of a
        masked array is ignored. An array of shape (..., m, n) is a stack of matrices, each a problem of its own.
    maximize : bool
        Find the greatest total instead. Then it is ``-inf`` that forbids a pair.

    Returns
    -------
    row_ind, col_ind : ndarray of shape (..., min(m, n))
        The pairs, by ascending row. For an array that ``jax.jit`` or ``jax.vmap`` traces, they are JAX arrays.

    Raises
    ------
    InfeasibleError
        A `ValueError`, if the forbidden pairs leave no full matching of the smaller side. In a stack, this and
        the next error name the first matrix at fault.
    ValueError
        At a NaN, or an infinity of the wrong sign.
    TypeError
        If the entries are not real numbers. This is a `ValueError` too.

    See Also
    --------
    solve : Also gives the potentials, and lets a node take several partners or none.

    References
    ----------
    R. Jonker and A. Volgenant, "A shortest augmenting path algorithm for dense and sparse linear assignment problems",
    *Computing* 38, 1987.

    Examples
    --------
    >>> rows, columns = linear_sum_assignment([[4, 1, 9], [2, 0, 5]])
    >>> rows.tolist(), columns.tolist()
    ([0, 1], [1, 0])
    >>> linear_sum_assignment([[[4, 1], [2, 9]], [[0, 1], [2, 1]]])[1].tolist()
    [[1, 0], [0, 1]]
    """
    if maximize or COMPILER in sys.modules:
        return _any_pairs(cost_matrix, bool(maximize), paths_failed=False)
    pairs: Any = assign_matrix(cost_matrix)  # outside the shield, which would add a tenth to a small solve
    return pairs if type(pairs) is tuple else _any_pairs(cost_matrix, False, paths_failed=pairs is None)


@uncompiled
def _any_pairs(given: Any, maximize: bool, paths_failed: bool) -> Pairs:
    if not (maximize or paths_failed):
        pairs: Any = assign_matrix(given)
        if type(pairs) is tuple:
            return pairs
        paths_failed = pairs is None
    if is_abstract(given):
        return _when_known(joined(given), maximize)
    if not isinstance(given, CostDescription):
        given = to_numpy(given)
        if not is_sparse(given):
            given = _matrix(given)
        _check_matrix(given)
        if given.ndim > 2:
            return _of_stack(given, maximize)
        if 0 in given.shape:
            return np.empty(0, np.intp), np.empty(0, np.intp)
    cost = as_cost("cost_matrix", given, True)
    if 0 in cost.size:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    cost.check_nodes(*map(np.ones, cost.size))
    with cost.reading():
        return _assigned(cost, maximize, paths_failed)


def _of_stack(stack: NDArray[Any], maximize: bool) -> Pairs:
    """The compiled loop takes a few megabytes at a time, so that a stack of another type is not converted whole."""
    lead = stack.shape[:-2]
    m, n = check_size("cost_matrix", stack.shape[-2:], may_be_empty=True)
    count = math.prod(lead)
    matrices = stack.reshape(count, m, n)
    rows = np.full((count, min(m, n)), -1, np.intp)
    columns = np.empty_like(rows)
    if rows.size:
        if stack.itemsize <= 8:  # a wider float may not fit, which the chain then says
            for part in row_blocks(count, m * n):
                wide = matrices[part] if m <= n else matrices[part].swapaxes(1, 2)
                packed = np.require(wide, np.float64, ["C", "A"])
                assign_each(-packed if maximize else packed, m > n, rows[part], columns[part])
        for k in np.flatnonzero(rows[:, 0] < 0):
            place = ", ".join(map(str, np.unravel_index(k, lead)))
            with errors_prefixed(f"problem {place}"):
                rows[k], columns[k] = _any_pairs(matrices[k], maximize, paths_failed=stack.itemsize <= 8)
    return rows.reshape(*lead, min(m, n)), columns.reshape(*lead, min(m, n))


def _when_known(given: Any, maximize: bool) -> Pairs:
    """The pairs for an array whose values come later. By then it has an axis in front for each map around the call."""
    _check_matrix(given)
    framework = framework_of(given)
    assert framework is not None
    template = np.empty((*given.shape[:-2], min(given.shape[-2:])), np.intp)
    rows, columns = framework.call_later(lambda values: linear_sum_assignment(values, maximize), [template] * 2, given)
    return rows, columns


def _check_matrix(given: Any) -> None:
    """The class and the first words of the error are SciPy's."""
    if given.ndim < 2:
        raise ValueError(f"expected a matrix (2-D array), got a {given.ndim} array")
    if given.ndim > 2 and is_sparse(given):
        raise ValueError(f"expected a matrix (2-D array), got a {given.ndim} array; a stack of matrices must be dense")


class _NotNumbers(TypeError, ValueError):
    """SciPy raises the first of these, and the rest of this package the second."""


class _TooLarge(OverflowError, ValueError):
    """Likewise."""


def _matrix(given: Any) -> NDArray[Any]:
    """Whatever we can read, and what SciPy reads besides: the data under a mask, and numbers that are written out."""
    given = np.asarray(given) if isinstance(given, np.ndarray) else given
    try:
        return real_array("cost_matrix", given)
    except ValueError as error:
        complaint = str(error)
    try:
        if not (isinstance(given, np.ndarray) or np.iscomplexobj(given)):
            return np.asarray(given, np.float64)
    except OverflowError:
        raise _TooLarge(complaint) from None
    except (TypeError, ValueError):
        pass
    raise _NotNumbers(complaint)


def _assigned(cost: Cost, maximize: bool, paths_failed: bool) -> Pairs:
    """By augmenting paths alone where the chain of reductions has nothing quicker, and else by that chain."""
    least = cost.negated() if maximize else cost
    if not paths_failed and _goes_straight_to_paths(cost, least):
        if (pairs := assign(least.reader())) is not None:
            return pairs
        paths_failed = True
    problem = _as_problem(least)
    try:
        outcome = chain.solve(problem, Options(potentials=False, timed=False, simplex_only=paths_failed))
    except InvalidCost:
        raise ValueError(f"matrix contains invalid numeric entries: {_first_invalid(cost, maximize)}") from None
    if outcome.status == "infeasible":
        raise _unmatched(problem, outcome)
    return _pairs_of(outcome, cost)


def _goes_straight_to_paths(cost: Cost, least: Cost) -> bool:
    """The engine takes augmenting paths only for a square cost, and so would be slower on any other."""
    m, n = cost.size
    if cost.matrix is not None:
        return True
    if m != n:
        return not least.can_be_screened()
    return not chain.is_reducible(_as_problem(least), Options())


def _as_problem(cost: Cost) -> Problem:
    """Equal weights, all of the smaller side's to be moved."""
    m, n = cost.size
    weight = math.ldexp(1, -max(m, n).bit_length())  # so that the total cost cannot overflow
    a = Histogram(np.full(m, weight))
    b = Histogram(np.full(n, weight))
    partial = partial_of(None if m == n else min(m, n) * weight, None, cost)
    return Problem(a, b, cost, "cost_matrix", Rounding(a.array, b.array, EPSILON, EPSILON, partial is None), partial)


def _unmatched(problem: Problem, outcome: Outcome) -> InfeasibleError:
    m, n = problem.cost.size
    short = round(outcome.u.sum() / problem.a.minimum)
    return InfeasibleError(
        f"cost matrix is infeasible: forbidden pairs leave at most {min(m, n) - short} matches of {min(m, n)}. "
        f'To find those, pass weights of 1 and mass="max" to solve{sparse_note(problem)}',
        np.flatnonzero(outcome.u[:m]).tolist(),
        np.flatnonzero(outcome.v[:n]).tolist(),
        short,
    )


def _pairs_of(outcome: Outcome, cost: Cost) -> Pairs:
    m, n = cost.size
    _, rows, columns = real_entries(outcome, m, n)
    diagonal = np.arange(min(m, n), dtype=np.intp)
    if np.array_equal(np.sort(cost.at(rows, columns)), np.sort(cost.at(diagonal, diagonal))):
        return diagonal, diagonal.copy()  # as SciPy does for a constant matrix
    order = np.argsort(rows)
    return rows[order].astype(np.intp), columns[order].astype(np.intp)


def _first_invalid(cost: Cost, maximize: bool) -> str:
    for block in cost.blocks():
        i, j, values = np.broadcast_arrays(*block)
        if (bad := ~(values < np.inf if maximize else values > -np.inf)).any():
            return f"{cell('cost_matrix', (i[bad][0], j[bad][0]))} is {values[bad][0]}"
    return "cost_matrix changed during the solve"
