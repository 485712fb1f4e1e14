"""Timing and reporting that the benchmarks share."""

import ctypes
import math
import multiprocessing
import os
import platform
import re
import signal
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import shortlist_ot

NO_LIMIT = 10**12  # for POT's numItermax
ROOT = Path(__file__).parents[1]
MANUAL = "docs/benchmarks.md"  # for the headline figures and the weakest cases


def use_cores(count: int) -> None:
    """Pin this process to so many cores, where the system allows it, and keep BLAS to one thread."""
    threadpool_limits(1)  # its threads date from before the pinning, and would spin on the same core
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, range(os.cpu_count() or 1))
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-count:])


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def longest_deafness(call: Callable[[], Any]) -> tuple[float, Any]:
    """The longest time for which a call heeds no signal, and so no Ctrl-C; and its result."""
    heard = [time.perf_counter()]
    previous = signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        result = call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    return max(later - earlier for earlier, later in pairwise([*heard, time.perf_counter()])), result


def race(
    calls: Mapping[str, Callable[[], Any]], rounds: int = 3, summary: Callable[[list[float]], Any] = min
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each call's best time over alternating runs, or another summary, and its result. Slow contests get fewer."""
    runs: dict[str, list[float]] = {name: [] for name in calls}
    results = {}
    start = time.perf_counter()
    for _ in range(rounds):
        for name, call in calls.items():
            results[name] = None
            seconds, results[name] = timed(call)
            runs[name].append(seconds)
        if time.perf_counter() - start > 6:
            break
    return {name: summary(seconds) for name, seconds in runs.items()}, results


def in_child(call: Callable[[], Any], limit: float = 3600) -> Any:
    """The result of a call in a forked process; None if that, with its own children, is killed at the limit."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def serve() -> None:
        os.setpgid(0, 0)
        sender.send(call())

    child = context.Process(target=serve)
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else None
    finally:
        child.join(0.2)
        if child.is_alive():
            os.killpg(child.pid, signal.SIGKILL)
            child.join()


def resident_bytes(field: str = "VmRSS") -> int:
    """This process's memory now, or with "VmHWM" at its peak. Linux only."""
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def added_memory(call: Callable[[], Any]) -> tuple[int, Any]:
    """By how much a call raises the peak of resident memory, and its result."""

    def measure() -> tuple[int, Any]:
        ctypes.CDLL(None).malloc_trim(0)  # or the call would reuse memory that is resident already
        Path("/proc/self/clear_refs").write_text("5")
        before, result = resident_bytes(), call()
        return resident_bytes("VmHWM") - before, result

    return in_child(measure)


def publish(page: str, name: str, text: str) -> None:
    """Print a result, and put it between its two markers in a page of the project."""
    print(f"\n{text}\n", flush=True)
    path, opening, closing = ROOT / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    before, rest = path.read_text().split(opening)
    path.write_text(f"{before}{opening}\n{text}\n{closing}{rest.split(closing)[1]}")


def publish_headline(name: str, text: str) -> None:
    """Publish a result of the manual that the README repeats."""
    publish(MANUAL, name, text)
    publish("README.md", name, text)


def publish_ranked(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[object]], weakest: int) -> None:
    """Of rows that begin with the weakest, put so many in the manual, and the rest in the page."""
    publish(MANUAL, name, table(header, rows[:weakest]))
    publish(page, name, table(header, rows[weakest:]))


def save_figure(figure: Any, name: str) -> None:
    figure.savefig(ROOT / "benchmarks" / "figures" / f"{name}.png", dpi=90, bbox_inches="tight")


def times(ratio: float) -> str:
    return f"{significant(ratio)}x"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "over the limit" if seconds > 0 else "not optimal" if seconds < 0 else "missing"
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{significant(seconds / size)} {unit}"
    return f"{significant(seconds * 1e6)} µs"


def significant(number: float) -> str:
    """Two digits, or the whole number if it has more."""
    return f"{number:.0f}" if number >= 9.95 else f"{number:#.2g}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine() -> str:
    """What the figures were measured on."""
    cpu = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        cpu = names[0] if names else cpu
    return (
        f"{cpu}, {os.cpu_count()} cores, {shortlist_ot.active_kernel()} kernels, {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, POT {version('POT')}"
    )
