"""The swap for a whole program: this process from when it imports POT, and every Python that it starts."""

import os
from typing import TYPE_CHECKING

from ._startup.sitecustomize import FOLDER, AfterImportOfPot

if TYPE_CHECKING:
    from .patch import Patch


class ProgramSwap:
    """It imports neither POT nor NumPy, which read the environment as they load."""

    def __init__(self) -> None:
        self.patch: Patch | None = None
        self._hook = AfterImportOfPot(self._swap)
        self._path = os.environ.get("PYTHONPATH")
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [FOLDER, self._path]))

    def _swap(self) -> None:
        from .patch import patch_pot

        self.patch = patch_pot()

    def undo(self) -> None:
        self._hook.cancel()
        if self.patch is not None:
            self.patch.undo()
        os.environ.pop("PYTHONPATH", None)
        if self._path is not None:
            os.environ["PYTHONPATH"] = self._path
