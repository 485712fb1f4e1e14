"""Swaps our solver in under POT."""

import os
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from .._input.options import gap_of
from .exchange import can_redirect, redirected_code
from .gromov import NAMES, GromovReplacement
from .replacements import Replacement
from .seam import STAND_INS, WarningsAtCaller, check_result, swap
from .unbalanced import UnbalancedReplacement

_lock = threading.RLock()
_active: list["Patch"] = []
_originals: dict[tuple[Any, str], Any] = {}  # what to put back when the last patch is undone


class Patch:
    """What `patch_pot` returns. POT gets its own solver back once every patch is undone.

    Attributes
    ----------
    solves : int
        How many solves went to shortlist_ot while this patch was in force.

    See Also
    --------
    patch_pot : Returns this.
    """

    def __init__(self, gap: float = 0.0, unbalanced: bool = False) -> None:
        self.solves = 0
        self._gap = gap
        self._unbalanced = unbalanced

    def undo(self) -> None:
        """End this patch. A second call does nothing."""
        with _lock:
            if self in _active:
                _active.remove(self)
            _heed(_active[-1] if _active else Patch())
            while _originals and not _active:
                (owner, name), original = _originals.popitem()
                setattr(owner, name, original)

    def __repr__(self) -> str:
        return f"Patch(active={self in _active}, solves={self.solves})"

    def __enter__(self) -> "Patch":
        return self

    def __exit__(self, *_: object) -> None:
        self.undo()


def patch_pot(*, gap: float = 0.0, unbalanced: bool = False) -> Patch:
    """Make POT's network simplex solves run on shortlist_ot, from now on and in all threads.

    That covers ``ot.emd``, ``ot.emd2``, ``ot.lp.emd2_lazy`` and all that calls them, even code that imported them
    earlier. POT's other exact solvers stay as they are: ``ot.lp.barycenter``, total-variation ``ot.solve``,
    ``ot.batch``, the 1-d and circle solvers, and semirelaxed Gromov-Wasserstein.

    It also replaces the loop of ``gromov_wasserstein``, ``fused_gromov_wasserstein`` and their ``2`` forms by one
    that takes the same steps with less arithmetic. Each step counts as a solve.

    A ``numItermax`` of at least 10,000, or a third of the nodes of the smaller side, is read as no limit. A smaller
    one counts our pivots.

    Parameters
    ----------
    gap : float
        As for `solve`: each solve may end with a plan that is proven to be within this share of the optimum, and
        reports success. The steps of our Gromov-Wasserstein loop stay exact.
    unbalanced : bool
        Also serve ``ot.unbalanced.mm_unbalanced``, ``mm_unbalanced2`` and ``ot.solve(unbalanced=...)``, where they are
        not regularised and the divergence is KL or L2. Their results then change: they are the optimum, which POT's
        iteration only approaches. Of several patches, the newest decides on this and on `gap`.

    Returns
    -------
    Patch
        A handle with ``undo()`` and a count of ``solves``. As a context manager it undoes itself.

    Raises
    ------
    RuntimeError
        If this version of POT does not solve through the functions that are known here.

    See Also
    --------
    emd, emd2, emd2_lazy : The same solver, called directly.

    References
    ----------
    R. Flamary and others, "POT: Python Optimal Transport", *Journal of Machine Learning Research* 22, 2021.

    G. Peyré, M. Cuturi and J. Solomon, "Gromov-Wasserstein averaging of kernel and distance matrices", *International
    Conference on Machine Learning*, 2016.

    Examples
    --------
    >>> import ot
    >>> with patch_pot() as patch:
    ...     cost = ot.emd2([0.5, 0.5], [0.25, 0.75], [[0.0, 1.0], [1.0, 0.0]])
    >>> float(cost), patch.solves
    (0.25, 1)
    """
    import ot

    if not isinstance(unbalanced, (bool, np.bool_)):
        raise ValueError(f"unbalanced must be True or False, not {unbalanced!r}; POT's calls give the penalty")
    patch = Patch(gap_of(gap), bool(unbalanced))
    with _lock:
        _active.append(patch)
        _heed(patch)
        try:
            if len(_active) == 1:
                _install(ot, patch)
            if unbalanced:
                _install_unbalanced(ot)
        except BaseException:
            patch.undo()
            raise
    return patch


def _heed(patch: Patch) -> None:
    swap.gap = patch._gap
    swap.unbalanced = patch._unbalanced


def _install(ot: Any, patch: Patch) -> None:
    """Replace the seam's functions, see a solve go through them, and then redirect the wrappers around them."""
    refusal = f"shortlist_ot does not recognise how POT {ot.__version__} calls its solver (0.9.4 to 0.9.7 are known)"
    module = sys.modules[ot.emd.__module__]
    names = [name for name in vars(module) if name.startswith("emd_c")]
    if "emd_c" not in names or not set(names) <= set(STAND_INS):
        raise RuntimeError(f"{refusal}: {module.__name__} has {names or 'no emd_c'}")
    for name in names:
        _replace(module, name, _counted(STAND_INS[name]))
    for name, stand_in in (("check_result", check_result), ("warnings", WarningsAtCaller())):
        if hasattr(module, name):
            _replace(module, name, stand_in)
    try:
        probe = np.array([2.0, 1.0]), np.array([1.0, 2.0]), np.array([[1.0, 4.0], [3.0, 2.0]])
        works = ot.emd2(*probe) == (ot.emd(*probe) * probe[2]).sum() == 7
    except Exception as error:
        raise RuntimeError(f"{refusal}: a trial solve failed with {error!r}") from error
    if not works or patch.solves != 2:
        raise RuntimeError(f"{refusal}: a trial solve did not go through it")
    for name in ("emd", "emd2", "emd2_lazy"):
        function: Any = getattr(module, name, None)
        if can_redirect(function) and function.__name__ == name:
            _replace(function, "__code__", redirected_code(function, Replacement(module, function, _count).entry))
    _install_gromov(ot)
    patch.solves = 0


def _install_gromov(ot: Any) -> None:
    """Redirect those of the Gromov-Wasserstein functions whose trial agrees. All trials run on POT's own loop."""
    module = sys.modules[ot.gromov.gromov_wasserstein.__module__]
    functions: list[Any] = [getattr(module, name, None) for name in NAMES]
    plain = [f for f, name in zip(functions, NAMES, strict=True) if can_redirect(f, True) and f.__name__ == name]
    replacements = {function: GromovReplacement(module, function, _count) for function in plain}
    for function in [function for function in plain if replacements[function].agrees_with_pot()]:
        _replace(function, "__code__", redirected_code(function, replacements[function].entry))
    if hasattr(module, "warnings"):
        _replace(module, "warnings", WarningsAtCaller())


def _install_unbalanced(ot: Any) -> None:
    function: Any = getattr(ot.unbalanced, "mm_unbalanced", None)
    if (function, "__code__") in _originals:
        return
    if not can_redirect(function):
        raise RuntimeError(f"shortlist_ot does not recognise the mm_unbalanced of POT {ot.__version__}")
    replacement = UnbalancedReplacement(sys.modules[function.__module__], function, _count)
    _replace(function, "__code__", redirected_code(function, replacement.entry))


def _replace(owner: Any, name: str, value: Any) -> None:
    _originals[owner, name] = getattr(owner, name)
    setattr(owner, name, value)


def _count() -> None:
    with _lock:
        for patch in _active:
            patch.solves += 1


def _counted(stand_in: Callable[..., Any]) -> Callable[..., Any]:
    def counted(*arguments: Any, **options: Any) -> Any:
        result = stand_in(*arguments, **options)
        _count()
        return result

    return counted


if hasattr(os, "register_at_fork"):  # or a child could inherit the lock from a thread that it does not have
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
