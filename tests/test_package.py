"""Imports, docstrings, reprs, and the code and links of the README and the manual."""

import ast
import doctest
import inspect
import pickle
import posixpath
import pydoc
import re
import shlex
import shutil
from contextlib import ExitStack
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from processes import cluster_client, load, python, script

import shortlist_ot
from shortlist_ot import Certificate, GridCost, PointCost, Stats, min_cost_flow, patch_pot, solve

pytestmark = pytest.mark.integration

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(ROOT.glob("docs/examples/*.py"))
PAGES = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in ROOT.glob("docs/*.md")}
BESIDE_THE_SITE = (
    "README.md",
    "benchmarks/README.md",
    "benchmarks/paper.md",
    ".ci/README.md",
    "shortlist_ot/_core/README.md",
)
PAGES.update({page: (ROOT / page).read_text("utf-8") for page in BESIDE_THE_SITE})
FENCE = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```$")
DOCUMENTED = re.findall(r"(?m)^::: shortlist_ot\.(\S+)$", PAGES["docs/api.md"])


def blocks(language, pages=PAGES):
    return [code for page in pages for kind, code in FENCE.findall(PAGES[page]) if kind == language]


def framework_of(code):
    return next((name for name in ("torch", "jax", "numba") if f"import {name}" in code), "")


COMMANDS = [
    shlex.split(command, comments=True)
    for code in blocks("sh")
    for line in code.splitlines()
    for command in line.split(" && ")
]
SWAPS = [words for words in COMMANDS if words[1:3] in (["-m", "shortlist_ot"], ["-p", "shortlist_ot.pytest_plugin"])]
# A page runs once for each framework that it uses, so that its other blocks run where that one is missing.
RUNS = sorted({(page, framework_of(code)) for page in PAGES for code in blocks("python", [page])})


def run_as_written(code):
    """Check that ``print(...)  # text`` prints that text, with ... for anything, and ``expression  # literal`` too."""
    lines = code.splitlines()
    for node in ast.parse(code).body:
        expression, _, comment = lines[node.lineno - 1].partition("  # ")
        if isinstance(node, ast.Expr) and re.match(r"[-\d(\[]", comment) and not expression.startswith("print("):
            lines[node.lineno - 1] = f"assert ({expression}) == {comment}, {expression!r}"

    def checked_print(*values):
        said = lines[inspect.currentframe().f_back.f_lineno - 1].partition("  # ")[2]
        printed = " ".join(map(str, values))
        assert not said or doctest.OutputChecker().check_output(said, printed, doctest.ELLIPSIS), (said, printed)

    with ExitStack() as stack:
        names = {"print": checked_print}
        if "scheduler_address" in code:
            names["scheduler_address"] = stack.enter_context(cluster_client()).scheduler.address
        if "import matplotlib" in code:
            stack.callback(load("matplotlib.pyplot").close, "all")
            load("matplotlib").use("agg")
        exec("\n".join(lines), names)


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


def test_dir_shows_the_public_names_and_no_others():
    shown = {name for name in dir(shortlist_ot) if not name.startswith("__")}
    assert shown - {"compat"} == {*shortlist_ot.__all__, "pot"}
    assert "__version__" in dir(shortlist_ot)


@pytest.mark.parametrize("name", shortlist_ot.__all__)
def test_help_shows_a_public_name_as_it_is_imported(name):
    heading = pydoc.render_doc(getattr(shortlist_ot, name), renderer=pydoc.plaintext).splitlines()[0]
    assert f" {name} in module shortlist_ot" in heading


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    for name in shortlist_ot.__all__:
        for test in doctest.DocTestFinder().find(getattr(shortlist_ot, name), globs=vars(shortlist_ot).copy()):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_api_page_has_every_public_name_in_a_table():
    assert set(shortlist_ot.__all__) - set(DOCUMENTED) == {"active_kernel"}
    assert re.findall(r"(?m)^\| \[`(\S+)`\]\(#shortlist_ot\.\1\) \|", PAGES["docs/api.md"]) == DOCUMENTED


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_docstring_points_to_names_that_exist(name):
    text = inspect.getdoc(resolve_name(f"shortlist_ot.{name}"))
    section = text.split("See Also\n--------\n")[1].split("\n\n")[0]
    related = ", ".join(re.findall(r"(?m)^(\S.*?) : ", section)).split(", ")
    assert all(callable(attrgetter(other.removeprefix("shortlist_ot."))(shortlist_ot)) for other in related)


def test_costs_show_their_size_and_metric():
    x, y = np.ones((5, 3)), np.ones((4, 3))
    assert repr(PointCost(x, y)) == "PointCost(x=<5 x 3>, y=<4 x 3>, metric='sqeuclidean')"
    assert repr(PointCost([1, 2], [], "cosine", 2)) == "PointCost(x=<2 x 1>, y=<0 x 1>, metric='cosine', cutoff=2.0)"
    assert repr(PointCost(x, y, "minkowski", p=3)).endswith("metric='minkowski', p=3.0)")
    assert repr(PointCost(x, y, "co")).endswith("metric='correlation')")
    assert repr(PointCost(x, y, np.inner)).endswith("metric=<inner>)")
    assert repr(pickle.loads(pickle.dumps(PointCost(x, y, "cityblock")))) == repr(PointCost(x, y, "cityblock"))
    assert repr(GridCost(7)) == "GridCost(shape=(7,), metric='sqeuclidean')"
    assert (
        repr(GridCost([2, 3], "cityblock", (1, 0.3)))
        == "GridCost(shape=(2, 3), metric='cityblock', spacing=(1.0, 0.3))"
    )
    assert repr(GridCost((2, 3), spacing=2)).endswith("spacing=2.0)")


def test_results_show_what_matters():
    a, b, M = [3, 5, 3], [3, 4, 4], [[8, 1, 4], [8, 7, 5], [9, 6, 1]]
    assert repr(solve(a, b, M)) == "Solution(status='optimal', cost=42.0, shape=(3, 3))"
    assert repr(solve(a, b, M, mass=2)) == "Solution(status='optimal', cost=2.0, moved=2, shape=(3, 3))"
    assert repr(solve([1], [], [[]], penalty=2)) == "Solution(status='optimal', cost=2.0, moved=0, shape=(1, 0))"
    stopped = solve(a, b, M, method=shortlist_ot.Shortlist(s=2), max_pivots=0)
    assert repr(stopped) == f"Solution(status='max_pivots', cost=55.0, lower_bound={stopped.lower_bound}, shape=(3, 3))"
    assert repr(min_cost_flow([1, -1], [0], [1], [2])) == "Flow(status='optimal', cost=2.0, nodes=2, arcs=1)"
    assert (
        repr(Certificate(2.0**-60, 0.0, -1 / 3)) == "Certificate(marginal_error=8.7e-19, dual_violation=0, gap=-0.33)"
    )
    stats = Stats(1, 2, 3, {"seed": 0.012345, "proof": 0.0}, ("line",))
    assert (
        repr(stats) == "Stats(pivots=1, cells_priced=2, passes=3, seconds={'seed': 0.012, 'proof': 0}, route=('line',))"
    )
    with patch_pot() as patch:
        assert repr(patch) == "Patch(active=True, solves=0)"
    assert repr(patch) == "Patch(active=False, solves=0)"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs(example, tmp_path):
    if "import torch" in example.read_text():
        load("torch")
    assert python(example, cwd=tmp_path, MPLBACKEND="agg").stdout


@pytest.mark.parametrize(("page", "framework"), RUNS)
def test_the_code_in_a_page_runs_and_gives_what_it_says(page, framework, tmp_path, monkeypatch):
    if framework:
        load(framework)
    monkeypatch.chdir(tmp_path)
    run_as_written("".join(code for code in blocks("python", [page]) if framework_of(code) in ("", framework)))


@pytest.mark.parametrize(
    "code", ["1 + 1  # 3", "[1], 2  # ([1], 3)", "if 1:\n    print('a', 1)  # a 2", "print(12)  # 2..."]
)
def test_a_wrong_result_in_a_page_is_seen(code):
    with pytest.raises(AssertionError):
        run_as_written(code)


def test_every_other_block_is_a_command_a_diagram_or_an_example():
    assert {kind for text in PAGES.values() for kind, _ in FENCE.findall(text)} == {"python", "py", "sh", "text"}
    assert set(blocks("py")) <= {f'--8<-- "docs/examples/{example.name}"\n' for example in EXAMPLES}
    assert not any(re.search(r"shortlist_ot\.|import ", text) for text in blocks("text"))
    assert all(f"](examples/{example.name})" in "".join(PAGES.values()) for example in EXAMPLES)


@pytest.mark.parametrize("words", SWAPS, ids=" ".join)
def test_a_command_that_swaps_runs_as_written(words, tmp_path):
    """Only the swap refuses a NaN."""
    source = "import numpy, ot, pytest\npytest.raises(ValueError, ot.emd2, [], [], numpy.array([[numpy.nan]]))\n"
    (tmp_path / "script.py").write_text(source + "open('swapped', 'w').close()\n")
    (tmp_path / "test_script.py").write_text("def test_script():\n    import script\n")
    python(*(words[1:] if words[0] == "python" else ["-m", *words]), cwd=tmp_path)
    assert (tmp_path / "swapped").exists()


def test_commands_that_install_or_measure_name_files_and_extras_that_exist():
    """These take minutes or need the network, so they are not run here."""
    words = [word for command in COMMANDS for word in command]
    files = [word for word in words if word.startswith(("docs/", "benchmarks/", ".ci/"))]
    extras = [word[2:-1] for word in words if word.startswith(".[")]
    assert files
    assert extras
    assert [name for name in files if not (ROOT / name).exists()] == []
    assert [name for name in extras if f"\n{name} = [" not in (ROOT / "pyproject.toml").read_text("utf-8")] == []


def links_of(page):
    """The files of the project that a page links to, each with its anchor."""
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page])
    folder, name = posixpath.split(page)
    return [(posixpath.normpath(posixpath.join(folder, target or name)), anchor) for target, anchor in links]


@pytest.mark.parametrize("page", BESIDE_THE_SITE)
def test_the_links_of_a_page_lead_somewhere(page):
    """The site's build checks those of the manual."""
    for target, anchor in links_of(page):
        headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
        assert (ROOT / target).exists()
        assert anchor in ["", *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)]


def test_the_readme_leads_to_every_page_and_can_be_the_home_page():
    targets = {target for target, _ in links_of("README.md")}
    assert set(PAGES) - targets == {"docs/index.md", *BESIDE_THE_SITE}
    assert all(target.startswith("docs/") for target in targets)


def test_the_citation_has_this_version():
    assert f"\nversion: {shortlist_ot.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_every_figure_that_the_benchmarks_publish_has_its_markers():
    checked = set()
    for path in ROOT.glob("benchmarks/*.py"):
        own = "benchmarks/paper.md" if path.stem == "paper_report" else "benchmarks/README.md"
        source = path.read_text("utf-8")
        for kind, page, name in re.findall(r'publish(_\w+)?\(\s*(?:(\w+|"\S+\.md"), )?"([\w -]+)"', source):
            page = {"PAGE": own, "MANUAL": "docs/benchmarks.md", "": "README.md"}.get(page, page.strip('"'))
            for each in (page, "docs/benchmarks.md") if kind else (page,):
                assert re.search(f"(?s)<!-- {name} -->.*<!-- /{name} -->", PAGES[each]), (each, name)
                checked.add((each, name))
    assert {("README.md", "mean"), ("docs/benchmarks.md", "structures"), ("benchmarks/paper.md", "fit")} <= checked
