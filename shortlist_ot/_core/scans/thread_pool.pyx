"""Threads for the passes. They are Python's own and last for one solve, so forking stays safe.

The solving thread submits a job and goes on pivoting. When it needs the result, it does the rows that no
helper has taken, so a helper that is slow to wake delays nothing.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from libc.math cimport INFINITY

import threading

from ..base.budget cimport Budget
from ..base.storage cimport reserve
from .scanner cimport Scanner

cdef enum:
    SPINS = 4000  # tries at a lock before sleeping, since waking takes as long as scanning twenty rows
    SOON = 10_000  # microseconds

cdef extern from "pythread.h":
    const int PY_LOCK_ACQUIRED
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, bint interruptible) noexcept nogil


cdef PyThread_type_lock held_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock == NULL:
        raise MemoryError
    PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef bint acquire_soon(PyThread_type_lock lock) noexcept nogil:
    cdef int _spin
    for _spin in range(SPINS):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return True
    return PyThread_acquire_lock_timed(lock, SOON, False) == PY_LOCK_ACQUIRED


cdef void acquire(PyThread_type_lock lock) noexcept nogil:
    if not acquire_soon(lock):
        PyThread_acquire_lock(lock, WAIT_LOCK)


cdef void discard(PyThread_type_lock lock) noexcept:
    if lock != NULL:
        PyThread_free_lock(lock)


@cython.final
cdef class Helper:
    def __cinit__(self, Helper next):
        self.next = next
        self.wake = held_lock()

    def __dealloc__(self):
        discard(self.wake)


@cython.final
cdef class ThreadPool:
    def __cinit__(self, int helpers):
        self.mutex = held_lock()
        self.done = held_lock()
        PyThread_release_lock(self.mutex)
        self.helpers = helpers
        for _ in range(helpers):
            self.first = Helper(self.first)

    def __dealloc__(self):
        discard(self.mutex)
        discard(self.done)

    cdef int submit(self, Job job, Scanner own) except -1 nogil:
        """Let the helpers begin, on the cost as `own` reads it. complete() or cancel() must follow."""
        cdef PyObject* helper = <PyObject*>self.first
        if self.original is not own.working.reader or self.version != own.working.reader.version:
            with gil:
                self._clone_reader(own)
        while helper != <PyObject*>None:
            (<Helper>helper).scanner.working.scale = own.working.scale
            (<Helper>helper).scanner.working.rebased = own.working.rebased
            (<Helper>helper).scanner.working.lenient = own.working.lenient
            (<Helper>helper).scanner.budget.cells = (<Helper>helper).scanner.budget.pivots = 0
            (<Helper>helper).scanner.budget.deadline = INFINITY
            helper = <PyObject*>(<Helper>helper).next
        acquire(self.mutex)
        self.job = job
        self._wake_all()
        PyThread_release_lock(self.mutex)
        return 0

    cdef int complete(self, Scanner own) except -1 nogil:
        """Work beside the helpers until the job is done."""
        cdef PyObject* helper = <PyObject*>self.first
        cdef Job batch
        try:
            while True:
                acquire(self.mutex)
                batch = next_batch(&self.job)
                PyThread_release_lock(self.mutex)
                if batch.top == batch.end:
                    break
                batch.work(batch.context, own, batch.top, batch.end)
            self._await(own)
        finally:
            self.cancel()
        while helper != <PyObject*>None:
            own.budget.cells += (<Helper>helper).scanner.budget.cells
            own.budget.pivots += (<Helper>helper).scanner.budget.pivots
            helper = <PyObject*>(<Helper>helper).next
        if self.error is not None:
            with gil:
                error = self.error
                self.error = None
                raise error
        return 0

    cdef int _await(self, Scanner own) except -1 nogil:
        """Wait for the batches that are under way. One may take seconds, so watch the limits meanwhile."""
        acquire(self.mutex)
        self.awaited = self.waiting = self.busy > 0
        PyThread_release_lock(self.mutex)
        while self.waiting and not acquire_soon(self.done):
            own.budget.poll()
        self.waiting = False
        return 0

    cdef void cancel(self) noexcept nogil:
        """Drop the rows that nobody has taken, and stop the work on the others."""
        cdef PyObject* helper = <PyObject*>self.first
        acquire(self.mutex)
        self.job.top = self.job.end
        if not self.waiting:
            self.awaited = self.waiting = self.busy > 0
        PyThread_release_lock(self.mutex)
        if not self.waiting:
            return
        while helper != <PyObject*>None:
            (<Helper>helper).scanner.budget.deadline = -INFINITY
            helper = <PyObject*>(<Helper>helper).next
        acquire(self.done)
        self.waiting = False
        with gil:
            self.error = None

    cdef int shut_down(self) except -1:
        """End the threads."""
        cdef Helper helper = self.first
        with nogil:
            acquire(self.mutex)
            self.closed = True
            self._wake_all()
            PyThread_release_lock(self.mutex)
        while helper is not None:
            if helper.thread is not None and helper.thread.ident is not None:
                helper.thread.join()
            helper.thread = None
            helper = helper.next
        self.error = None
        return 0

    cdef int _clone_reader(self, Scanner own) except -1:
        cdef Helper helper = self.first
        cdef Scanner scanner
        cdef int thread = 0
        self.original = own.working.reader
        self.version = own.working.reader.version
        while helper is not None:
            thread += 1
            scanner = Scanner(Budget())
            scanner.thread = thread
            helper.scanner = scanner
            scanner.budget.open(None, None, None)
            reserve(scanner, self.original.n)
            scanner.working.search_from = own.working.search_from
            scanner.working.reader = self.original.clone()
            scanner.working.offsets = own.working.offsets
            scanner.working.reader.select(self.original.rows, self.original.m, self.original.columns, self.original.n)
            if helper.thread is None:
                helper.thread = threading.Thread(target=self._run, args=[helper], name="shortlist_ot", daemon=True)
                helper.thread.start()
            helper = helper.next
        return 0

    cdef int _wake_all(self) except -1 nogil:
        cdef PyObject* helper = <PyObject*>self.first
        while helper != <PyObject*>None:
            if (<Helper>helper).idle:
                (<Helper>helper).idle = False
                PyThread_release_lock((<Helper>helper).wake)
            helper = <PyObject*>(<Helper>helper).next
        return 0

    def _run(self, Helper helper):
        cdef Job batch
        while True:
            try:
                with nogil:
                    while self._take(helper, &batch):
                        batch.work(batch.context, helper.scanner, batch.top, batch.end)
                        self._finish_batch()
                return
            except BaseException as error:
                self.error = error
                self._finish_batch()

    cdef bint _take(self, Helper helper, Job* batch) noexcept nogil:
        """Wait for rows to work on. Returns false once the pool is closed."""
        acquire(self.mutex)
        while self.job.top == self.job.end and not self.closed:
            helper.idle = True
            PyThread_release_lock(self.mutex)
            acquire(helper.wake)
            acquire(self.mutex)
        cdef bint taken = not self.closed
        batch[0] = next_batch(&self.job)
        self.busy += taken
        PyThread_release_lock(self.mutex)
        return taken

    cdef void _finish_batch(self) noexcept nogil:
        acquire(self.mutex)
        self.busy -= 1
        if self.awaited and self.busy == 0:
            self.awaited = False
            PyThread_release_lock(self.done)
        PyThread_release_lock(self.mutex)
