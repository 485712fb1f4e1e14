"""The design that docs/contributing.md draws."""

import collections
import importlib
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "shortlist_ot"
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pyi")]
# Each may use only itself and those before it.
FOLDERS = ("base", "costs", "scans", "simplex", "paper", "routes")
FOLDERS += ("sinkhorn", "pricing", "matching", "geometry", "starts", "default", "bounded", "convex")
FOLDERS += ("engine", "clients")
CORE = [*(f"_core/{name}" for name in FOLDERS), "_core"]
LAYERS = [*CORE, "_errors", "_frameworks", "_input", "_costs", "_problem", "_run", "_solve", "_flow"]
LAYERS += ["_wasserstein", "_plot", "_batch", "_barycenter", "pot/_startup", "pot", "", "compat"]


def layer_of(parts):
    """The rank of a module, given as the parts of its name within the package."""
    return next(LAYERS.index(name) for k in (2, 1, 0) if (name := "/".join(parts[:k])) in LAYERS)


def upward_imports(parts, text):
    """The imports of a module that reach a later layer."""
    found = []
    for dots, module, names in re.findall(r"(?m)^\s*from (\.+|shortlist_ot\.?)([\w.]*) c?import \(?\s*(.*)", text):
        folder = [*parts[: -len(dots)]] if dots[0] == "." else []
        target = folder + (module.split(".") if module else [])
        if any(layer_of([*target, name.strip()]) > layer_of(parts) for name in names.split(",")):
            found.append(dots + module)
    return found + re.findall(r"(?m)^\s*c?import (shortlist_ot\S*)$", text)


def test_imports_go_one_way():
    for path in [path for path in SOURCES if path.stem != "sitecustomize"]:  # which runs outside the package
        assert not upward_imports(path.relative_to(PACKAGE).with_suffix("").parts, path.read_text("utf-8")), path


@pytest.mark.parametrize(
    "line", ["from ..simplex.basis cimport Basis", "    from ... import solve", "from ..engine cimport transport"]
)
def test_an_upward_import_is_seen(line):
    assert upward_imports(("_core", "costs", "dense"), line)


def test_every_folder_is_a_layer_of_at_most_fifteen_modules():
    modules = collections.defaultdict(set)
    for path in SOURCES:
        modules["/".join(path.parent.relative_to(PACKAGE).parts)].add(path.stem)
    assert set(modules) <= set(LAYERS)
    assert max(len(names - {"__init__"}) for names in modules.values()) <= 15


def test_one_name_means_one_class():
    texts = [path.read_text("utf-8") for path in SOURCES if path.suffix in (".py", ".pyx")]
    names = collections.Counter(name for text in texts for name in re.findall(r"(?m)^(?:cdef )?class (\w+)", text))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_module_lies_at_the_top_of_the_core():
    assert [path.name for path in SOURCES if path.parent.name == "_core"] == ["__init__.py"]


RELEASED = {
    "shortlist_ot": "Adaptive Certificate CertificateError Flow GridCost InfeasibleError MismatchError PointCost "
    "Shortlist Simplex Solution Stats active_kernel emd emd2 emd2_lazy initial_plan linear_sum_assignment "
    "min_cost_flow nearest pairwise patch_pot plot_plan solve solve_many wasserstein",
    "shortlist_ot.compat.cv2": "DIST_C DIST_L1 DIST_L2 DIST_USER EMD error",
    "shortlist_ot.compat.gudhi": "wasserstein_distance",
    "shortlist_ot.compat.lap": "lapjv",
    "shortlist_ot.compat.scipy": "wasserstein_distance_nd",
    "shortlist_ot.pot.emd": "emd emd2 emd2_lazy",
    "shortlist_ot.pot.patch": "Patch patch_pot",
    "shortlist_ot.pytest_plugin": "pytest_configure",
    "shortlist_ot.__main__": "main",
}


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_are_where_they_were(name):
    module = importlib.import_module(name)
    for released in RELEASED[name].split():
        assert callable(getattr(module, released)) or released.isupper()
        assert released in getattr(module, "__all__", [released])
