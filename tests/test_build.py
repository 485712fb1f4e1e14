"""What the build takes to have changed, and what keeps results the same on every platform."""

import re
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from shortlist_ot._core.base.budget import IS_TEST_BUILD

from shortlist_ot import solve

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
    assert stale_after_editing(build, "engine/transport.pyi") == set()


def test_declarations_concern_all_that_read_them_even_indirectly(build):
    stale = stale_after_editing(build, "simplex/forest.pxd")
    assert {"forest", "basis", "pivot_rules", "fast_path"} <= stale
    assert not stale & {"dense", "scanner"}
    assert {"kernels", "sorting", "points", "grid"} <= stale_after_editing(build, "base/kernel_table.h")
    assert "list_pricing" in stale_after_editing(build, "pricing/tuning.pxd")


def test_settings_and_macros_concern_all(build):
    before = digests(build)
    assert not set(digests(build, "another compiler").values()) & set(before.values())
    build["MACROS"].append(("NDEBUG", "1"))
    assert not set(digests(build).values()) & set(before.values())


def test_c_is_translated_again_only_if_its_sources_changed(build, monkeypatch):
    pytest.importorskip("Cython")
    asked, source = [], build["CORE"] / "base" / "sorting.pyx"

    def cythonize(extensions, build_dir, **options):
        asked.extend(extension.name for extension in extensions)
        translated = Path(build_dir, source.with_suffix(".c"))
        translated.parent.mkdir(parents=True, exist_ok=True)
        translated.touch()

    def translations():
        build["BuildChanged"].translate(None, [extension := build["extension"]("sorting", source)])
        assert Path(extension.sources[0]).suffix == ".c"
        return len(asked)

    monkeypatch.setattr("Cython.Build.cythonize", cythonize)
    assert [translations(), translations()] == [1, 1]
    source.with_suffix(".pxd").write_text("")
    assert [translations(), translations()] == [2, 2]


@pytest.mark.parametrize(
    ("macros", "wanted", "unwanted"),
    [
        ("_MSC_VER", "/fp:precise", "-ffp-contract=off"),
        ("__GNUC__ __ELF__ __aarch64__", "-ffp-contract=off -fno-plt", "/fp:precise ucrtbase"),
        ("__clang__ __APPLE__", "-ffp-contract=off", "-fno-plt"),
        ("__MINGW64__ __x86_64__", "-ffp-contract=off -Wa,-muse-unaligned-vector-move ucrtbase", "/O2 -fno-plt"),
        ("__MINGW64__ __x86_64__ __clang__", "-ffp-contract=off", "-Wa,-muse-unaligned-vector-move"),
        ("", "-ffp-contract=off", "-fno-plt"),
    ],
)
def test_flags_follow_the_compiler(build, macros, wanted, unwanted):
    arguments, libraries = build["flags"](set(macros.split()))
    assert set(wanted.split()) <= {*arguments, *libraries}
    assert not set(unwanted.split()) & {*arguments, *libraries}


def test_a_compiler_is_asked_for_its_macros(build):
    def macros(kind, *command):
        return build["predefined"](SimpleNamespace(compiler_type=kind, compiler_so=command))

    assert macros("msvc") == {"_MSC_VER"}
    assert macros("mingw32", sys.executable, "-c", "print('#define __MINGW64__ 1')") == {"__MINGW64__"}
    assert macros("unix", "./no-such-compiler") == set()


def test_the_core_calls_no_function_that_c_libraries_round_differently():
    """But for convex penalties, whose last digits the manual says may differ between machines."""
    inexact = r"\b(?:pow|exp|exp2|expm1|log|log2|log10|log1p|cbrt|hypot|a?(?:sin|cos|tan)h?|atan2|erfc?)f?\b"
    for path in (ROOT / "shortlist_ot" / "_core").rglob("*.*"):
        if path.suffix in (".pyx", ".pxd", ".h") and path.parent.name != "convex":
            text = path.read_text("utf-8")
            declared = re.findall(r'(?m)^from libc.math cimport .*|extern from "<?math.h.*\n(?:    .*\n)+', text)
            called = re.findall(r"\w+\(", text) if path.suffix == ".h" else []
            assert not re.findall(inexact, " ".join(declared + called)), path


def test_the_core_makes_no_unset_array_that_the_test_build_would_not_poison():
    unset = r"\b(?:empty|empty_like|ndarray|PyArray_(?:EMPTY|Empty|New\w*|SimpleNew)|\w*(?:[Mm]|[Rr]e)alloc)\("
    sources = [path for path in (ROOT / "shortlist_ot" / "_core").rglob("*.*") if path.suffix in (".pyx", ".pxd", ".h")]
    found = sorted((path.name, call) for path in sources for call in re.findall(unset, path.read_text("utf-8")))
    # Results that are filled where they are made, and that only the caller reads.
    results = [(f"{name}.pyx", "PyArray_EMPTY(") for name in ["assignments"] * 2 + ["fast_path"] * 2 + ["outcome"]]
    assert found == sorted([("common.pxd", "empty("), *results])


def test_only_the_test_build_poisons_new_arrays(monkeypatch):
    """Arrays start as zeros here, and a solve leaves parts of them unwritten."""
    made = []

    def recorded(*arguments, **options):
        made.append(np.zeros(*arguments, **options))
        return made[-1]

    monkeypatch.setattr(np, "empty", recorded)
    solve(None, None, np.random.default_rng(0).random((450, 460)))
    assert made
    assert any(b"\x7e" * 16 in array.tobytes() for array in made) == IS_TEST_BUILD
