"""One process of the soak. It answers each line of its input, a seed or "leaks", with a line of JSON."""

import ctypes
import faulthandler
import gc
import importlib
import json
import os
import resource
import signal
import sys
import traceback
import tracemalloc

import numpy as np
from limits import has_ticking_clock
from routes import NAMES

CPU_SECONDS_FOR_ONE = 60  # beyond this, a problem counts as a hang
SECONDS_FOR_ONE = 1200  # for a hang that only waits
LEAK_BYTES = 20_000  # above what the interpreter's free lists vary by, below one small array a problem
M_PERTURB = -6  # glibc's mallopt() knows MALLOC_PERTURB_ by this number
# As doubles: large, huge, hugely negative, small, small and negative, and zero. As indices: far out of bounds, or zero.
FILLS = (0x41, 0x7E, 0xFE, 0x3F, 0xBF, 0x00)

held = []  # see main()


def fill_the_heap(seed):
    """Under MALLOC_PERTURB_ the seed chooses the byte. Checks that new memory has it, or the sanitizer's."""
    if "ASAN_OPTIONS" in os.environ:
        fill = int(dict(option.split("=") for option in os.environ["ASAN_OPTIONS"].split(":"))["malloc_fill_byte"])
    elif "MALLOC_PERTURB_" in os.environ:
        fill = FILLS[seed % len(FILLS)]
        ctypes.pythonapi.mallopt(M_PERTURB, fill ^ 0xFF)
    else:
        return
    assert (np.empty(8192, np.uint8) == fill).all(), "malloc does not fill new memory"


def cpu_seconds():
    """`time.process_time` reads too little while a timer of CPU time is set."""
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def attempt(one_problem, seed):
    begun = cpu_seconds()
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_FOR_ONE)
    signal.alarm(SECONDS_FOR_ONE)
    try:
        fill_the_heap(seed)
        answer = {"words": one_problem(seed)}
    except Exception:
        answer = {"fault": traceback.format_exc(limit=-4)}
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.alarm(0)
    return {**answer, "seconds": cpu_seconds() - begun}


def leaked_bytes(one_problem):
    """How much memory stays in use after the first problems are solved once more."""
    gc.collect()
    tracemalloc.start()
    for _ in range(2):  # the first round fills caches
        before = tracemalloc.get_traced_memory()[0]
        for seed in range(300):
            attempt(one_problem, seed)
        gc.collect()
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    return grown


def sanitizer_sees_leaks():
    """Asked now rather than at exit, when the interpreter abandons much that it still held."""
    check = getattr(ctypes.pythonapi, "__lsan_do_recoverable_leak_check", None)
    return check is not None and bool(check())


def search_for_leaks(one_problem):
    if sanitizer_sees_leaks():  # it goes first, since tracemalloc has leaks of its own
        return {"fault": "the sanitizer found leaks"}
    if (grown := leaked_bytes(one_problem)) > LEAK_BYTES:
        return {"fault": f"{grown} bytes leaked"}
    return {"words": ["processes without leaks"]}


def main(module):
    assert has_ticking_clock()
    if "ASAN_OPTIONS" not in os.environ:  # the sanitizer says more of a crash
        faulthandler.enable()
    for alarm in signal.SIGPROF, signal.SIGALRM:  # show where it hangs, and then die of the signal
        faulthandler.register(alarm, chain=True)
    one_problem = importlib.import_module(module).one_problem
    print(json.dumps({"routes": list(NAMES)}), flush=True)
    # The sanitizer takes what only a running frame holds for a leak. So this frame's own object, which Python makes on
    # demand, gets another holder, and an interned word has one.
    held.append(sys._getframe())
    while line := sys.intern(sys.stdin.readline().strip()):
        print(json.dumps(search_for_leaks(one_problem) if line == "leaks" else attempt(one_problem, int(line))))
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1])
