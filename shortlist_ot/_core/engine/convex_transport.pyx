"""Solves a validated transport problem with convex penalties on its sums.

The optimum is irrational as a rule, so there is no exact finish. Every end of a solve makes the potentials feasible and
measures the duality gap, and "optimal" means that this is as small as the manual says.
"""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp

from ..base.budget cimport PROOF, Budget
from ..base.common cimport pow2
from ..base.magnitudes cimport TINY_VALUE
from ..base.storage cimport reserve
from ..base.weights cimport Histogram, Weights
from ..convex.active_set cimport PenalisedArcs
from ..convex.bound cimport DualBound
from ..convex.objective cimport Objective, is_closed, primal_objective
from ..convex.penalty cimport FIXED, KL, SQUARED, Side
from ..convex.settling cimport Settling
from ..costs.reader cimport CostReader
from ..scans.thread_pool cimport ThreadPool
from ..scans.working cimport for_caller
from ..simplex.flows cimport ExactFlows
from ..simplex.forest cimport Forest, add_arc
from ..simplex.problem cimport BalancedProblem
from .frame cimport start_of_clock
from .options cimport Options
from .outcome cimport Outcome
from .transport_frame cimport TransportEngine, potentials_grace

from ..base.budget import LimitReached
from ..convex.settling import GapStaysOpen, SumsOverflow
from ..simplex.arcs import Infeasible
from .outcome import ResultOverflow

cdef dict KINDS = {"fixed": FIXED, "kl": KL, "squared": SQUARED}

# The share of a `gap` that is used. The rest is for the rounding on the way to the caller.
cdef double MARGIN = 0.999

cdef enum:
    # Rounding can make the pivots go round in a circle, so they end after so many passes that have gained nothing.
    MOST_IDLE_PASSES = 50
    MOST_FINE_ROUNDS = 20


def run(Histogram a not None, Histogram b not None, CostReader cost not None, penalties, Options options not None):
    """Solve, using `cost` up. Each side has a node that can move mass.

    `penalties` has each side's kind, its r, and whether its nodes without weight can.
    """
    cdef double begun = start_of_clock(options)
    cdef ConvexEngine engine = ConvexEngine(*penalties)
    engine.attach(a.weights, b.weights, cost)
    engine.penalised.warm = options.warm
    engine.gap = options.gap
    engine.problem.pool = ThreadPool(options.threads - 1) if options.threads > 1 else None
    try:
        return engine.run(options, begun)
    except SumsOverflow:
        raise ResultOverflow from None
    finally:
        if options.threads > 1:
            engine.problem.pool.shut_down()


def without_plan(str status):
    """An outcome that took no work, for `Outcome.restate` to fill."""
    cdef Outcome outcome = Outcome.__new__(Outcome)
    outcome.status = status
    return outcome


@cython.final
cdef class ConvexEngine(TransportEngine):
    cdef PenalisedArcs penalised  # `arcs`, under their own type
    cdef Settling settling
    cdef Side of_a, of_b          # in the caller's units
    cdef bint all_of_a, all_of_b  # nodes without weight take part too
    cdef double gap
    cdef DualBound bound
    cdef bint estimate_is_tried

    def __init__(self, of_a, of_b):
        cdef ExactFlows flows = ExactFlows(BalancedProblem(Budget()))
        self.penalised = PenalisedArcs(flows.problem)
        self.settling = self.penalised.settling
        TransportEngine.__init__(self, self.penalised, flows)
        self.of_a = Side(KINDS[of_a[0]], of_a[1])
        self.of_b = Side(KINDS[of_b[0]], of_b[1])
        self.all_of_a = of_a[2]
        self.all_of_b = of_b[2]
        self.may_transpose = self.of_a.kind != FIXED and self.of_b.kind != FIXED

    # The way in

    cdef int prepare(self, Options options, double scale) except -1:
        cdef int exponent, n, nodes
        if self.of_b.kind == FIXED and not self.problem.transposed:
            self.transpose()
        TransportEngine.prepare(self, options, scale)
        frexp(max(self.a.total, self.b.total), &exponent)
        self.flows.unit = ldexp(1, -max(exponent, -1000))
        cdef bint swapped = self.problem.transposed
        cdef CostReader cost = self.problem.cost.reader
        self.settling.origins = self._in_working_units(self.of_b if swapped else self.of_a)
        self.settling.destinations = self._in_working_units(self.of_a if swapped else self.of_b)
        reserve(self.problem, self.a.count + self.b.count)
        reserve(self.settling, self.a.count + self.b.count)
        n = self._add_nodes(swapped, cost.column_order, 0)
        nodes = self._add_nodes(not swapped, cost.row_order, n)
        self.problem.set_up(nodes - n, n)
        self.bound = DualBound(self.problem, self.settling)
        self.estimate_is_tried = False
        return self.penalised.open()

    cdef Side _in_working_units(self, Side side) except *:
        if side.kind == FIXED:
            return Side(FIXED, 0)
        side.r /= for_caller(self.problem.cost, 1)
        if side.kind == SQUARED:
            side.r /= self.flows.unit
        if not TINY_VALUE < side.r < 1 / TINY_VALUE:
            raise GapStaysOpen
        return side

    cdef int _add_nodes(self, bint of_a, const int* order, int node) except -1:
        """Make nodes of those that can move mass, and return the next free node."""
        cdef Weights weights = self.a if of_a else self.b
        cdef bint takes_all = self.all_of_a if of_a else self.all_of_b
        cdef int place, k
        for place in range(weights.count):
            k = place if order == NULL else order[place]
            if weights.mass[k] > 0 or takes_all:
                self.problem.index[node] = k
                self.settling.weight[node] = weights.mass[k] * self.flows.unit
                if weights.mass[k] > 0:
                    self.settling.weight[node] = max(self.settling.weight[node], pow2(-1074))
                self.problem.mass[node] = max(self.settling.weight[node], TINY_VALUE)
                node += 1
        return node

    cdef bint leave_out_massless_nodes(self) except -1:
        return False

    # The solve

    cdef int solve(self) except -1 nogil:
        cdef double lowest = INFINITY
        cdef double cost
        cdef int idle_passes = 0
        cdef int _round
        self.penalised.start()
        while idle_passes < MOST_IDLE_PASSES:
            cost = primal_objective(self.settling, self.problem.forest).value
            idle_passes = 0 if cost < lowest else idle_passes + 1
            lowest = min(lowest, cost)
            if self.gap > 0:
                self._raise_bound()
            if self._is_within_gap(cost):
                with gil:
                    raise LimitReached("gap")
            if not self.penalised.improve():
                break
        self.budget.enter(PROOF)
        for _round in range(MOST_FINE_ROUNDS):
            if self.bound.closes_gap() or not self.penalised.pivot_finely(self.bound):
                break
        return 0

    cdef bint _is_within_gap(self, double cost) noexcept nogil:
        return self.gap > 0 and cost - self.bound.best.value <= MARGIN * self.gap * fabs(cost) < INFINITY

    cdef int _raise_bound(self) except -1 nogil:
        """Try the v of the start, and the settled ones."""
        if not self.estimate_is_tried:
            self.bound.try_destinations(&self.penalised.estimate[0])
            self.estimate_is_tried = True
        return self.bound.try_destinations(&self.settling.potential[0])

    # The three ends of a solve

    cdef int take_optimum(self, Outcome outcome, Options options) except -1:
        cdef Objective primal = primal_objective(self.settling, self.problem.forest)
        if primal.size < INFINITY and not is_closed(self.settling, primal, self.bound.best):
            if not self._is_within_gap(primal.value):
                raise GapStaysOpen
            outcome.status = "gap"
        return self._take_result(outcome, options)

    cdef int take_infeasible(self, Outcome outcome) except -1:
        """A fixed origin has no allowed pair."""
        cdef int node
        for node in range(self.problem.m + self.problem.n):
            is_stranded = node >= self.problem.n and self.penalised.is_isolated[node]
            self.problem.forest.residual[node] = self.settling.weight[node] if is_stranded else 0
        return self.take_shortage(outcome)

    cdef int take_stopped(self, Outcome outcome, Options options) except -1:
        cdef bint is_distance = self.problem.cost.reader.is_distance
        if outcome.status == "gap":
            return self._take_result(outcome, options)
        try:
            with nogil:
                self.penalised.halt()
        except Infeasible:
            outcome.status = "infeasible"
            outcome.cost = outcome.lower_bound = INFINITY
            return self.take_infeasible(outcome)
        if is_distance:  # zero potentials are feasible, so there is a bound even without time for a better one
            self.bound.try_zeros()
            self.budget.grace = potentials_grace()
        try:
            with nogil:
                self._raise_bound()
        except LimitReached:
            self.problem.cancel()
        return self._take_result(outcome, options)

    cdef int _take_result(self, Outcome outcome, Options options) except -1:
        cdef Forest forest = self.problem.forest
        cdef int arcs = forest.arcs
        cdef int arc
        outcome.cost = for_caller(self.problem.cost, primal_objective(self.settling, forest).value) / self.flows.unit
        outcome.lower_bound = min(outcome.cost, for_caller(self.problem.cost, self.bound.best.value) / self.flows.unit)
        forest.arcs = 0
        for arc in range(arcs):
            if forest.flow[arc] / self.flows.unit == INFINITY:
                raise ResultOverflow
            if forest.flow[arc] > TINY_VALUE and forest.flow[arc] / self.flows.unit > 0:
                add_arc(forest, forest.origin[arc], forest.destination[arc], forest.flow[arc], forest.cost[arc])
        if not fabs(outcome.cost) < INFINITY:
            raise ResultOverflow
        self._take_plan(outcome, forest)
        if options.potentials:
            self._take_potentials(outcome, &self.bound.potential[0], options)
        return self._orient(outcome)
