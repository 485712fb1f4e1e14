"""``pytest -p shortlist_ot.pytest_plugin`` runs a test suite with shortlist_ot swapped in under POT."""

from typing import Any

import pytest

from .pot.program import ProgramSwap

_SWAP = pytest.StashKey[ProgramSwap]()


def pytest_configure(config: pytest.Config) -> None:
    config.stash[_SWAP] = swap = ProgramSwap()
    config.add_cleanup(swap.undo)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    patch = config.stash[_SWAP].patch
    terminalreporter.write_line(f"shortlist_ot served {patch.solves if patch else 0} of POT's solves in this process")
