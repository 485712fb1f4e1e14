"""Solves a validated transport problem without bounds.

It first tries augmenting paths, if the weights are all equal, and otherwise runs the simplex.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.common cimport pow2
from ..base.storage cimport reserve
from ..base.weights cimport Histogram
from ..default.adaptive_method cimport AdaptiveMethod
from ..paper.start_rules cimport northwest_corner, row_minimum
from ..routes cimport chooser
from ..scans.thread_pool cimport ThreadPool
from ..simplex.flows cimport ExactFlows
from ..simplex.forest cimport Forest, Plan, add_arc, unmet_demand
from ..simplex.method cimport Method
from ..simplex.problem cimport BalancedProblem
from ..starts.line cimport solve_line
from .assignment cimport KEPT_NODES, as_assignment
from .frame cimport Engine, start_of_clock

from ..base.budget import LimitReached

# Node numbers, and small multiples of them, must fit a C int.
MOST_NODES = 2**28

# Up to this share of the mass is dust, whose costs do not matter to a plan that a limit has stopped.
cdef double DUST = pow2(-30)

cdef list idle_engines = []


def run(
    Histogram a not None, Histogram b not None, CostReader cost not None, object rounding, Options options not None
):
    """Solve, using `cost` up. Raises InvalidCost at a NaN or -inf, and ResultOverflow beyond float64."""
    return run_weights(a.weights, b.weights, cost, rounding, options)


cdef Outcome run_weights(Weights a, Weights b, CostReader cost, object rounding, Options options):
    cdef double begun = start_of_clock(options)
    cdef Outcome outcome = as_assignment(a, b, cost, options)
    if outcome is not None:
        return outcome
    cdef FreeEngine engine = default_engine() if options.method is None else FreeEngine(options.method)
    engine.attach(a, b, cost)
    engine.flows.always_compact = False
    engine.problem.gap = options.gap
    engine.free.rebalancer.rounding = rounding
    if engine.is_default:
        (<AdaptiveMethod>engine.free.method).warm = options.warm
    engine.problem.pool = ThreadPool(options.threads - 1) if options.threads > 1 else None
    try:
        outcome = engine.run(options, begun)
    finally:
        if options.threads > 1:
            engine.problem.pool.shut_down()
    put_away(engine)
    return outcome


cdef FreeEngine default_engine():
    try:
        return idle_engines.pop()
    except IndexError:
        return FreeEngine(None)


cdef int put_away(FreeEngine engine) except -1:
    """Keep it for the next solve if it is small, without the caller's data."""
    if engine.is_default and engine.problem.capacity <= KEPT_NODES:
        engine.free.method.release()
        engine.budget.watcher = None
        engine.free.rebalancer.rounding = None
        idle_engines.append(engine)
    return 0


cdef bint only_dust_is_left(BalancedProblem problem) except -1:
    """Very many light nodes may then be waiting, and the greedy rule would read a row for each."""
    return unmet_demand(problem.forest) <= DUST * problem.total


@cython.final
cdef class FreeEngine(TransportEngine):
    def __init__(self, Method method):
        """None stands for the default method."""
        cdef ExactFlows flows = ExactFlows(BalancedProblem(Budget()))
        self.free = FreeArcs(flows, AdaptiveMethod() if method is None else method)
        TransportEngine.__init__(self, self.free, flows)
        self.is_default = method is None
        self.may_transpose = self.is_default

    cdef int solve(self) except -1 nogil:
        self.flows.load(self.a, self.b)
        if self.is_default and chooser.suits_line(self.problem):
            if solve_line(self.problem, self.flows, self.arcs.exact.potentials):
                return 0
        return Engine.solve(self)

    cdef int open_series(self, CostReader cost, Options options) except -1:
        """Prepare for many calls of pair_cost(), which have no limits."""
        self.budget.open(None, None, options.watcher)
        self.budget.phase_held = True  # nobody reads the times, so spare the clock
        self.problem.cost.search_from = chooser.searched_from(cost, self.budget)
        return self.problem.attach(cost, 1)

    cdef double pair_cost(self, Weights a, Weights b) except? -1 nogil:
        """The optimal cost, without the GIL and so without the frame: Infeasible and PotentialsOverflow pass."""
        self.a = a
        self.b = b
        self.solve()
        return self.cost_of(self.problem.forest)

    cdef Plan optimal_plan(self):
        return self.problem.forest

    cdef int take_infeasible(self, Outcome outcome) except -1:
        return self.take_shortage(outcome)

    cdef int halt(self, double* v) except -1:
        cdef int j
        with nogil:
            if not self.arcs.started:
                self.problem.forest.clear(self.problem.m, self.problem.n, &self.problem.mass[0])
                if not self.free.method.salvage():
                    return self.problem.zero_potentials(v)
            self.flows.compute()
            self.arcs.exact.rounded_so_far(v)
            for j in range(self.problem.n):
                if v[j] == -INFINITY and self.problem.mass[j] > 0:  # a start has left it out of the basis
                    v[j] = 0
            if self.problem.cost.rebased:
                self.arcs.unrebase()
        return 0

    cdef Plan completed_plan(self):
        """By the paper's row minimum rule while the grace lasts, and then by the northwest corner rule."""
        cdef Forest forest = self.problem.forest
        cdef Plan plan = Plan()
        cdef int arc
        try:
            if not only_dust_is_left(self.problem):
                row_minimum(self.problem)
        except LimitReached:
            pass
        self.budget.grace = INFINITY
        with nogil:
            northwest_corner(self.problem)
        reserve(plan, forest.arcs + forest.m + forest.n)
        for arc in range(forest.arcs):
            add_arc(plan, forest.origin[arc], forest.destination[arc], forest.flow[arc], forest.cost[arc])
        return plan
