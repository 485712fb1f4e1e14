"""Draws a plan between points in the plane."""

from typing import Any

import numpy as np

from ._errors import MismatchError
from ._input.arrays import real_array


def plot_plan(x: Any, y: Any, plan: Any, ax: Any = None) -> Any:
    """Draw origins in blue, destinations in red, and an arrow for each flow.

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

    x, y = real_array("x", x), real_array("y", y)
    plan = plan if sparse.issparse(plan) else real_array("plan", plan)
    if x.shape[1:] != (2,) or y.shape[1:] != (2,) or plan.shape != (len(x), len(y)):
        raise MismatchError(
            f"x, y and plan must have shapes (m, 2), (n, 2) and (m, n), not {x.shape}, {y.shape} and {plan.shape}"
        )
    flows = sparse.csr_array(plan, dtype=np.float64).tocoo()
    if not (np.isfinite(flows.data).all() and (flows.data >= 0).all() and flows.data.any()):
        raise ValueError("plan must have flows that are finite, not negative and not all zero")

    ax = pyplot.gca() if ax is None else ax
    shipped, received = flows.sum(axis=1), flows.sum(axis=0)
    area = min(300, 15_000 / (len(x) + len(y))) / max(shipped.max(), received.max())
    ax.scatter(*x.T, s=area * shipped, color="tab:blue", linewidths=0, label="origins")
    ax.scatter(*y.T, s=area * received, color="tab:red", linewidths=0, label="destinations")
    shares = flows.data / flows.data.max()
    for k in np.argsort(shares)[np.count_nonzero(shares == 0) :]:
        share = shares[k]
        style = {"linewidth": 0.4 + 2.2 * share, "color": str(0.75 * (1 - share)), "mutation_scale": 5 + 5 * share}
        ax.add_artist(FancyArrowPatch(x[flows.row[k]], y[flows.col[k]], arrowstyle="-|>", zorder=2, **style))
    ax.set_aspect("equal")
    return ax
