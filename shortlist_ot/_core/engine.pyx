"""Runs a solver on a validated problem."""

from .adaptive cimport Adaptive
from .common cimport pow2
from .costs cimport Cost
from .crew cimport Crew
from .histogram cimport Histogram
from .masses cimport Weights
from .method cimport Method
from .outcome cimport Outcome
from .solver cimport Solver
from .warm cimport WarmStart

from .basis import PotentialsOverflow
from .budget import LimitReached
from .solver import Infeasible

# Node numbers, and small multiples of them, must fit a C int.
MOST_NODES = 2**28

# Costs are scaled by this if potentials overflow, which leaves 2**64 of room above the largest double.
cdef double SMALLER_SCALE = pow2(-128)
# Allocating is most of the time of a small solve, so solvers up to this many nodes (2 MB) are kept.
cdef int KEPT_NODES = 2048
cdef list idle_solvers = []


def run(
    Histogram a not None, Histogram b not None, Cost cost not None, Method method, double rounding,
    bint centre, WarmStart warm, max_pivots, time_limit, int threads, watcher,
):
    """Solve with `method`, or with the default one for None. `cost` and `method` are used up.

    Raises InvalidCost at a NaN or -inf, and ResultOverflow if the result is beyond float64.
    """
    return run_weights(
        a.weights, b.weights, cost, method, rounding, centre, warm, max_pivots, time_limit, threads, watcher, True
    )


cdef Outcome run_weights(
    Weights a, Weights b, Cost cost, Method method, double rounding, bint centre, WarmStart warm,
    max_pivots, time_limit, int threads, watcher, bint timed,
):
    """Unless it is `timed`, a solve does not look at the clock between its phases."""
    cdef Solver solver = Solver(method) if method is not None else default_solver()
    cdef Outcome outcome = Outcome.__new__(Outcome)
    solver.rounding, solver.method.warm = rounding, warm
    solver.budget.open(max_pivots, time_limit, watcher)
    solver.budget.phase_held = not timed
    solver.method.transposed = solver.method.transposes(cost.height, cost.width)
    if solver.method.transposed:
        cost.transpose()
    solver.problem.crew = Crew(threads - 1) if threads > 1 else None
    try:
        attempt(solver, a, b, cost, 1, centre, outcome)
    except PotentialsOverflow:
        solver.budget.phase_held = False
        attempt(solver, a, b, cost, SMALLER_SCALE, centre, outcome)
    finally:
        if threads > 1:
            solver.problem.crew.dismiss()
    outcome.take_counts(solver)
    if method is None and solver.problem.capacity <= KEPT_NODES:
        solver.method.release()
        solver.budget.watcher = None
        idle_solvers.append(solver)
    return outcome


cdef Solver default_solver():
    try:
        return idle_solvers.pop()
    except IndexError:
        return Solver(Adaptive())


cdef int attempt(
    Solver solver, Weights a, Weights b, Cost cost, double scale, bint centre, Outcome outcome
) except -1:
    solver.problem.attach(cost, scale)
    try:
        with nogil:
            solver.start(a, b)
            solver.optimise()
    except Infeasible:
        return outcome.take_infeasible(solver)
    except LimitReached as stop:
        limit = stop.args[0]
    else:
        return outcome.take_optimum(solver, centre)
    return outcome.take_unfinished(solver, limit, centre)
