"""What the build takes to have changed."""

import runpy
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def build(tmp_path, monkeypatch):
    """The names of setup.py, in a copy of the sources."""
    shutil.copytree(ROOT / "shortlist_ot", tmp_path / "shortlist_ot", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    monkeypatch.chdir(tmp_path)
    return runpy.run_path(str(ROOT / "setup.py"))


def digests(build, settings=None):
    return {source.stem: build["digest"](source, settings) for source in build["CORE"].rglob("*.pyx")}


def stale_after_editing(build, name):
    before = digests(build)
    with (build["CORE"] / name).open("a") as file:
        file.write("\n")
    return {module for module, digest in digests(build).items() if digest != before[module]}


def test_a_source_concerns_only_its_module(build):
    assert stale_after_editing(build, "simplex/basis.pyx") == {"basis"}
    assert stale_after_editing(build, "base/kernel_loops.h") == {"kernels"}
    assert stale_after_editing(build, "engine.pyi") == set()


def test_declarations_concern_all_that_read_them_even_indirectly(build):
    stale = stale_after_editing(build, "simplex/forest.pxd")
    assert {"forest", "basis", "pivot_rules", "fast_path"} <= stale
    assert not stale & {"dense", "scanner"}
    assert {"kernels", "sorting", "points", "grid"} <= stale_after_editing(build, "base/kernel_table.h")
    assert "list_pricing" in stale_after_editing(build, "pricing/tuning.pxd")


def test_settings_and_flags_concern_all(build):
    before = digests(build)
    assert not set(digests(build, "another compiler").values()) & set(before.values())
    build["FLAGS"].append("-O0")
    assert not set(digests(build).values()) & set(before.values())
