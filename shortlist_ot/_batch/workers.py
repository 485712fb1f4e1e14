"""Hands out blocks of work, with one shared object that travels to each worker only once."""

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from .._run.run import Watcher
from .backends import results_of, workers

Work = Callable[[Any, Any, Watcher], Any]
Packed = tuple[bytes, list[Any]]

_KEPT_ON_WORKER = 2  # shared objects; more than one, since batches may overlap
_OUT_OF_BAND = 1 << 20  # bytes from which joblib shares an array between processes
_on_worker: dict[str, Any] = {}


class _Cancelled(Exception):
    """Ends a worker thread's block once its result is no longer wanted."""


class _Missing:
    """A worker's answer when it has not been sent the shared object yet."""


def _pack(value: Any) -> Packed:
    """Pickle a value, so that a transport sees nothing but flat bytes.

    joblib sends a view of a memory map as a place in its file. That is wrong for transposed and reversed views, and
    for maps that were changed in memory or whose file has gone.
    """
    buffers = []

    def in_band(buffer: pickle.PickleBuffer) -> bool:
        if large := buffer.raw().nbytes >= _OUT_OF_BAND:
            buffers.append(np.frombuffer(buffer.raw(), np.uint8))
        return not large

    return _cloudpickle().dumps(value, 5, buffer_callback=in_band), buffers


def _cloudpickle() -> Any:
    """It sends lambdas, closures and a script's functions by value. joblib either depends on it or holds a copy."""
    try:
        return import_module("cloudpickle")
    except ModuleNotFoundError:
        return import_module("joblib.externals.cloudpickle")


def _unpack(packed: Packed) -> Any:
    return pickle.loads(packed[0], buffers=packed[1])


class _Task:
    """One block on its way to a worker. To another process, the shared object goes along only if it is `enclosed`."""

    def __init__(self, number: int, block: Any, batch: "_Batch", enclosed: bool) -> None:
        self.number = number
        self.block = block
        self.batch = batch
        self.enclosed = enclosed

    def __call__(self) -> tuple[int, Any]:
        return self.number, self.batch.run(self.block)

    def __reduce__(self) -> tuple[Any, ...]:
        shared = self.batch.packed() if self.enclosed else None
        return _ArrivedTask, (self.number, _pack(self.block), self.batch.work, self.batch.token, shared)


class _ArrivedTask:
    """A task in another process."""

    def __init__(self, number: int, block: Packed, work: Work, token: str, shared: Packed | None) -> None:
        self.number = number
        self.block = block
        self.work = work
        self.token = token
        self.shared = shared

    def __call__(self) -> tuple[int, Any]:
        shared = _on_worker.get(self.token)
        if shared is None and self.shared is not None:
            shared = _on_worker[self.token] = [_unpack(self.shared)]
            for token in list(_on_worker)[:-_KEPT_ON_WORKER]:
                _on_worker.pop(token, None)
        if shared is None:
            return self.number, _Missing()
        return self.number, self.work(shared[0], _unpack(self.block), lambda *_: None)


class _Batch:
    """What the tasks of one call have in common."""

    def __init__(self, work: Work, shared: Any) -> None:
        self.work = work
        self.shared = shared
        self.token = uuid.uuid4().hex
        self.stop = threading.Event()
        self.packed = cache(lambda: _pack(shared))

    def run(self, block: Any) -> Any:
        self.watch()
        return self.work(self.shared, block, self.watch)

    def watch(self, *_: Any) -> None:
        if self.stop.is_set():
            raise _Cancelled


def run_blocks(
    work: Work, shared: Any, blocks: Iterable[Any], n_jobs: int | None, take: Callable[[Any, Any], None]
) -> None:
    """Call ``work(shared, block, watcher)`` for each block, and ``take(block, result)`` here as each ends.

    `blocks` is consumed as workers come free. `shared` travels with the first blocks and stays on the workers.
    A worker that lacks it, because it is new, hands its block back, and the next few carry it again.
    """
    batch = _Batch(work, shared)
    at_once = workers(n_jobs)
    fresh = enumerate(blocks)
    returned = deque[tuple[int, Any]]()
    in_flight: dict[int, Any] = {}
    to_enclose = 2 * at_once

    def tasks() -> Iterator[_Task]:
        nonlocal to_enclose
        while (numbered := returned.popleft() if returned else next(fresh, None)) is not None:
            number, block = numbered
            in_flight[number] = block
            to_enclose -= 1
            yield _Task(number, block, batch, to_enclose >= 0 or shared is None)

    while True:
        with closing(results_of(tasks(), at_once)) as results:
            try:
                for number, result in results:
                    if isinstance(result, _Missing):
                        returned.append((number, in_flight.pop(number)))
                        to_enclose = max(to_enclose, 0) + 2
                    else:
                        take(in_flight.pop(number), result)
            except BaseException as error:
                batch.stop.set()
                results.throw(error)  # so that joblib aborts, without its warning about unused results
        if not returned:
            return
        to_enclose = len(returned)
