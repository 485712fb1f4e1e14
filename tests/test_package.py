"""Imports, docstrings and examples."""

import doctest
import shutil
from pathlib import Path

import pytest
from processes import python, script

import shortlist_ot

pytestmark = pytest.mark.integration

EXAMPLES = sorted(Path(__file__).parents[1].glob("docs/examples/*.py"))


def test_solving_loads_neither_pot_nor_scipy():
    done = script("""
        import sys, shortlist_ot
        shortlist_ot.emd([], [], [[1, 2]])
        print({"ot", "scipy", "tqdm", "torch", "jax", "joblib", "matplotlib"} & set(sys.modules))
    """)
    assert done.stdout == "set()\n"


def test_an_unbuilt_tree_says_what_to_do(tmp_path):
    source = Path(shortlist_ot.__file__).parent
    shutil.copytree(source, tmp_path / "shortlist_ot", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    assert "pip install -e ." in python("-S", "-c", "import shortlist_ot", check=False, cwd=tmp_path).stderr


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    for name in shortlist_ot.__all__:
        for test in doctest.DocTestFinder().find(getattr(shortlist_ot, name), globs=vars(shortlist_ot).copy()):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs(example, tmp_path):
    assert python(example, cwd=tmp_path, MPLBACKEND="agg").stdout
