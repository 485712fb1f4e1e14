"""Batches on other processes: Dask and loky on this machine, killed workers, killed runs and Ctrl-C."""

import os
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pytest
from problems import generic, histograms
from processes import cluster_client, environment, script

from shortlist_ot import GridCost, InfeasibleError, PointCost, nearest, pairwise, solve_many
from shortlist_ot._batch.workers import _Task
from shortlist_ot._costs.dense import DenseCost

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("default")]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.fixture(scope="module")
def client():
    with cluster_client() as connection:
        yield connection


@pytest.fixture(params=["dask", "loky", "multiprocessing"])
def backend(request):
    if request.param == "dask":
        request.getfixturevalue("client")
    return lambda: joblib.parallel_config(backend=request.param, n_jobs=2)


def test_results_are_identical_on_every_backend(rng, backend):
    A, x = histograms(rng, 30, 36), rng.random((36, 3))
    problems = [generic(rng, 20, 30) for _ in range(30)]
    for cost in (rng.random((36, 36)), PointCost(x, x), GridCost((6, 6))):
        expected = pairwise(A, cost=cost)
        with backend():
            np.testing.assert_array_equal(pairwise(A, cost=cost), expected)
    with backend():
        solutions = solve_many(problems)
        with pytest.raises(InfeasibleError, match="problem 30") as caught:
            solve_many([*problems, ([1], [1], [[np.inf]])])
    assert caught.value.origins == [0]
    for theirs, ours in zip(solutions, solve_many(problems), strict=True):
        assert (theirs.cost, theirs.verify(), theirs.stats.pivots) == (ours.cost, ours.verify(), ours.stats.pivots)


def test_the_cost_does_not_travel_with_every_block(rng, backend, monkeypatch):
    journeys, reduce = [], DenseCost.__reduce__
    monkeypatch.setattr(DenseCost, "__reduce__", lambda cost: journeys.append(1) or reduce(cost))
    monkeypatch.setattr("shortlist_ot._batch.pairwise._LARGEST_SIDE", 2)
    enclosed, send = [], _Task.__reduce__
    monkeypatch.setattr(_Task, "__reduce__", lambda task: enclosed.append(task.enclosed) or send(task))
    with backend():
        pairwise(histograms(rng, 40, 9), cost=rng.random((9, 9)))
    assert len(journeys) == 1
    assert 0 < sum(enclosed) < 100  # of 400 blocks


class Tripwire(np.ndarray):
    """Calls `action` at the third write."""

    writes = 0

    def __setitem__(self, index, value):
        self.writes += 1
        if self.writes == 3:
            self.action()
        super().__setitem__(index, value)


@posix
def test_a_killed_worker_loses_nothing(rng, client):
    A, cost = histograms(rng, 120, 64), rng.random((64, 64))
    out = np.full((120, 120), np.nan).view(Tripwire)
    victim = min(client.run(os.getpid).values())
    out.action = lambda: os.kill(victim, 9)
    with joblib.parallel_config(backend="dask"):
        pairwise(A, cost=cost, out=out)
    np.testing.assert_array_equal(np.asarray(out), pairwise(A, cost=cost))
    client.wait_for_workers(2)
    assert victim not in client.run(os.getpid).values()


def test_a_killed_run_resumes(rng, tmp_path):
    A, cost = histograms(rng, 150, 64), GridCost((8, 8))
    np.save(tmp_path / "A.npy", A)
    np.save(tmp_path / "D.npy", np.full((150, 150), np.nan))
    program = (
        "import numpy as np, shortlist_ot as s; A = np.load('A.npy');"
        "s.pairwise(A, A, cost=s.GridCost((8, 8)), out=np.load('D.npy', mmap_mode='r+'), n_jobs=2)"
    )
    out = np.load(tmp_path / "D.npy", mmap_mode="r+")
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, env=environment()) as child:
        while np.isnan(out).all() and child.poll() is None:
            time.sleep(0.005)
        child.kill()
    assert 0 < np.isnan(out).sum() < out.size
    np.testing.assert_array_equal(pairwise(A, A, cost=cost, out=out), pairwise(A, A, cost=cost))


@posix
@pytest.mark.parametrize(
    "call", ["solve_many([endless()] * 4, n_jobs=2)", "pairwise(np.ones((4, 10**6)), cost=Line(), n_jobs=2)"]
)
def test_ctrl_c_stops_the_worker_threads(call):
    """The solves would take hours, so the threads end only if they are cancelled."""
    done = script(f"""
        import signal, threading, numpy as np
        from shortlist_ot import *
        from shortlist_ot._costs.dense import DenseCost
        from problems import endless

        class Line(DenseCost):
            def __init__(self):
                super().__init__("cost", endless()[2])
            check_values = is_symmetric = lambda *_: False

        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 2)
        try:
            {call}
        except KeyboardInterrupt:
            for thread in threading.enumerate():
                if thread is not threading.current_thread() and "Monitor" not in type(thread).__name__:
                    thread.join()
            print("stopped")
    """)
    assert (done.stdout, done.stderr) == ("stopped\n", "")


@pytest.mark.parametrize("size", [12, 400])
def test_any_view_of_a_memory_map_arrives_as_it_was_seen(rng, backend, tmp_path, size):
    np.save(tmp_path / "M.npy", rng.random((size, size)))
    M, changed = (np.load(tmp_path / "M.npy", mmap_mode=mode) for mode in "rc")
    changed[::2] *= 3
    for view in (M.T, M[::-1], M.T[:, ::-1], np.asarray(M).T, changed, M.view(np.int64), M[1:, 1:]):
        A = histograms(rng, 2, len(view), 0.1)
        with backend():
            found = pairwise(A, cost=view), solve_many([(*A, view)] * 2)[1].cost
        np.testing.assert_array_equal(found[0], pairwise(A, cost=np.array(view)))
        assert found[1] == pytest.approx(found[0][0, 1])


def test_nearest_on_every_backend(rng, backend):
    A, cost = histograms(rng, 20, 9), GridCost(9)
    with backend():
        found = nearest(A[:6], A, cost=cost, k=2)
    np.testing.assert_array_equal(found, nearest(A[:6], A, cost=cost, k=2))


def test_the_configured_number_of_jobs_counts(rng, monkeypatch):
    threads, run = set(), _Task.__call__
    monkeypatch.setattr(_Task, "__call__", lambda task: threads.add(threading.get_ident()) or run(task))
    with joblib.parallel_config(n_jobs=2):
        pairwise(histograms(rng, 30, 16), cost=GridCost(16))
    assert threads
    assert threading.get_ident() not in threads


def test_a_worker_without_the_package_is_an_error(rng):
    with cluster_client() as client, joblib.parallel_config(backend="dask"):
        client.run(exec, "import sys; sys.modules['shortlist_ot'] = None")
        with pytest.raises(RuntimeError, match=r"cannot import.*install shortlist_ot"):
            pairwise(histograms(rng, 9, 9), cost=GridCost(9))


DEADLY = """
import os
from shortlist_ot._batch import pairwise
pairwise._solve_block = lambda shared, block, watcher, solve=pairwise._solve_block: (
    os._exit(1) if block.top == block.left == 8 else solve(shared, block, watcher)
)
"""


@pytest.mark.parametrize(("restarted", "message"), [(True, "killed every Dask worker"), (False, "no worker for")])
def test_a_block_that_kills_its_workers_is_an_error(rng, monkeypatch, restarted, message):
    import dask
    from distributed import Nanny

    if not restarted:
        monkeypatch.setattr(Nanny, "_on_worker_exit_sync", lambda nanny, _: nanny.loop.add_callback(nanny._unregister))
    A, out = histograms(rng, 9, 9), np.full((9, 9), np.nan)
    patience = {"wait_for_workers_timeout": 60 if restarted else 1}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1 if restarted else 9}),
        cluster_client(preload=[DEADLY]),
        joblib.parallel_config(backend="dask", **patience),
        pytest.raises(RuntimeError, match=message),
    ):
        pairwise(A, cost=GridCost(9), out=out)
    done = ~np.isnan(out)
    assert done[0, 0]
    assert not done[8, 8]
    np.testing.assert_array_equal(out[done], pairwise(A, cost=GridCost(9))[done])


def test_lambdas_and_closures_reach_the_workers(backend):
    x, factor = np.arange(3.0)[:, None], 2

    def closure(p, q):
        return factor * abs(p - q.T)

    for metric in (closure, lambda p, q: 2 * abs(p - q.T)):
        cost = PointCost(x, x, metric)
        with backend():
            assert pairwise(np.eye(3), cost=cost)[0].tolist() == [0, 2, 4]
            assert nearest([x[:1]], [x[2:], x[1:2]], cost=metric)[0].tolist() == [[2]]
            solutions = solve_many([([1, 0, 0], b, cost) for b in ([0, 0, 1], [0, 0, 0])], penalty=3)
        assert [solution.cost for solution in solutions] == [4, 3]
