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
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("shortlist_ot", "_core")
HEADERS = CORE / "base"
MEMORYVIEWS = "shortlist_ot._core.base._memoryviews"  # Cython's support code, once for all modules
CHECKED = os.environ.get("SHORTLIST_OT_CHECKED") == "1"
BUILD = Path("build", "checked" if CHECKED else "release")

# The exact arithmetic and equal plans on every CPU need each operation rounded as written.
if sys.platform == "win32":
    FLAGS = ["/O2", "/fp:precise"]
else:
    FLAGS = ["-ffp-contract=off", "-fno-fast-math", "-fno-math-errno"]
    FLAGS += ["-fno-wrapv"]  # against Python's default: loops gain 4%, and UBSan sees integers overflow
    FLAGS += ["-O1"] if CHECKED else ["-O3", "-g0"]  # debug tables are a third of the time to compile
if sys.platform == "linux":
    FLAGS += ["-fno-plt", "-fvisibility=hidden"]  # calls go direct, which saves the smallest solves 4%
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
}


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
    return hashlib.sha256(repr((settings, FLAGS, MACROS, DIRECTIVES, contents)).encode()).hexdigest()[:20]


class BuildChanged(build_ext):
    """Translates and compiles only the modules that ``build/`` lacks."""

    def build_extensions(self) -> None:
        settings = (
            sorted((name, getattr(self.compiler, name, None)) for name in self.compiler.executables),
            [os.environ.get(name) for name in ("CL", "_CL_", "MACOSX_DEPLOYMENT_TARGET")],
            (self.debug, self.define, self.undef, self.plat_name),
            (sys.version, version("Cython"), version("numpy")),
        )
        shelf = BUILD / sysconfig.get_config_var("EXT_SUFFIX").strip(".")
        self.kept = {ext.name: shelf / ext.name / digest(Path(ext.sources[0]), settings) for ext in self.extensions}
        self.translate([ext for ext in self.extensions if not self.kept[ext.name].exists()])
        self.force = True
        super().build_extensions()

    def translate(self, extensions: list[Extension]) -> None:
        import numpy as np
        from Cython.Build import cythonize

        if not extensions:
            return
        BUILD.mkdir(parents=True, exist_ok=True)
        translated = cythonize(
            extensions,
            build_dir=BUILD.as_posix(),
            force=True,
            nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
            shared_utility_qualified_name=MEMORYVIEWS,
            compiler_directives=DIRECTIVES,
        )
        sources = {ext.name: ext.sources for ext in translated}
        for ext in extensions:
            ext.sources, ext.include_dirs = sources[ext.name], [HEADERS.as_posix(), np.get_include()]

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
    return Extension(name, [source.as_posix()], define_macros=MACROS, extra_compile_args=FLAGS)


if __name__ == "__main__":
    modules = [extension(".".join(pyx.with_suffix("").parts), pyx) for pyx in sorted(CORE.rglob("*.pyx"))]
    setup(
        ext_modules=[extension(MEMORYVIEWS, BUILD / "_memoryviews.c"), *modules],
        cmdclass={"build_ext": BuildChanged},
        options={"build": {"build_base": BUILD.as_posix()}, "build_ext": {"parallel": os.cpu_count()}},
    )
