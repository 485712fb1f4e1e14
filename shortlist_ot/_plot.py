"""Draws a plan between points in the plane."""

from typing import Any

import numpy as np

from ._errors import MismatchError
from ._input.arrays import real_array

_UNCROWDED = 40  # flows; with more, the arrows get thinner, and let each other through


def plot_plan(x: Any, y: Any, plan: Any, ax: Any = None) -> Any:
    """Draw origins as blue dots, destinations as red rings, and an arrow for each flow.

    A circle's area shows its mass; an arrow's width and shade show its flow. This needs matplotlib,
    which the ``plot`` extra installs.

    Parameters
    ----------
    x, y : array_like of shape (m, 2) and (n, 2)
        The positions of the origins and the destinations.
    plan : array_like or SciPy sparse array of shape (m, n)
    ax : matplotlib.axes.Axes, optional
        By default the current axes.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    Solution : Its `plan` can be drawn as it is.
    """
    try:
        from matplotlib import pyplot
        from matplotlib.patches import FancyArrowPatch
    except ModuleNotFoundError as error:
        raise ImportError("plot_plan needs matplotlib: install it, or shortlist_ot's [plot] extra") from error
    from scipy import sparse

    x = real_array("x", x)
    y = real_array("y", y)
    plan = plan if sparse.issparse(plan) else real_array("plan", plan)
    if x.shape[1:] != (2,) or y.shape[1:] != (2,) or plan.shape != (len(x), len(y)):
        raise MismatchError(
            f"x, y and plan must have shapes (m, 2), (n, 2) and (m, n), not {x.shape}, {y.shape} and {plan.shape}"
        )
    flows = sparse.csr_array(plan, dtype=np.float64).tocoo()
    if not (np.isfinite(flows.data).all() and (flows.data >= 0).all() and flows.data.any()):
        raise ValueError("plan must have flows that are finite, not negative and not all zero")

    ax = pyplot.gca() if ax is None else ax
    shipped = flows.sum(axis=1)
    received = flows.sum(axis=0)
    area = min(100, 6000 / (len(x) + len(y))) / max(shipped.max(), received.max())
    shares = flows.data / flows.data.max()
    size = min(1.0, _UNCROWDED / shares.sum()) ** 0.5
    # Rings above dots above arrows, so that none hides another.
    ax.scatter(*x.T, s=area * shipped, color="tab:blue", alpha=0.6, linewidths=0, zorder=3, label="origins")
    rings = {"facecolors": "none", "edgecolors": "tab:red", "linewidths": 0.5 + size}
    ax.scatter(*y.T, s=area * received, zorder=4, label="destinations", **rings)
    for k in np.argsort(shares)[np.count_nonzero(shares == 0) :]:
        share = shares[k]
        style = {
            "linewidth": 0.3 + 1.3 * size**2 * share,
            "color": str(0.15 + 0.55 * (1 - share)),
            "alpha": max(0.15, size**1.5),
            "mutation_scale": (6 + 5 * share) * size,
        }
        ax.add_artist(FancyArrowPatch(x[flows.row[k]], y[flows.col[k]], arrowstyle="-|>", zorder=2, **style))
    ax.set_aspect("equal")
    return ax
