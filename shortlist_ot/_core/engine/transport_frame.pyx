"""What the engines for transport share, with or without bounds: the way in, and the way back to the caller's terms.

The solver may swap the two sides, drop nodes without mass, and scale the weights or the costs; all of that is undone
here. After a limit, the plan so far is completed and the potentials are made feasible, so that they give a lower bound.
"""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport reals
from ..base.fixed_point cimport value
from ..base.route cimport Route
from ..base.two_sum cimport Wide, plus
from ..routes cimport chooser
from ..scans.working cimport for_caller
from ..simplex.arcs cimport Arcs
from ..simplex.problem cimport take
from .feasibility cimport make_feasible
from .outcome cimport Entries, data_of, zeros
from .potentials cimport centre_potentials, dual_bound, spread_potentials

from ..base.budget import LimitReached
from ..costs.reader import InvalidCost
from .outcome import ResultOverflow


cdef class TransportEngine(Engine):
    def __init__(self, Arcs arcs, ExactFlows flows):
        Engine.__init__(self, arcs)
        self.flows = flows
        self.problem = flows.problem
        self.may_transpose = True

    # The way in

    cdef int attach(self, Weights a, Weights b, CostReader cost) except -1:
        """Take on a problem, and use its cost up. The weights are borrowed."""
        self.a = a
        self.b = b
        self.oriented = False
        self.problem.transposed = False
        return self.problem.attach(cost, 1)

    cdef int prepare(self, Options options, double scale) except -1:
        if not self.oriented:
            self.oriented = True
            self.problem.cost.search_from = chooser.searched_from(self.problem.cost.reader, self.budget)
            if self.may_transpose and chooser.suits_transposing(self.problem.cost.reader, self.budget):
                self.transpose()
        self.flows.cover = None
        return Engine.prepare(self, options, scale)

    cdef int transpose(self) except -1:
        take(self.problem, Route.TRANSPOSED)
        self.problem.transposed = True
        return self.problem.cost.reader.transpose()

    cdef int solve(self) except -1 nogil:
        self.flows.load(self.a, self.b)
        return Engine.solve(self)

    cdef bint leave_out_massless_nodes(self) except -1:
        if self.flows.always_compact or min(self.a.minimum, self.b.minimum) > 0:
            return False
        self.flows.always_compact = True
        return True

    # The three ends of a solve

    cdef int take_optimum(self, Outcome outcome, Options options) except -1:
        cdef Plan plan = self.optimal_plan()
        cdef double* potential = &self.problem.forest.potential[0]
        cdef int node
        outcome.cost = outcome.lower_bound = self.cost_of(plan)
        if not fabs(outcome.cost) < INFINITY:
            raise ResultOverflow
        self._take_plan(outcome, plan)
        if options.potentials:
            if self.problem.cost.reader.mass_is_free and not self.problem.cost.reader.rewarded:
                self.arcs.exact.zero_dummies()
            for node in range(self.problem.m + self.problem.n):
                potential[node] = value(self.arcs.exact.potentials, node)
            self._take_potentials(outcome, potential, options)
        return self._orient(outcome)

    cdef int take_shortage(self, Outcome outcome) except -1:
        """For an infeasible problem, from the residuals of the forest."""
        cdef int node
        outcome.new_plan(0)
        outcome.u = zeros(self.problem.cost.reader.height)
        outcome.v = zeros(self.problem.cost.reader.width)
        for node in range(self.problem.m + self.problem.n):
            if self.problem.forest.residual[node] > 0:
                side = outcome.v if node < self.problem.n else outcome.u
                side[self.problem.index[node]] = self.problem.forest.residual[node] / self.flows.unit
        return self._orient(outcome)

    cdef int take_stopped(self, Outcome outcome, Options options) except -1:
        cdef double[::1] potential = reals(self.problem.m + self.problem.n)
        self.halt(&potential[0])
        self.problem.cost.rebased = False
        self.budget.grace = plan_grace()
        cdef Plan plan = self.completed_plan()
        self.budget.grace = potentials_grace()
        outcome.cost = self.cost_of(plan) if make_feasible(self.problem, plan, self.bounds) else INFINITY
        self._take_plan(outcome, plan)
        try:
            outcome.lower_bound = min(outcome.cost, self.lower_bound(&potential[0]))
        except LimitReached:  # which only a distance allows, since zero potentials are feasible for it
            outcome.lower_bound = 0
            potential[:] = 0
        self._take_potentials(outcome, &potential[0], options)
        return self._orient(outcome)

    # What differs with bounds

    cdef int halt(self, double* v) except -1:
        """After a limit, find the v that the solve has reached, without its rebasing, and keep its flows."""
        raise NotImplementedError

    cdef Plan optimal_plan(self):
        raise NotImplementedError

    cdef Plan completed_plan(self):
        """After halt(), the flows so far, with what they leave placed greedily. It has room for an arc at each node."""
        raise NotImplementedError

    cdef double lower_bound(self, double* potential) except? -1:
        """Give the origins the best potentials under the v, and return what they prove of the caller's cost."""
        self.budget.grace = grace_for_reading(self.problem)
        cdef double bound
        with nogil:
            bound = dual_bound(self.problem, potential)
        return bound * (self.problem.total / self.flows.unit)

    # The way back

    cdef double cost_of(self, Plan plan) except? -1 nogil:
        """In the caller's units, summed with compensation."""
        cdef int dummy_row = self.problem.cost.reader.dummy_row
        cdef int dummy_column = self.problem.cost.reader.dummy_column
        cdef Wide total = Wide(0, 0)
        cdef int arc
        for arc in range(plan.arcs):
            if plan.origin[arc] == dummy_row and plan.destination[arc] == dummy_column:  # a reward, or nothing
                continue
            total = plus(total, plan.flow[arc] / self.flows.unit * plan.cost[arc])
        return for_caller(self.problem.cost, total.high + total.low)

    cdef int _take_plan(self, Outcome outcome, Plan plan) except -1:
        cdef Entries entries = outcome.new_plan(plan.arcs)
        cdef int arc
        if self.problem.transposed:
            entries.origin, entries.destination = entries.destination, entries.origin
        for arc in range(plan.arcs):
            entries.flow[arc] = plan.flow[arc] / self.flows.unit
            entries.origin[arc] = self.problem.index[self.problem.n + plan.origin[arc]]
            entries.destination[arc] = self.problem.index[plan.destination[arc]]
        return heed_ctrl_c(plan.arcs)

    cdef int _take_potentials(self, Outcome outcome, double* potential, Options options) except -1:
        outcome.u = zeros(self.problem.cost.reader.height)
        outcome.v = zeros(self.problem.cost.reader.width)
        if options.centre:
            centre_potentials(self.problem, potential)
        self.budget.grace = grace_for_reading(self.problem)
        try:
            return self._spread(outcome, potential)
        except InvalidCost:  # in a pair of a node without mass, which the solve did not read
            self.problem.cost.lenient = True
        return self._spread(outcome, potential)

    cdef int _spread(self, Outcome outcome, const double* potential) except -1:
        cdef double* u = data_of(outcome.u)
        cdef double* v = data_of(outcome.v)
        cdef bint finite
        try:
            with nogil:
                finite = spread_potentials(self.problem, potential, u, v, True)
        except LimitReached:
            finite = spread_potentials(self.problem, potential, u, v, False)
        if not finite:
            raise ResultOverflow
        return 0

    cdef int _orient(self, Outcome outcome) except -1:
        """Give the outcome its shape and its cover, and swap the sides back."""
        outcome.height = self.problem.cost.reader.height
        outcome.width = self.problem.cost.reader.width
        outcome.cover = self.flows.cover
        if self.problem.transposed:
            outcome.height, outcome.width = outcome.width, outcome.height
            outcome.u, outcome.v = outcome.v, outcome.u
            if outcome.cover is not None:
                outcome.cover = outcome.cover[::-1]
        return 0


cdef double grace_for_reading(BalancedProblem problem) noexcept:
    """Only a distance has feasible potentials that are known without reading it."""
    return potentials_grace() if problem.cost.reader.is_distance else INFINITY
