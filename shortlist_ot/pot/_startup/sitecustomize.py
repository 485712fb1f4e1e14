"""Swaps when POT is imported, and not before. It needs only the standard library.

With this folder on PYTHONPATH, every Python process runs this file as it starts.
"""

from __future__ import annotations  # a child may be an older Python

import os
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

FOLDER = os.path.dirname(os.path.abspath(__file__))
UNBALANCED = "SHORTLIST_OT_UNBALANCED"  # the variable by which children inherit --unbalanced


class AfterImportOfPot:
    """Calls `action` once, as soon as `ot` is loaded."""

    def __init__(self, action: Callable[[], object]) -> None:
        self.action = action
        if "ot" in sys.modules:
            action()
        else:
            sys.meta_path.insert(0, self)

    def cancel(self) -> None:
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not self]

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "ot":
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)) is not None:
                if spec.loader is not None:
                    spec.loader = _Loader(spec.loader, self)  # type: ignore[assignment]
                return spec
        return None


class _Loader:
    def __init__(self, loader: Any, hook: AfterImportOfPot) -> None:
        self._loader = loader
        self._hook = hook

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        self._hook.cancel()
        if hasattr(module, "emd"):  # and so is not some other module of this name
            self._hook.action()


def _swap() -> None:
    try:
        from shortlist_ot import patch_pot
    except ImportError as error:
        print(f"{sys.executable} runs POT's own solver, as it cannot import shortlist_ot: {error}", file=sys.stderr)
    else:
        patch_pot(unbalanced=os.environ.get(UNBALANCED) == "1")


def _run_shadowed_sitecustomize() -> None:
    spec = PathFinder.find_spec("sitecustomize", sys.path)
    if spec is not None and spec.loader is not None:
        from importlib.util import module_from_spec

        module: ModuleType = module_from_spec(spec)
        sys.modules["sitecustomize"] = module
        spec.loader.exec_module(module)


if __name__ == "sitecustomize":
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != FOLDER]
    AfterImportOfPot(_swap)
    _run_shadowed_sitecustomize()
