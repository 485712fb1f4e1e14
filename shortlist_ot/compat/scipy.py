"""Stands in for ``scipy.stats.wasserstein_distance_nd``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import PointCost, solve
from .._frameworks.compiling import uncompiled
from .._input.labels import axes_of, check_aligned
from ._checks import check_tables

__all__ = ["wasserstein_distance_nd"]


@uncompiled
def wasserstein_distance_nd(u_values: Any, v_values: Any, u_weights: Any = None, v_weights: Any = None) -> float:
    """Return the Wasserstein-1 distance between two samples, as ``scipy.stats.wasserstein_distance_nd`` does.

    Parameters
    ----------
    u_values, v_values : array_like of shape (m, d) and (n, d), or (m,) and (n,)
        The points. The distance between two is Euclidean.
    u_weights, v_weights : array_like of shape (m,) and (n,), optional
        Their weights, which are divided by their sums. By default they are equal.

    Returns
    -------
    float
        If one sample has an infinite coordinate, ``inf``; if both have, NaN. On a line, infinities of opposite
        signs give ``inf``.

    Raises
    ------
    ValueError
        If the shapes do not agree, a sample is empty or has a NaN, or its weights are not those of a distribution.

    See Also
    --------
    shortlist_ot.solve, shortlist_ot.PointCost : Other metrics, and the plan.

    Notes
    -----
    Unlike in SciPy 1.17:

    - The result is exact but for rounding, and not only to a linear program's tolerances.
    - A NaN in a sample is a `ValueError`, and so are points without coordinates, of shape (m, 0).

    Examples
    --------
    >>> float(wasserstein_distance_nd([[0, 0], [6, 0]], [[3, 4]]))
    5.0
    """
    u_rows, v_rows = check_tables(("u_values", "v_values"), u_values, v_values)
    check_aligned(axes_of("u_weights", u_weights), u_rows)
    check_aligned(axes_of("v_weights", v_weights), v_rows)
    x = np.asarray(u_values, np.float64)
    y = np.asarray(v_values, np.float64)
    shapes = f"but u_values has shape {x.shape} and v_values {y.shape}"
    if max(x.ndim, y.ndim) > 2:  # the first words of these errors are SciPy's, since callers match them
        raise ValueError(f"Invalid input values. The inputs must be vectors or matrices, {shapes}")
    a = _distribution("u", x, u_weights)
    b = _distribution("v", y, v_weights)
    if x.ndim != y.ndim:
        raise ValueError(f"Invalid input values. Dimensions must be as many on both sides, {shapes}")
    if x.shape[1:] != y.shape[1:]:
        raise ValueError(f"Invalid input values. If two-dimensional, they need equally long rows, {shapes}")
    x_far = x[np.isinf(x)]
    y_far = y[np.isinf(y)]
    if x_far.size or y_far.size:
        undefined = np.isin(x_far, y_far).any() if x.ndim == 1 else x_far.size and y_far.size
        return np.float64(np.nan if undefined else np.inf)
    return np.float64(solve(a, b, PointCost(x, y, "euclidean")).cost)


def _distribution(side: str, values: NDArray[np.float64], given: Any) -> NDArray[np.float64] | None:
    """The weights of a sample, with a sum of 1; None for equal ones."""
    if not len(values):
        raise ValueError(f"{side}_values is empty, which a distribution cannot be")
    if np.isnan(values).any():
        raise ValueError(f"{side}_values{np.argwhere(np.isnan(values))[0].tolist()} is nan")
    if given is None:
        return None
    weights = np.asarray(given)
    if len(weights) != len(values) or weights.ndim != 1:
        raise ValueError(f"{side}_weights has shape {weights.shape}, but {side}_values has {len(values)} points")
    weights = weights.astype(np.float64, copy=False)
    if weights.min() < 0:
        raise ValueError(f"{side}_weights[{weights.argmin()}] is {weights.min()}; a weight cannot be negative")
    with np.errstate(over="ignore"):
        total = weights.sum()
    if not 0 < total < np.inf:
        raise ValueError(f"the sum of {side}_weights must be positive and finite, not {total}")
    return np.asarray(weights / total)
