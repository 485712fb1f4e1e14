"""Runs a solver on a validated problem.

It first tries augmenting paths, if the weights are all equal, and otherwise sets up the simplex: the orientation, the
threads and the limits. Two failures are cured by a second attempt: potentials that overflow, by scaling the costs down,
and invalid costs at nodes without mass, by leaving those nodes out.
"""

from cpython.time cimport perf_counter

from ..base.budget cimport START
from ..base.magnitudes cimport SMALLER_SCALE
from ..base.route cimport Route
from ..base.weights cimport Histogram, Weights
from ..costs.reader cimport CostReader
from ..default.adaptive_method cimport AdaptiveMethod
from ..matching.augmenting_paths cimport AugmentingPaths
from ..starts.line cimport solve_line
from .options cimport Options
from .outcome cimport Outcome
from ..routes cimport chooser
from ..scans.thread_pool cimport ThreadPool
from ..simplex.problem cimport take
from ..simplex.solver cimport Solver

from ..base.budget import LimitReached
from ..costs.reader import InvalidCost
from ..simplex.basis import PotentialsOverflow
from ..simplex.solver import Infeasible

# Node numbers, and small multiples of them, must fit a C int.
MOST_NODES = 2**28

# Allocating is most of a small solve, and fresh pages a fifth of a larger one, so solvers up to so many nodes are kept.
cdef int KEPT_NODES = 8192
cdef list idle_solvers = [], idle_assignments = []


def run(
    Histogram a not None, Histogram b not None, CostReader cost not None, object rounding, Options options not None
):
    """Solve, using `cost` up. Raises InvalidCost at a NaN or -inf, and ResultOverflow beyond float64."""
    return run_weights(a.weights, b.weights, cost, rounding, options)


cdef Outcome run_weights(Weights a, Weights b, CostReader cost, object rounding, Options options):
    cdef Outcome outcome = Outcome.__new__(Outcome)
    cdef double begun = 0 if options.time_limit is None else perf_counter()
    cdef AugmentingPaths solved = assigned(cost, options) if is_assignment(a, b, cost, options) else None
    if solved is not None:
        taken = outcome.take_assignment(solved, a.minimum, options)
        put_away(solved)
        if taken:
            return outcome
    cdef Solver solver = Solver(options.method) if options.method is not None else default_solver()
    solver.rebalancer.rounding = rounding
    solver.budget.open(options.max_pivots, options.time_limit, options.watcher)
    if options.time_limit is not None:
        solver.budget.deadline = begun + options.time_limit
    solver.budget.phase_held = not options.timed
    solver.problem.cost.search_from = chooser.searched_from(cost, solver.budget)
    solver.method.transposed = options.method is None and chooser.suits_transposing(cost, solver.budget)
    if options.method is None:
        (<AdaptiveMethod>solver.method).warm = options.warm
    if solver.method.transposed:
        take(solver.problem, Route.TRANSPOSED)
        cost.transpose()
    solver.problem.pool = ThreadPool(options.threads - 1) if options.threads > 1 else None
    cdef double scale = 1
    solver.flows.always_compact = False
    try:
        while True:
            try:
                attempt(solver, a, b, cost, scale, options, outcome)
                break
            except PotentialsOverflow:
                if scale != 1:
                    raise
                scale = SMALLER_SCALE
            except InvalidCost:
                if solver.flows.always_compact or min(a.minimum, b.minimum) > 0:
                    raise
                solver.flows.always_compact = True
            solver.budget.phase_held, solver.budget.grace = False, 0
    finally:
        if options.threads > 1:
            solver.problem.pool.shut_down()
    outcome.take_counts(solver)
    if options.method is None and solver.problem.capacity <= KEPT_NODES:
        solver.method.release()
        solver.budget.watcher = solver.rebalancer.rounding = None
        idle_solvers.append(solver)
    return outcome


cdef bint is_assignment(Weights a, Weights b, CostReader cost, Options options) except -1:
    """Whether the weights are all equal, and the options leave the way to solve it open."""
    cdef int k, n = a.count
    if b.count != n or cost.bordered or options.method is not None or options.warm is not None or options.simplex_only:
        return False
    for k in range(n):
        if a.mass[k] != a.minimum or b.mass[k] != b.minimum:
            return False
    return True


cdef AugmentingPaths assigned(CostReader cost, Options options):
    """The solved assignment of a cost with no more rows than columns, or None. put_away() should follow."""
    cdef AugmentingPaths solver
    if not chooser.suits_augmenting_paths(cost):
        return None
    try:
        solver = idle_assignments.pop()
    except IndexError:
        solver = AugmentingPaths()
    cdef bint solved = False
    solver.budget.open(options.max_pivots, options.time_limit, options.watcher)
    solver.cost, solver.budget.phase_held = cost, not options.timed
    try:
        with nogil:
            solver.budget.enter(START)
            solved = solver.solve()
    except LimitReached:  # the simplex makes a plan of it
        pass
    if solved:
        return solver
    put_away(solver)
    return None


cdef int put_away(AugmentingPaths solver) except -1:
    if solver.capacity <= KEPT_NODES:
        solver.cost = solver.budget.watcher = None
        idle_assignments.append(solver)
    return 0


cdef Solver default_solver():
    try:
        return idle_solvers.pop()
    except IndexError:
        return Solver(AdaptiveMethod())


cdef int solve(Solver solver, Weights a, Weights b, bint is_default) except -1 nogil:
    solver.load(a, b)
    if is_default and chooser.suits_line(solver.problem) and solve_line(solver):
        return 0
    solver.start()
    return solver.optimise()


cdef int attempt(
    Solver solver, Weights a, Weights b, CostReader cost, double scale, Options options, Outcome outcome
) except -1:
    cdef bint is_default = options.method is None
    solver.problem.attach(cost, scale)
    solver.flows.dummies.mass = cost.mass
    solver.flows.dummies.cover = None
    try:
        with nogil:
            solve(solver, a, b, is_default)
    except Infeasible:
        return outcome.take_infeasible(solver)
    except LimitReached as stop:
        limit = stop.args[0]
    else:
        return outcome.take_optimum(solver, options)
    return outcome.take_unfinished(solver, limit, options)
