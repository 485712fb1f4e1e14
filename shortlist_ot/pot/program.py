"""The swap for a whole program: this process from when it imports POT, and every Python that it starts."""

import os
from typing import TYPE_CHECKING

from ._startup.sitecustomize import FOLDER, UNBALANCED, AfterImportOfPot

if TYPE_CHECKING:
    from .patch import Patch


class ProgramSwap:
    """It imports neither POT nor NumPy, which read the environment as they load."""

    def __init__(self, unbalanced: bool = False) -> None:
        self.patch: Patch | None = None
        self._environment = {name: os.environ.get(name) for name in ("PYTHONPATH", UNBALANCED)}
        if unbalanced:
            os.environ[UNBALANCED] = "1"
        self._unbalanced = os.environ.get(UNBALANCED) == "1"
        self._hook = AfterImportOfPot(self._swap)
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [FOLDER, self._environment["PYTHONPATH"]]))

    def _swap(self) -> None:
        from .patch import patch_pot

        self.patch = patch_pot(unbalanced=self._unbalanced)

    def undo(self) -> None:
        self._hook.cancel()
        if self.patch is not None:
            self.patch.undo()
        for name, value in self._environment.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value
