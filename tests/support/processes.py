"""For behaviour that needs a process of its own."""

import importlib
import os
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import pytest

import shortlist_ot

# For torch and JAX. CI sets the variable, so that there their tests cannot be skipped.
load = importlib.import_module if os.environ.get("REQUIRE_FRAMEWORKS") else pytest.importorskip


def environment(**variables):
    """A child imports the same build as the tests, and their helpers. Its POT leaves torch and JAX out."""
    path = [str(Path(shortlist_ot.__file__).parents[1]), str(Path(__file__).parent)]
    quick = {f"POT_BACKEND_DISABLE_{name}": "1" for name in ("PYTORCH", "JAX")}
    return {**os.environ, "PYTHONPATH": os.pathsep.join(path), **quick, **variables}


def python(*arguments, check=True, cwd=None, **variables):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        cwd=cwd,
        env=environment(**variables),
    )
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def script(source, **options):
    return python("-c", textwrap.dedent(source), **options)


@contextmanager
def cluster_client(**more):
    """A Dask cluster of two processes, on loopback."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options, **more) as cluster,
        Client(cluster) as connection,
    ):
        yield connection
