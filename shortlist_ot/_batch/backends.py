"""Runs calls on joblib's active backend, and makes up for what each backend lacks."""

import itertools
import pickle
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from typing import Any

Call = Callable[[], Any]

_ROUND = 8  # calls for each worker, where a backend returns results only in lists
_POLL_SECONDS = 0.2


def workers(n_jobs: Any) -> int:
    """How many calls run at once."""
    from joblib.parallel import get_active_backend

    if n_jobs is not None and (isinstance(n_jobs, bool) or not hasattr(n_jobs, "__index__") or n_jobs == 0):
        raise ValueError(f"n_jobs must be None, a number of workers, or -1 for all cores, not {n_jobs!r}")
    backend = get_active_backend(prefer="threads")[0]
    if n_jobs is None:  # a preference for threads makes joblib forget the configured number
        n_jobs = get_active_backend()[1] or backend.default_n_jobs
    return max(1, int(backend.effective_n_jobs(n_jobs)))


def results_of(calls: Iterator[Call], at_once: int) -> Generator[Any, None, None]:
    """The calls' results as they come. `calls` is consumed as workers come free."""
    import joblib
    from joblib.parallel import get_active_backend

    backend = get_active_backend(prefer="threads")[0]
    if type(backend).__name__ == "DaskDistributedBackend":
        with backend.retrieval_context():
            yield from _on_dask(backend, calls, at_once)
        return
    tasks = (joblib.delayed(call)() for call in calls)
    if backend.supports_return_generator:
        yield from joblib.Parallel(at_once, prefer="threads", batch_size=1, return_as="generator_unordered")(tasks)
        return
    with joblib.Parallel(at_once, batch_size=1) as parallel:
        while some := list(itertools.islice(tasks, _ROUND * at_once)):
            yield from parallel(some)


class _CalledOnLoad:
    """Unpickling it makes the call. Dask then handles only bytes, and a failed import is the task's own error."""

    def __init__(self, call: Call) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return self.call, ()


def _on_dask(backend: Any, calls: Iterator[Call], at_once: int) -> Iterator[Any]:
    """joblib's own backend waits for ever for a task that fails outside its function."""
    client = backend.client
    running = set[Any]()
    ended = queue.SimpleQueue[Any]()
    try:
        while True:
            for call in itertools.islice(calls, 2 * at_once - len(running)):
                payload = pickle.dumps(_CalledOnLoad(call), pickle.HIGHEST_PROTOCOL)
                running.add(future := client.submit(pickle.loads, payload, **{**backend.submit_kwargs, "pure": False}))
                future.add_done_callback(ended.put)
            if not running:
                return
            result = _result(future := _next(ended, backend), backend)
            running.remove(future)
            yield result
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _next(box: "queue.SimpleQueue[Any]", backend: Any) -> Any:
    """Wait for it, unless the cluster has long had no worker."""
    staffed = time.monotonic()
    while True:
        try:
            return box.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            if backend.client.ncores() or not backend.wait_for_workers_timeout:
                staffed = time.monotonic()
        if time.monotonic() - staffed > backend.wait_for_workers_timeout > 0:
            raise RuntimeError(
                f"the Dask cluster has had no worker for {backend.wait_for_workers_timeout} s; a block may have killed "
                "them all. To wait longer, set wait_for_workers_timeout in joblib.parallel_config"
            )


def _result(future: Any, backend: Any) -> Any:
    """A result that was ready can still be lost with its worker, and then fetching it waits for another."""
    from distributed import KilledWorker

    box = queue.SimpleQueue[Any]()
    fetched = Future[Any]()
    fetched.add_done_callback(box.put)

    def fetch() -> None:
        try:
            fetched.set_result(future.result())
        except BaseException as error:
            fetched.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    try:
        return _next(box, backend).result()
    except ImportError as error:
        raise RuntimeError(
            f"a Dask worker cannot import what it needs ({error}); install shortlist_ot on all"
        ) from error
    except KilledWorker as error:
        raise RuntimeError(
            "a block killed every Dask worker that it reached, perhaps by using up their memory; see their logs"
        ) from error
