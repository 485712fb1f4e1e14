"""``pytest -p shortlist_ot.pytest_plugin`` runs a test suite with shortlist_ot swapped in under POT."""

from typing import Any

import pytest

from .pot.patch import Patch, patch_pot

_PATCH = pytest.StashKey[Patch]()


def pytest_configure(config: pytest.Config) -> None:
    config.stash[_PATCH] = patch = patch_pot()
    config.add_cleanup(patch.undo)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    terminalreporter.write_line(f"shortlist_ot served {config.stash[_PATCH].solves} of POT's solves in this process")
