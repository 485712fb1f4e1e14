"""Imports, docstrings and examples."""

import doctest
import re
import shutil
from pathlib import Path

import pytest
from processes import load, python, script

import shortlist_ot

pytestmark = pytest.mark.integration

DOCS = Path(__file__).parents[1] / "docs"
EXAMPLES = sorted(DOCS.glob("examples/*.py"))
SNIPPETS = {page.name: re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S) for page in DOCS.glob("*.md")}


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
    if "import torch" in example.read_text():
        load("torch")
    assert python(example, cwd=tmp_path, MPLBACKEND="agg").stdout


@pytest.mark.parametrize("page", sorted(page for page in SNIPPETS if SNIPPETS[page]))
def test_the_code_in_a_page_runs_and_gives_what_it_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.sub(r"(?m)^(\S+.*)  # ([\d.]+)$", r"assert \1 == \2", "".join(SNIPPETS[page])), {})
