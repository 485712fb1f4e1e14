"""The swap in other processes."""

import os
import sys

import pytest
from processes import cluster_client, python

import shortlist_ot

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("default")]

# POT gives the wrong plan here, so the right cost shows who solved it.
COST = "__import__('ot').emd2([1.0] * 3, [1.0] * 3, [[1, 2, 1e20], [2, 4, 9], [9, 9, 1]])"
PROGRAM = f"""
import multiprocessing, subprocess, sys
import joblib

def cost():
    return {COST}

def costs():
    found = joblib.Parallel(2, backend="loky")([joblib.delayed(cost)()])
    for method in set(multiprocessing.get_all_start_methods()) & {{"spawn", "forkserver"}}:
        with multiprocessing.get_context(method).Pool(1) as pool:
            found.append(pool.apply(cost))
    return {{*found, float(subprocess.check_output([sys.executable, "-c", {f"print({COST})"!r}]))}}

def test_costs():
    assert costs() == {{5}}

if __name__ == "__main__":
    print(costs())
"""


@pytest.fixture(autouse=True)
def quick_import(monkeypatch):
    for framework in ("PYTORCH", "JAX"):
        monkeypatch.setenv(f"POT_BACKEND_DISABLE_{framework}", "1")


def test_children_of_a_script_and_of_a_test_suite(tmp_path):
    (tmp_path / "test_program.py").write_text(PROGRAM)
    assert python("-m", "shortlist_ot", "test_program.py", cwd=tmp_path).stdout == "{5.0}\n"
    assert "1 passed" in python("-m", "pytest", "-p", "shortlist_ot.pytest_plugin", cwd=tmp_path).stdout
    assert python("-c", f"print({COST})").stdout != "5.0\n"


def test_a_child_still_runs_its_own_sitecustomize(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("MARK = 'mine'")
    child = "import sitecustomize, sys; print(sitecustomize.MARK, 'numpy' in sys.modules)"
    (tmp_path / "program.py").write_text(f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    assert python("-m", "shortlist_ot", "program.py", cwd=tmp_path, PYTHONPATH=path).stdout == "mine False\n"


def test_the_plugin_leaves_the_environment_as_it_was(tmp_path):
    source = (
        "import os, pytest; before = os.environ['PYTHONPATH']; pytest.main(['-p', 'shortlist_ot.pytest_plugin']);"
        f"assert os.environ['PYTHONPATH'] == before and {COST} != 5"
    )
    assert "no tests ran" in python("-c", source, cwd=tmp_path).stdout


def test_one_line_swaps_a_dask_cluster_and_its_later_workers():
    with cluster_client() as client:
        assert client.submit(eval, COST, {}).result() != 5
        client.register_worker_callbacks(shortlist_ot.patch_pot)
        client.cluster.scale(3)
        client.wait_for_workers(3)
        assert list(client.run(eval, COST, {}).values()) == [5] * 3
