"""The soak's checks can fail, and it survives what it looks for."""

import os
import shutil
import signal
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soak
from limits import Case
from processes import environment
from scipy.sparse import csr_array

M = np.array([[1.0, 4.0], [3.0, 2.0]])
WEIGHTS = np.array([1, 1e-20])


@pytest.mark.parametrize(
    ("options", "wrong", "message"),
    [
        ({}, {"plan": csr_array([[1.0, 0], [0, 0]])}, "moves less than it must"),
        ({"at_least": (0, WEIGHTS)}, {"plan": csr_array([[1.0, 0], [0, 5e-21]])}, "moves less than it must"),
        ({}, {"plan": csr_array([[1, 0], [0, 2e-20]])}, "more than its weight"),
        ({"capacity": [[1, 0], [1, 1]]}, {"plan": csr_array([[1, 1e-20], [1e-20, 0]])}, "breaks a capacity"),
        ({"penalty": 9}, {"unmoved": (WEIGHTS, WEIGHTS)}, "not the rest"),
        ({}, {"cost": 1.001}, "not the plan's"),
        ({}, {"lower_bound": 1.001}, "is above"),
    ],
)
def test_a_wrong_stopped_result_is_seen(options, wrong, message):
    case = Case(WEIGHTS, WEIGHTS, M, options, lambda i, j: M[i, j])
    best = case.solve()
    right = {"status": "max_pivots", "plan": best.plan, "unmoved": best.unmoved, "cost": best.cost, "lower_bound": 0}
    case.check_beside(SimpleNamespace(**right), best)
    with pytest.raises(AssertionError, match=message):
        case.check_beside(SimpleNamespace(**right | wrong), best)


@pytest.mark.integration
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="the soak needs Linux and GCC")
def test_a_worker_reports_faults_and_has_a_filled_heap_and_a_ticking_clock(tmp_path):
    (tmp_path / "faulty.py").write_text(
        "import os, signal, time, numpy, limits\n"
        "def one_problem(seed):\n"
        "    if seed in (signal.SIGKILL, signal.SIGPROF):\n"
        "        os.kill(os.getpid(), seed)\n"
        "    with limits.ticking_clock(0.5):\n"
        "        return [1 / seed, time.perf_counter(), time.perf_counter(), int(numpy.empty(5000, 'B')[99])]\n"
    )
    variables = soak.environment(SimpleNamespace(sanitized=False), tmp_path)
    variables["PYTHONPATH"] = os.pathsep.join([str(tmp_path), environment()["PYTHONPATH"]])
    worker = soak.Worker("faulty", {**variables, "MALLOC_PERTURB_": "190"})
    try:
        assert "ZeroDivisionError" in worker.ask(0)["fault"]
        assert worker.ask(int(signal.SIGKILL))["fault"] == "CRASH: Killed"
        assert worker.ask(int(signal.SIGPROF))["fault"] == "HANG"
        assert worker.ask(1)["words"] == [1, 0.5, 1, 0x7E]
        assert worker.ask(2)["words"] == [0.5, 0.5, 1, 0xFE]
    finally:
        worker.close()
