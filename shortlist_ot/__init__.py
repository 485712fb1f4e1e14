"""Fast, exact optimal transport by the Shortlist Method."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

try:
    from ._core.base.kernels import current as _current_kernel
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("shortlist_ot._core"):
        raise
    raise ImportError(
        f"shortlist_ot was imported from the source tree {__path__[0]}, where it is not compiled. Run "
        "`pip install -e .` in the checkout, or start Python in another folder to use an installed copy."
    ) from error

if TYPE_CHECKING:
    from ._barycenter.result import Barycenter
    from ._barycenter.search import barycenter
    from ._batch.many import solve_many
    from ._batch.nearest import nearest
    from ._batch.pairwise import pairwise
    from ._costs.grid import GridCost
    from ._costs.points import PointCost
    from ._errors import CertificateError, InfeasibleError, MismatchError
    from ._flow.flow import Flow
    from ._flow.min_cost_flow import min_cost_flow
    from ._input.penalties import KLPenalty, SquaredPenalty
    from ._plot import plot_plan
    from ._solve.assignment import linear_sum_assignment
    from ._solve.certificate import Certificate
    from ._solve.methods import Adaptive, Shortlist, Simplex
    from ._solve.solution import Solution
    from ._solve.solve import initial_plan, solve
    from ._solve.stats import Stats
    from ._wasserstein.distance import wasserstein
    from .pot.emd import emd, emd2, emd2_lazy
    from .pot.patch import patch_pot

__all__ = [
    "Adaptive",
    "Barycenter",
    "Certificate",
    "CertificateError",
    "Flow",
    "GridCost",
    "InfeasibleError",
    "KLPenalty",
    "MismatchError",
    "PointCost",
    "Shortlist",
    "Simplex",
    "Solution",
    "SquaredPenalty",
    "Stats",
    "active_kernel",
    "barycenter",
    "emd",
    "emd2",
    "emd2_lazy",
    "initial_plan",
    "linear_sum_assignment",
    "min_cost_flow",
    "nearest",
    "pairwise",
    "patch_pot",
    "plot_plan",
    "solve",
    "solve_many",
    "wasserstein",
]

_HOMES = (
    "._barycenter.result",
    "._barycenter.search",
    "._batch.many",
    "._batch.nearest",
    "._batch.pairwise",
    "._costs.grid",
    "._costs.points",
    "._errors",
    "._flow.flow",
    "._flow.min_cost_flow",
    "._input.penalties",
    "._solve.assignment",
    "._solve.certificate",
    "._solve.methods",
    "._plot",
    "._solve.solution",
    "._solve.solve",
    "._solve.stats",
    "._wasserstein.distance",
    ".pot.emd",
    ".pot.patch",
)


def active_kernel() -> str:
    """Name the vector instructions that scan rows of costs: ``"avx2"``, ``"neon"`` or ``"scalar"``.

    The best that the CPU has are chosen at import, unless the environment variable ``SHORTLIST_OT_KERNEL`` names
    others. The choice affects only the speed.
    """
    return _current_kernel()


def __getattr__(name: str) -> Any:
    """Load the names at their first use, so that a swapped program can set its environment before NumPy reads it."""
    if name in (*__all__, "pot"):
        for home in _HOMES:
            module = import_module(home, __name__)
            names = vars(module).keys() & set(__all__)
            globals().update(
                {key: vars(module)[key] for key in names if vars(module)[key].__module__ == module.__name__}
            )
        return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "pot", *(name for name in globals() if name.startswith("__") or name == "compat")})
