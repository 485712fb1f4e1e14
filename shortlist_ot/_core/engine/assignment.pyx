"""Solves an assignment by augmenting paths, where those suit it. Whatever they leave undone goes to the simplex."""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport SETUP, START
from ..base.route cimport Route, record
from ..base.two_sum cimport Wide, plus
from ..routes cimport chooser
from ..simplex.exact_potentials cimport are_oversized
from .outcome cimport Entries, data_of, zeros

from ..base.budget import LimitReached

cdef list idle_solvers = []


cdef Outcome as_assignment(Weights a, Weights b, CostReader cost, Options options):
    """The optimal outcome of a transport problem whose weights are all equal; or None."""
    if not (leave_the_way_open(options) and not cost.bordered and are_all_equal(a, b)):
        return None
    cdef AugmentingPaths solved = assigned(cost, options)
    if solved is None:
        return None
    cdef Outcome outcome = outcome_of(solved, a.minimum, options)
    put_away(solved)
    return outcome


cdef AugmentingPaths assigned(CostReader cost, Options options):
    """The solved assignment of a cost with no more rows than columns, or None. put_away() should follow."""
    cdef AugmentingPaths solver
    cdef bint solved = False
    if not chooser.suits_augmenting_paths(cost):
        return None
    solver = idle_solver(cost, options)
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


cdef AugmentingPaths idle_solver(CostReader cost, Options options):
    """A solver that is ready for this cost. put_away() should follow."""
    cdef AugmentingPaths solver
    try:
        solver = idle_solvers.pop()
    except IndexError:
        solver = AugmentingPaths()
    solver.budget.open(options.max_pivots, options.time_limit, options.watcher)
    solver.budget.phase_held = not options.timed
    solver.cost = cost
    return solver


cdef int put_away(AugmentingPaths solver) except -1:
    if solver.capacity <= KEPT_NODES:
        solver.cost = solver.budget.watcher = None
        idle_solvers.append(solver)
    return 0


cdef inline bint leave_the_way_open(Options options) noexcept:
    return options.method is None and options.warm is None and not options.simplex_only


cdef bint are_all_equal(Weights a, Weights b) noexcept:
    """Whether the sides have as many nodes, and those of each side have one weight."""
    cdef int k
    if a.count != b.count:
        return False
    for k in range(a.count):
        if a.mass[k] != a.minimum or b.mass[k] != b.minimum:
            return False
    return True


cdef Outcome outcome_of(AugmentingPaths solved, double mass, Options options):
    """For a square problem whose nodes all have this mass. None if the potentials will not do."""
    cdef int n = solved.n
    cdef double unit = solved.cost.unit
    cdef Wide total = Wide(0, 0)
    cdef double costs = 0
    cdef double sizes = 0
    cdef double shift = 0
    cdef int i
    for i in range(n):
        total = plus(total, solved.matched_cost[i])
        costs += fabs(solved.matched_cost[i])
        sizes = sizes + fabs(u_of(solved, i)) + fabs(solved.v[i])
        if options.centre:
            shift += (solved.v[i] - u_of(solved, i)) / (2 * n)
    cdef double cost = (total.high + total.low) * mass * unit
    if not (fabs(cost) < INFINITY and sizes * unit < INFINITY) or are_oversized(sizes, costs):
        return None

    cdef Outcome outcome = Outcome.__new__(Outcome)
    cdef Entries entries = outcome.new_plan(n)
    outcome.status = "optimal"
    outcome.cost = outcome.lower_bound = cost
    outcome.height = outcome.width = n
    for i in range(n):
        entries.flow[i] = mass
        entries.origin[i] = i
        entries.destination[i] = solved.destination_of[i]
    if options.potentials:
        outcome.u = zeros(n)
        outcome.v = zeros(n)
        for i in range(n):
            data_of(outcome.u)[i] = (u_of(solved, i) + shift) * unit
            data_of(outcome.v)[i] = (solved.v[i] - shift) * unit
    solved.budget.enter(SETUP)
    record(&outcome.routes, Route.AUGMENTING_PATHS)
    outcome.cells = solved.budget.cells
    outcome.phase_seconds = solved.budget.seconds
    return outcome


cdef inline double u_of(AugmentingPaths solved, int i) noexcept:
    return solved.matched_cost[i] - solved.v[solved.destination_of[i]]
