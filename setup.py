"""Builds the compiled core, and keeps each module in ``build/`` under a digest of all that it was made from.

File times cannot serve: pip builds in a new folder, with newly installed tools, every time.

``SHORTLIST_OT_CHECKED=1`` makes the test build: bounds checks on every array, and the basis verified after
every pivot.
"""

import hashlib
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("shortlist_ot", "_core")
HEADERS = CORE / "base"
MEMORYVIEWS = "shortlist_ot._core.base._memoryviews"  # Cython's support code, once for all modules
CHECKED = os.environ.get("SHORTLIST_OT_CHECKED") == "1"
BUILD = Path("build", "checked" if CHECKED else "release")

MACROS = [("SHORTLIST_OT_CHECKED", str(int(CHECKED))), ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "binding": True,
    "auto_pickle": False,
    "autotestdict": False,
    "freethreading_compatible": True,
}


def predefined(compiler: Any) -> set[str]:
    """The macros by which a compiler tells its make and its target."""
    if compiler.compiler_type == "msvc":
        return {"_MSC_VER"}
    command = [*compiler.compiler_so, "-dM", "-E", "-x", "c", "-"]
    try:  # a compiler that is missing or broken is reported when the first module is compiled
        listing = subprocess.run(command, input="", capture_output=True, text=True).stdout
    except OSError:
        return set()
    return set(re.findall(r"(?m)^#define (\w+)", listing))


def flags(macros: set[str]) -> tuple[list[str], list[str]]:
    """The arguments to compile with and the libraries to link, for a compiler that predefines these macros.

    The exact arithmetic and equal plans on every CPU need each operation rounded as written.
    """
    if "_MSC_VER" in macros:
        return ["/O2", "/fp:precise"], []  # which fuses no multiplication with an addition, from Visual Studio 2022 on
    arguments, libraries = ["-ffp-contract=off", "-fno-fast-math", "-fno-math-errno"], []
    arguments += ["-fno-wrapv"]  # against Python's default: loops gain 4%, and UBSan sees integers overflow
    arguments += ["-O1"] if CHECKED else ["-O3", "-g0"]  # debug tables are a third of the time to compile
    if "__ELF__" in macros:
        arguments += ["-fno-plt", "-fvisibility=hidden"]  # calls go direct, which saves the smallest solves 4%
    if "__MINGW64__" in macros:
        arguments += ["-DMS_WIN64="]  # older Pythons define it only for MSVC
        libraries += ["ucrtbase"]  # Python's own C library, since MinGW's fma() rounds more than once
        if "__x86_64__" in macros and "__clang__" not in macros:
            arguments += ["-Wa,-muse-unaligned-vector-move"]  # GCC does not align the stack for AVX on Windows
    return arguments, libraries


def inputs(source: Path) -> set[Path]:
    """A source, with the declarations and headers of this project that it reads, directly or not."""
    found, waiting = set(), [source, source.with_suffix(".pxd")]
    while waiting:
        path = waiting.pop()
        if path in found or not path.is_file():
            continue
        found.add(path)
        text = path.read_text("utf-8")
        waiting += [HEADERS / name for name in re.findall(r'(?:extern from|#include) "(\w+\.h)"', text)]
        for dots, module, names in re.findall(r"(?m)^from (\.+)([\w.]*) cimport (.*)", text):
            target = path.parents[len(dots) - 1].joinpath(*module.split("."))
            waiting += [target.with_suffix(".pxd"), *(target / f"{name}.pxd" for name in names.split(", "))]
    return found


def digest(source: Path, settings: object) -> str:
    """Changes whenever compiling this source with these settings could give another module."""
    contents = [(path.as_posix(), path.read_bytes()) for path in sorted(inputs(source))]
    return hashlib.sha256(repr((settings, MACROS, DIRECTIVES, contents)).encode()).hexdigest()[:20]


class BuildChanged(build_ext):
    """Translates and compiles only the modules that ``build/`` lacks."""

    def build_extensions(self) -> None:
        arguments, libraries = flags(predefined(self.compiler))
        for ext in self.extensions:
            ext.extra_compile_args, ext.libraries = arguments, libraries
        settings = (
            (arguments, libraries),
            sorted((name, getattr(self.compiler, name, None)) for name in self.compiler.executables),
            [os.environ.get(name) for name in ("CL", "_CL_", "MACOSX_DEPLOYMENT_TARGET")],
            (self.debug, self.define, self.undef, self.plat_name),
            (sys.version, version("Cython"), version("numpy")),
        )
        shelf = BUILD / self.get_ext_filename("module").removeprefix("module.")
        self.kept = {ext.name: shelf / ext.name / digest(Path(ext.sources[0]), settings) for ext in self.extensions}
        self.translate([ext for ext in self.extensions if not self.kept[ext.name].exists()])
        self.force = True
        super().build_extensions()

    def translate(self, extensions: list[Extension]) -> None:
        """The C is the same for every compiler and Python, so a digest beside it says whether it can serve again."""
        import numpy as np
        from Cython.Build import cythonize

        stale, stamps = [], {}
        for ext in extensions:
            source = Path(ext.sources[0])
            reads_numpy = any(re.search(rb"cimport numpy|from numpy.* cimport", p.read_bytes()) for p in inputs(source))
            current = digest(source, (version("Cython"), reads_numpy and np.__version__))
            translated = BUILD / source.with_suffix(".c")
            stamp = translated.with_suffix(".digest")
            if not (translated.exists() and stamp.exists() and stamp.read_text() == current):
                stamp.unlink(missing_ok=True)
                stale.append(Extension(ext.name, ext.sources))
                stamps[stamp] = current
            ext.sources, ext.include_dirs = [translated.as_posix()], [HEADERS.as_posix(), np.get_include()]
        if stale:
            BUILD.mkdir(parents=True, exist_ok=True)
            cythonize(
                stale,
                build_dir=BUILD.as_posix(),
                force=True,
                nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
                shared_utility_qualified_name=MEMORYVIEWS,
                compiler_directives=DIRECTIVES,
            )
        for copy in (BUILD / CORE).rglob("*.h"):  # Cython's, which would hide the headers even when those have changed
            copy.unlink()
        for stamp, current in stamps.items():
            stamp.write_text(current)

    def build_extension(self, ext: Extension) -> None:
        kept, built = self.kept[ext.name], Path(self.get_ext_fullpath(ext.name))
        if kept.exists():
            built.parent.mkdir(parents=True, exist_ok=True)
            built.unlink(missing_ok=True)
            shutil.copy(kept, built)
            return
        super().build_extension(ext)
        shutil.rmtree(kept.parent, ignore_errors=True)
        kept.parent.mkdir(parents=True)
        Path(shutil.copy(built, kept.with_suffix(".part"))).replace(kept)  # so that a killed build keeps no half

    def get_source_files(self) -> list[str]:
        return [source for source in super().get_source_files() if source.endswith(".pyx")]


def extension(name: str, source: Path) -> Extension:
    return Extension(name, [source.as_posix()], define_macros=MACROS)


if __name__ == "__main__":
    modules = [extension(".".join(pyx.with_suffix("").parts), pyx) for pyx in sorted(CORE.rglob("*.pyx"))]
    setup(
        ext_modules=[extension(MEMORYVIEWS, BUILD / "_memoryviews.c"), *modules],
        cmdclass={"build_ext": BuildChanged},
        options={"build": {"build_base": BUILD.as_posix()}, "build_ext": {"parallel": os.cpu_count()}},
    )
