"""Runs blocks of work under joblib, in threads or wherever its active backend puts them."""

import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any

from .._solve.run import Watcher

Work = Callable[[Any, Any, Watcher], Any]

_KEPT_ON_WORKER = 2  # shared objects; more than one, since batches may overlap
_on_worker: dict[str, Any] = {}


class _Cancelled(Exception):
    """Ends a worker thread's block once its result is no longer wanted."""


class _Missing:
    """A worker's answer when it has not been sent the shared object yet."""


class _Task:
    """One block on its way to a worker. To another process, the shared object goes along only if `enclosed`.

    It is a plain object so that Dask keeps it with the task. Dask would scatter an array instead, and lose it
    with a worker that dies.
    """

    travelled = False

    def __init__(self, work: Work, block: Any, token: str, shared: Any, enclosed: bool, stop: threading.Event) -> None:
        self.work, self.block, self.token, self.shared = work, block, token, [shared]
        self.enclosed, self.stop = enclosed, stop

    def __getstate__(self) -> tuple[Any, ...]:
        return self.work, self.block, self.token, self.shared if self.enclosed else []

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.work, self.block, self.token, self.shared = state
        self.enclosed, self.stop = True, threading.Event()
        self.travelled = True

    def watch(self, pivots: int, passes: int) -> None:
        if self.stop.is_set():
            raise _Cancelled


def _open(number: int, task: _Task) -> tuple[int, Any]:
    if task.travelled and task.shared:
        _on_worker[task.token] = task.shared
        for token in list(_on_worker)[:-_KEPT_ON_WORKER]:
            _on_worker.pop(token, None)
    shared = task.shared or _on_worker.get(task.token)
    if not shared:
        return number, _Missing()
    task.watch(0, 0)
    return number, task.work(shared[0], task.block, task.watch)


def workers(n_jobs: Any) -> int:
    """How many blocks run at once."""
    import joblib

    if n_jobs is not None and (isinstance(n_jobs, bool) or not hasattr(n_jobs, "__index__") or n_jobs == 0):
        raise ValueError(f"n_jobs must be None, a number of workers, or -1 for all cores, not {n_jobs!r}")
    return max(1, int(joblib.effective_n_jobs(n_jobs)))


def run_blocks(
    work: Work, shared: Any, blocks: Iterable[Any], n_jobs: int | None, take: Callable[[Any, Any], None]
) -> None:
    """Call ``work(shared, block, watcher)`` for each block, and ``take(block, result)`` here as each ends.

    `blocks` is consumed as workers come free. `shared` travels with the first blocks and stays on the workers.
    A worker that lacks it, because it is new, hands its block back, and the next few carry it again.
    """
    import joblib

    token, stop, at_once = uuid.uuid4().hex, threading.Event(), workers(n_jobs)
    fresh, returned = enumerate(blocks), deque[tuple[int, Any]]()
    in_flight: dict[int, Any] = {}
    to_enclose = 2 * at_once

    def tasks() -> Iterator[Any]:
        nonlocal to_enclose
        while (numbered := returned.popleft() if returned else next(fresh, None)) is not None:
            number, in_flight[numbered[0]] = numbered
            to_enclose -= 1
            task = _Task(work, numbered[1], token, shared, to_enclose >= 0 or shared is None, stop)
            yield joblib.delayed(_open)(number, task)

    while True:
        parallel = joblib.Parallel(n_jobs, prefer="threads", batch_size=1, return_as="generator_unordered")
        with closing(parallel(tasks())) as results:
            try:
                for number, result in results:
                    if isinstance(result, _Missing):
                        returned.append((number, in_flight.pop(number)))
                        to_enclose = max(to_enclose, 0) + 2
                    else:
                        take(in_flight.pop(number), result)
            except BaseException as error:
                stop.set()
                results.throw(error)  # so that joblib aborts, without its warning about unused results
        if not returned:
            return
        to_enclose = len(returned)
