"""Timing and reporting that the benchmarks share."""

import os
import platform
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import shortlist_ot

NO_LIMIT = 10**12  # for POT's numItermax


def use_cores(count: int) -> None:
    """Pin this process to so many cores, where the system allows it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, range(os.cpu_count() or 1))
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-count:])


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def race(calls: Mapping[str, Callable[[], Any]], rounds: int = 3) -> tuple[dict[str, float], dict[str, Any]]:
    """Each call's best time over alternating runs, and its result. Slow contests get fewer rounds."""
    best: dict[str, float] = {}
    results = {}
    start = time.perf_counter()
    for _ in range(rounds):
        for name, call in calls.items():
            results[name] = None
            seconds, results[name] = timed(call)
            best[name] = min(seconds, best.get(name, seconds))
        if time.perf_counter() - start > 6:
            break
    return best, results


def duration(seconds: float) -> str:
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
