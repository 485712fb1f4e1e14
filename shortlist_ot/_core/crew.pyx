"""Threads for the passes. They are Python's own and last for one solve, so forking stays safe."""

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

import threading

from .budget cimport Budget
from .scanner cimport Scanner
from .working cimport WorkingCost

cdef enum:
    # Waking a thread takes as long as scanning twenty rows, so it tries this often before it sleeps.
    SPINS = 4000


cdef void wait_for(PyThread_type_lock lock) noexcept nogil:
    cdef int _spin
    for _spin in range(SPINS):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return
    PyThread_acquire_lock(lock, WAIT_LOCK)


cdef class Job:
    cdef int work(self, Scanner scanner, int part, int parts) except -1 nogil:
        with gil:
            raise NotImplementedError


@cython.final
cdef class Helper:
    def __cinit__(self, int parts, int part=1):
        self.part, self.parts = part, parts
        self.go, self.done = PyThread_allocate_lock(), PyThread_allocate_lock()
        if self.go == NULL or self.done == NULL:
            raise MemoryError
        PyThread_acquire_lock(self.go, WAIT_LOCK)
        PyThread_acquire_lock(self.done, WAIT_LOCK)
        if part + 1 < parts:
            self.next = Helper(parts, part + 1)

    def __dealloc__(self):
        if self.go != NULL:
            PyThread_free_lock(self.go)
        if self.done != NULL:
            PyThread_free_lock(self.done)

    def _serve(self):
        while True:
            try:
                with nogil:
                    wait_for(self.go)
                    while self.job != NULL:
                        (<Job>self.job).work(self.scanner, self.part, self.parts)
                        PyThread_release_lock(self.done)
                        wait_for(self.go)
                return
            except BaseException as error:
                self.error = error
                PyThread_release_lock(self.done)

    cdef int share(self, Job job, Scanner own) except -1 nogil:
        """Do the job with all the helpers, and part 0 on this thread with its `own` scanner."""
        self._begin(job, own)
        try:
            if self.next is None:
                job.work(own, 0, self.parts)
            else:
                self.next.share(job, own)
        finally:
            self._finish(own)
        return 0

    cdef int dismiss(self) except -1:
        if self.thread is not None:
            self.job = NULL
            PyThread_release_lock(self.go)
        if self.next is not None:
            self.next.dismiss()
        thread, self.thread = self.thread, None
        if thread is not None and thread.ident is not None:
            thread.join()
        return 0

    cdef int _begin(self, Job job, Scanner own) except -1 nogil:
        if self.model is not own.working.source or self.version != own.working.source.version:
            with gil:
                self._imitate(own)
        self.scanner.working.scale, self.scanner.working.rebased = own.working.scale, own.working.rebased
        self.job = <PyObject*>job
        PyThread_release_lock(self.go)
        return 0

    cdef int _imitate(self, Scanner own) except -1:
        self.model, self.version = own.working.source, own.working.source.version
        self.scanner = Scanner()
        self.scanner.budget = Budget()
        self.scanner.budget.open(None, None, None)
        self.scanner.working = WorkingCost(self.scanner.budget)
        self.scanner.reserve(self.model.n)
        self.scanner.working.reserve(self.model.n)
        self.scanner.working.source, self.scanner.working.offsets = self.model.twin(), own.working.offsets
        self.scanner.working.source.select(self.model.rows, self.model.m, self.model.columns, self.model.n)
        if self.thread is None:
            self.thread = threading.Thread(target=self._serve, name="shortlist_ot", daemon=True)
            self.thread.start()
        return 0

    cdef int _finish(self, Scanner own) except -1 nogil:
        wait_for(self.done)
        own.budget.cells += self.scanner.budget.cells
        self.scanner.budget.cells = 0
        if self.error is not None:
            with gil:
                error, self.error = self.error, None
                raise error
        return 0
