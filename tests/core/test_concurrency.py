"""Solves in several threads share costs and idle solvers. On a free-threaded Python, no GIL keeps them apart."""

import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problems import generic, stored
from processes import script

from shortlist_ot import GridCost, PointCost, Shortlist, emd, linear_sum_assignment, pairwise, solve

THREADS = 6


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs a free-threaded Python")
def test_no_module_turns_the_gil_on():
    source = """
        import importlib, pkgutil, sys
        import shortlist_ot._core as core

        for module in pkgutil.walk_packages(core.__path__, "shortlist_ot._core."):
            importlib.import_module(module.name)
        print(sys._is_gil_enabled())
    """
    assert script(source, PYTHON_GIL="").stdout == "False\n"


def test_threads_that_share_their_input_get_the_results_of_one_thread(rng):
    a, b, M = generic(rng, 16, 16)
    points, grid, start = PointCost(*rng.random((2, 60, 2))), GridCost((4, 4)), solve(a, b, M)
    sparse, method = stored(M), Shortlist()
    calls = [
        lambda: emd(a[:2], a[1::-1], M[:2, :2]),
        lambda: emd(a, b, M),
        lambda: linear_sum_assignment(M[:3, :3])[1],
        lambda: solve(a, b, M, method=method).u,
        lambda: solve(a, b, M, warm_start=start).u,
        lambda: solve(a, b, M, mass=0.5).u,
        lambda: solve(a, b, sparse).u,
        lambda: solve(a, b, grid).u,
        lambda: solve(None, None, points).u,
        lambda: pairwise(np.array([a, b]), cost=grid),
    ]
    expected, together = [call() for call in calls], threading.Barrier(THREADS)

    def wrong_results(_):
        wrong = 0
        for call, result in zip(calls, expected, strict=True):
            together.wait(60)
            wrong += sum(not np.array_equal(call(), result) for _ in range(30))
        return wrong

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            assert sum(pool.map(wrong_results, range(THREADS))) == 0
    finally:
        sys.setswitchinterval(interval)
