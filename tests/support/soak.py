"""Solves generated problems in other processes, and reports each wrong answer, crash and hang with its seed.

`.ci/soak` runs it on the builds that show most. It needs Linux and GCC. To see one failure again, give the same
options with `--first SEED --problems 1`.
"""

import argparse
import collections
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).parent
SECONDS_BETWEEN_REPORTS = 30
SANITIZER = (
    "leak_check_at_exit=0:malloc_context_size=2:quarantine_size_mb=16"
    ":malloc_fill_byte=65:max_malloc_fill_size=1073741824"
    ":allocator_release_to_os_interval_ms=-1"  # or its looks at the clock would move the time limits
)


def gcc(*arguments):
    return subprocess.run(["gcc", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def environment(arguments, folder):
    """For the workers."""
    clock = f"{folder}/ticking_clock.so"
    gcc("-shared", "-fPIC", "-O1", HERE / "ticking_clock.c", "-o", clock, "-ldl")
    variables = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "LD_PRELOAD": clock}
    variables["GLIBC_TUNABLES"] = "glibc.malloc.tcache_count=0"  # blocks from that cache would not be filled
    if arguments.sanitized:
        libraries = [gcc(f"-print-file-name={name}") for name in ("libasan.so", "libstdc++.so")]
        variables["LD_PRELOAD"] = " ".join([*libraries, clock])
        variables["ASAN_OPTIONS"] = SANITIZER
        variables["PYTHONMALLOC"] = "malloc"  # so that it also watches Python's objects
    return variables


class Worker:
    """A process that is started anew after it has died."""

    def __init__(self, module, variables):
        self.command = [sys.executable, HERE / "soak_worker.py", module]
        self.variables = variables
        self.start()

    def start(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(self.command, env=self.variables, text=True, **pipes)
        if not (greeting := self.process.stdout.readline()):
            raise RuntimeError("a worker could not start")
        self.routes = json.loads(greeting)["routes"]

    def ask(self, question):
        print(question, file=self.process.stdin, flush=True)
        if line := self.process.stdout.readline():
            return json.loads(line)
        self.close()
        code = self.process.returncode
        if code == -signal.SIGINT:
            raise KeyboardInterrupt
        self.start()
        is_hang = -code in (signal.SIGPROF, signal.SIGALRM)
        return {
            "fault": "HANG" if is_hang else f"CRASH: {signal.strsignal(-code) if code < 0 else f'exit code {code}'}"
        }

    def close(self):
        self.process.communicate()


class Tally:
    """Counts the answers of all workers, and prints the faults and the progress as they come."""

    def __init__(self, problems):
        self.problems = problems
        self.words = collections.Counter()
        self.failed = []
        self.done = 0
        self.seconds = 0
        self.slowest = 0, None
        self.reported = time.monotonic()
        self.lock = threading.Lock()

    def add(self, seed, answer):
        with self.lock:
            self.words.update(answer.get("words", ()))
            if "fault" in answer:
                self.failed.append(seed)
                print(f"FAILED seed {seed}: {answer['fault']}", flush=True)
            if seed != "leaks":
                self.done += 1
            if (seconds := answer.get("seconds", 0)) > self.slowest[0]:
                self.slowest = seconds, seed
            self.seconds += seconds
            if time.monotonic() > self.reported + SECONDS_BETWEEN_REPORTS:
                self.report()

    def report(self):
        self.reported = time.monotonic()
        seconds, seed = self.slowest
        print(
            f"{self.done} of {self.problems} problems, {len(self.failed)} failed; {self.seconds:.0f} s of CPU, "
            f"at most {seconds:.1f} s (seed {seed})",
            flush=True,
        )


def parse():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first problem")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--medium", action="store_true", help="1,000 to 6,000 nodes a side, in place of small problems")
    parser.add_argument("--sanitized", action="store_true", help="the build needs AddressSanitizer's library")
    parser.add_argument("--leaks", action="store_true", help="of small problems: search for leaks at the end")
    parser.add_argument("--every-route", action="store_true", help="fail if a route was never taken")
    return parser.parse_args()


def main():
    arguments = parse()
    seeds = iter(range(arguments.first, arguments.first + arguments.problems))
    tally = Tally(arguments.problems)

    def work(variables):
        with contextlib.closing(Worker("soak_medium" if arguments.medium else "soak_small", variables)) as worker:
            for seed in seeds:
                tally.add(seed, worker.ask(seed))
            if arguments.leaks:
                tally.add("leaks", worker.ask("leaks"))
        return worker.routes

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(arguments.jobs) as pool:
        routes, *_ = pool.map(work, [environment(arguments, folder)] * arguments.jobs)
    print(dict(tally.words.most_common()))
    tally.report()
    if tally.failed:
        print("the seeds that failed:", *tally.failed)
    unreached = [name for name in routes if not tally.words[name]] if arguments.every_route else []
    if unreached:
        print("routes that were never taken:", *unreached)
    return bool(tally.failed or unreached)


if __name__ == "__main__":
    sys.exit(main())
