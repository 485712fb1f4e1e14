"""The frame round the main loop: the limits, the second attempts, and the status.

Two failures are cured by a second attempt: potentials that overflow, by scaling the costs down, and invalid costs at
nodes without mass, by leaving those nodes out.
"""

from cpython.time cimport perf_counter
from libc.math cimport INFINITY

from ..base.budget cimport PROOF
from ..base.magnitudes cimport SMALLER_SCALE

from ..base.budget import LimitReached
from ..costs.reader import InvalidCost
from ..simplex.arcs import Infeasible
from ..simplex.basis import PotentialsOverflow


cdef double start_of_clock(Options options) noexcept:
    """The time from which a limit counts. Without one, the smallest solves are spared a look at the clock."""
    return 0 if options.time_limit is None else perf_counter()


cdef class Engine:
    def __init__(self, Arcs arcs):
        self.arcs = arcs
        self.solver = Solver(arcs)
        self.budget = arcs.budget

    cdef Outcome run(self, Options options, double begun):
        """Solve the problem that is attached. A time limit counts from `begun`, and covers all attempts."""
        cdef Outcome outcome = Outcome.__new__(Outcome)
        cdef double scale = 1
        self.budget.open(options.max_pivots, options.time_limit, options.watcher)
        if options.time_limit is not None:
            self.budget.deadline = begun + options.time_limit
        while True:
            self.budget.phase_held = not options.timed
            self.budget.grace = 0
            try:
                self._attempt(outcome, options, scale)
                break
            except PotentialsOverflow:
                if scale != 1:
                    raise
                scale = SMALLER_SCALE
            except InvalidCost:
                if not self.leave_out_massless_nodes():
                    raise
        outcome.take_work(self.budget)
        return outcome

    cdef int _attempt(self, Outcome outcome, Options options, double scale) except -1:
        self.arcs.started = False
        self.prepare(options, scale)
        try:
            with nogil:
                self.solve()
        except Infeasible:
            outcome.status = "infeasible"
            outcome.cost = outcome.lower_bound = INFINITY
            return self.take_infeasible(outcome)
        except LimitReached as stop:
            outcome.status = stop.args[0]
        else:
            outcome.status = "optimal"
            return self.take_optimum(outcome, options)
        # A limit has ended the solve. Whatever phase that interrupted, all the time from here on is the proof's.
        self.budget.grace = INFINITY
        self.budget.phase_held = False
        self.budget.enter(PROOF)
        self.budget.phase_held = True
        self.take_stopped(outcome, options)
        self.budget.phase_held = False
        return 0

    cdef int prepare(self, Options options, double scale) except -1:
        """Before each attempt, in which the costs are multiplied by `scale`."""
        self.arcs.exact.cost.scale = scale
        return 0

    cdef int solve(self) except -1 nogil:
        self.arcs.start()
        return self.solver.optimise()

    cdef bint leave_out_massless_nodes(self) except -1:
        """Returns whether there are any that the last attempt read."""
        return False

    cdef int take_optimum(self, Outcome outcome, Options options) except -1:
        raise NotImplementedError

    cdef int take_infeasible(self, Outcome outcome) except -1:
        raise NotImplementedError

    cdef int take_stopped(self, Outcome outcome, Options options) except -1:
        """After a limit, which may have come in the start. The budget's grace says how long each step may take."""
        raise NotImplementedError
