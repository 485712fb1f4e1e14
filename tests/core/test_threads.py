"""`threads` changes nothing but the time."""

import sys
import threading

import numpy as np
import pytest
from problems import make, stored
from processes import script

from shortlist_ot import GridCost, PointCost, emd, solve
from shortlist_ot._costs import as_cost


@pytest.fixture(autouse=True)
def enough_cores(monkeypatch):
    monkeypatch.setattr("shortlist_ot._input.options.usable_cores", lambda: 4)


def cost_of(rng, kind):
    if kind == "grid":
        return GridCost((56, 56), "euclidean")
    if kind in ("tree", "points"):
        m, n, d = (1600, 3000, 2) if kind == "tree" else (650, 700, 40)
        return PointCost(rng.normal(size=(m, d)), rng.normal(size=(n, d)) + 1)
    M = make(rng, 1000, 1900, "random", "rounded ties" if kind == "ties" else "clouds")[2]
    return {"sparse": stored, "float32": np.float32, "fortran": np.asfortranarray}.get(kind, np.asarray)(M)


@pytest.mark.large
@pytest.mark.parametrize("kind", ["dense", "ties", "float32", "fortran", "sparse", "points", "tree", "grid"])
def test_the_result_is_identical(rng, kind, monkeypatch):
    cost = cost_of(rng, kind)
    a = rng.dirichlet(np.ones(as_cost("cost", cost).size[0]))
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(thread) or start(thread))
    one, three = (solve(a, None, cost, threads=threads, max_pivots=20_000) for threads in (1, 3))
    assert len(started) == 2
    assert not any(thread.is_alive() for thread in started)
    assert (one.plan != three.plan).nnz == 0
    assert np.array_equal(one.v, three.v)
    assert (one.stats.pivots, one.stats.cells_priced) == (three.stats.pivots, three.stats.cells_priced)


def test_an_error_on_a_helper_reaches_the_caller(rng):
    before = threading.active_count()
    for row in (500, 516):
        M = rng.random((1500, 1900))
        M[row, 7] = np.nan
        with pytest.raises(ValueError, match=rf"M\[{row}, 7\] is nan"):
            emd([], [], M, numThreads=2)
    assert threading.active_count() == before


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_a_solve_on_one_thread_wakes_no_other():
    """OpenBLAS's threads spin after a call. A fork ends them, so only such a call brings them back."""
    source = """
        import os
        import numpy as np
        import scipy.linalg  # which starts threads as it loads
        from shortlist_ot import GridCost, PointCost, solve

        rng = np.random.default_rng(0)
        if os.fork():
            os._exit(os.waitstatus_to_exitcode(os.wait()[1]))
        for shape in ((200, 64), (11_000, 1), (5500, 2)):
            solve(None, None, PointCost(rng.random(shape), rng.random(shape))).verify()
        solve(rng.dirichlet(np.ones(104 * 104)), None, GridCost((104, 104))).verify()
        solve(None, None, rng.random((11_000, 5))).verify()
        print(len(os.listdir("/proc/self/task")))
    """
    assert int(script(source).stdout) == 1
