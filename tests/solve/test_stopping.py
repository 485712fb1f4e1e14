"""Limits, Ctrl-C, failed allocations, threads and forks."""

import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from checks import check_stopped
from problems import distances, make, shifted_clouds
from processes import script

from shortlist_ot import CertificateError, PointCost, Simplex, solve
from shortlist_ot._core.engine.options import Options
from shortlist_ot._problem.problem import validate
from shortlist_ot._run.run import run

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")


@pytest.mark.parametrize("costs", ["random", "clouds", "offsets", "huge walls", "forbidden"])
@pytest.mark.parametrize("shape", [(12, 12), (70, 60), (20, 90)], ids=str)
def test_any_pivot_limit_leaves_a_plan_and_a_bound(rng, shape, costs, method):
    a, b, M = make(rng, *shape, "random", costs)
    whole = solve(a, b, M, method=method)
    for limit in np.linspace(0, whole.stats.pivots - 1, min(12, whole.stats.pivots), dtype=int):
        solution = solve(a, b, M, method=method, max_pivots=limit)
        assert (solution.status, solution.stats.pivots) == ("max_pivots", limit)
        check_stopped(solution, a, b, M, whole.cost)
    assert solve(a, b, M, method=method, max_pivots=whole.stats.pivots).status == "optimal"


def test_time_limit(rng, method):
    a, b, M = shifted_clouds(rng, 300, 300)
    whole = solve(a, b, M, method=method, time_limit=1e6)
    assert whole.status == "optimal"
    solution = solve(a, b, M, method=method, time_limit=0)
    assert solution.status == "time_limit"
    check_stopped(solution, a, b, M, whole.cost)
    with pytest.raises(CertificateError, match="stopped at time_limit"):
        solution.verify()


@pytest.mark.large
def test_a_long_solve_names_its_level_and_stage_and_ends_when_told(rng):
    problem, stages = validate(None, None, PointCost(*rng.random((2, 30_000, 2))), "cost"), []

    def watcher(pivots, passes, stage):
        stages.append(stage)
        if stage:  # whichever level the clock has let it reach
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(problem, Options(watcher=watcher, threads=2))
    assert re.fullmatch(r"level [1-4]/4, stage \d+/\d+", stages[-1])


def test_progress_is_drawn_only_for_a_long_solve(rng, capsys):
    solve([1], [1], [[1]], progress=True)
    assert capsys.readouterr().err == ""
    endless = Simplex("northwest_corner", "matrix_most_negative")  # which would take minutes
    solve(None, None, rng.random((2000, 2001)), method=endless, time_limit=0.4, progress=True)
    assert "pivots" in capsys.readouterr().err


@posix
def test_ctrl_c_ends_the_solve_and_frees_its_memory():
    done = script("""
        import signal, tracemalloc
        from shortlist_ot import *
        from problems import endless

        signal.signal(signal.SIGVTALRM, signal.default_int_handler)
        problem = endless()
        solve([1], [1], [[2]], progress=True)  # for its imports
        for method in Adaptive(), Shortlist(), Simplex("vogel"), Simplex("northwest_corner"):
            tracemalloc.start()
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.75)  # of CPU time, so that a busy machine gets as far
            try:
                solve(*problem, method=method, progress=True)
            except KeyboardInterrupt:
                pass
            left, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            assert left < peak / 100, (method, left, peak)
            print(solve([1], [1], [[2]]).cost)
    """)
    assert done.stdout == "2.0\n" * 4
    assert "pivots" in done.stderr


@posix
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_at_any_moment_leaves_the_next_solve_right(threads):
    """The test build looks for it between all sweeps over the nodes, as a release does in very large problems."""
    done = script(f"""
        import signal
        import numpy as np
        from shortlist_ot import GridCost, solve

        problem = *np.random.default_rng(0).dirichlet(np.ones(400), 2), GridCost((20, 20))
        expected, interrupted = solve(*problem, threads={threads}).cost, 0
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for delay in np.geomspace(1e-5, 0.1, 30):
            try:
                signal.setitimer(signal.ITIMER_REAL, delay)
                solve(*problem, threads={threads})
                signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt:
                interrupted += 1
            assert solve(*problem).cost == expected
        print(interrupted > 0)
    """)
    assert done.stdout == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_every_failed_allocation_is_a_memory_error():
    done = script("""
        import resource
        import numpy as np
        from shortlist_ot import solve

        M = np.random.default_rng(0).random((20_000, 8))
        expected = solve(None, None, M[:3]).cost
        outcomes = set()
        for spare in range(0, 1 << 26, 1 << 18):
            with open("/proc/self/statm") as statm:
                used = int(statm.read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + spare, -1))
            try:
                solve(None, None, M, max_pivots=100)
                outcomes.add("solved")
                break
            except MemoryError:
                outcomes.add("refused")
            finally:
                resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
        assert solve(None, None, M[:3]).cost == expected
        print(sorted(outcomes))
    """)
    assert done.stdout == "['refused', 'solved']\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file with holes")
def test_cells_beyond_two_to_the_31_are_indexed(tmp_path):
    rows = np.memmap(tmp_path / "sparse_file", "i1", "w+", shape=(3, 2**31))
    M = rows[:, :: 2**30]
    M[:] = [[5, 1], [2, 7], [3, 9]]
    np.testing.assert_array_equal(solve([1, 1, 2], [3, 1], M).plan.toarray(), [[0, 1], [1, 0], [2, 0]])


def test_concurrent_solves(rng):
    problems = [shifted_clouds(rng, *rng.integers(1, 150, 2)) for _ in range(20)] * 5
    expected = [solve(*problem).cost for problem in problems]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda problem: solve(*problem).cost, problems)) == expected


@posix
def test_solves_after_a_fork_beside_a_solving_thread():
    done = script("""
        import os, threading
        import numpy as np
        from problems import shifted_clouds
        from shortlist_ot import solve

        problem = shifted_clouds(np.random.default_rng(0), 200, 200)
        expected = solve(*problem).cost
        def keep_solving():
            while True:
                solve(*problem)
        threading.Thread(target=keep_solving, daemon=True).start()
        for _ in range(10):
            if not (child := os.fork()):
                os._exit(solve(*problem).cost != expected)
            print(os.waitpid(child, 0)[1], end="", flush=True)
    """)
    assert done.stdout == "0" * 10


def test_a_time_limit_does_not_wait_for_all_pairs(rng):
    """There are 10**10 of them, so the test would not end if the finish read them all. Half the nodes have no mass."""
    x, y = rng.normal(size=(2, 100_000, 12))
    a, b = np.tile([0, 1], 50_000), np.repeat([0, 1], 50_000)
    solution = solve(a, b, PointCost(x, y), time_limit=0.01)
    assert solution.status == "time_limit"
    np.testing.assert_array_equal([solution.plan.sum(axis=1), solution.plan.sum(axis=0)], [a, b])
    i, j = solution.plan.nonzero()
    assert 0 <= solution.lower_bound < solution.cost == pytest.approx(((x[i] - y[j]) ** 2).sum())
    assert (distances(x[:300], y[::300]) - solution.u[:300, None] - solution.v[::300]).min() >= 0


@pytest.mark.parametrize("costs", ["clouds", "forbidden"])
def test_a_crude_finish_is_still_right(rng, costs):
    """Reading the weights uses up the limit and its grace."""

    class Slow:
        def __array__(self, *_, **__):
            time.sleep(0.5)
            return a

    a, b, M = make(rng, 300, 300, "mostly zero", costs)
    solution = solve(Slow(), b, M, time_limit=0)
    check_stopped(solution, a, b, M, solve(a, b, M).cost)
