"""Builds the compiled core.

``SHORTLIST_OT_CHECKED=1`` makes the test build: bounds checks on every array, and the
basis verified after every pivot.
"""

import multiprocessing
import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("shortlist_ot", "_core")
MEMORYVIEWS = "shortlist_ot._core._memoryviews"  # Cython's support code, once for all modules
CHECKED = os.environ.get("SHORTLIST_OT_CHECKED") == "1"
BUILD = Path("build", "checked" if CHECKED else "release")

# The exact arithmetic and equal plans on every CPU need each operation rounded as written.
if sys.platform == "win32":
    FLAGS = ["/O2", "/fp:precise"]
else:
    FLAGS = ["-ffp-contract=off", "-fno-fast-math", "-fno-math-errno"]
    FLAGS += ["-O1"] if CHECKED else ["-O3", "-g0"]  # debug tables are a third of the time to compile


def extension(name: str, source: Path) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[CORE.as_posix(), np.get_include()],
        depends=[header.as_posix() for header in CORE.glob("*.h")],
        define_macros=[("SHORTLIST_OT_CHECKED", str(int(CHECKED))), ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=FLAGS,
    )


BUILD.mkdir(parents=True, exist_ok=True)
modules = [extension(f"shortlist_ot._core.{pyx.stem}", pyx) for pyx in sorted(CORE.glob("*.pyx"))]
setup(
    ext_modules=cythonize(
        [extension(MEMORYVIEWS, BUILD / "_memoryviews.c"), *modules],
        build_dir=BUILD.as_posix(),
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        shared_utility_qualified_name=MEMORYVIEWS,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "binding": True,
            "auto_pickle": False,
            "autotestdict": False,
        },
    ),
    options={"build": {"build_base": BUILD.as_posix()}, "build_ext": {"parallel": os.cpu_count()}},
)
