"""Counts a solve's work, and stops it at a limit or at Ctrl-C.

Every long loop reports its work, in rough nanoseconds, to spend(). Only after a fixed amount of it is the clock read,
and a limit or a signal then unwinds the solver as an exception. The budget also holds the routes that the solve may
take and has taken.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from .common cimport CHECKED
from .route cimport fresh_routes

# A look at the clock costs 30 ns, so one for each 100 us of work is free. The test build looks so often that a time
# limit can stop a small problem at any step.
cdef long long WORK_PER_LOOK = 200 if CHECKED else 100_000
# Taking the GIL can cost 5 ms beside a busy thread, and Ctrl-C should act within 200 ms.
cdef double SECONDS_PER_POLL = 0.05

IS_TEST_BUILD = CHECKED


class LimitReached(Exception):
    """Unwinds the solver. Its argument names the limit."""


@cython.final
cdef class Budget:
    cdef int open(self, object max_pivots, object time_limit, object watcher) except -1:
        """Begin a solve. `watcher(pivots, passes, stage)` is called at each poll, and may raise to cancel."""
        self.pivots = self.cells = self.passes = 0
        for phase in range(<int>PHASES):
            self.seconds[phase] = 0
        self.phase = SETUP
        self.routes = fresh_routes()
        self.phase_held = False
        self.phase_start = perf_counter()
        self.next_poll = self.phase_start + SECONDS_PER_POLL
        self.credit = WORK_PER_LOOK
        self.max_pivots = LLONG_MAX
        self.deadline = INFINITY
        self.grace = 0
        if max_pivots is not None:
            self.max_pivots = min(max_pivots, LLONG_MAX)
        if time_limit is not None:
            self.deadline = self.phase_start + time_limit
            self.credit = 0
        self.watcher = watcher
        self.stage = ""
        return 0

    cdef void enter(self, Phase phase) noexcept nogil:
        if self.phase_held:
            return
        cdef double now = perf_counter()
        self.seconds[<int>self.phase] += now - self.phase_start
        self.phase_start = now
        self.phase = phase

    cdef int poll(self) except -1 nogil:
        cdef double now = perf_counter()
        self.credit = WORK_PER_LOOK
        if now >= self.deadline + self.grace:
            with gil:
                raise LimitReached("time_limit")
        if now >= self.next_poll:
            self.next_poll = now + SECONDS_PER_POLL
            with gil:
                PyErr_CheckSignals()
                if self.watcher is not None:
                    self.watcher(self.pivots, self.passes, self.stage)
        return 0

    cdef int refuse_pivot(self) except -1 nogil:
        with gil:
            raise LimitReached("max_pivots")


cdef int check_signals() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()
