"""The steps of the main loop for arcs with capacities, and their pricing.

The artificial costs begin low and are doubled. A pass over the arcs that are not listed is costly, so between raises
the pivots use the list alone, and a pass follows only once they have taken as long as it would.
"""

from libc.math cimport INFINITY, fabs

from ..base cimport kernels
from ..base.budget cimport LIST_PIVOTS, heed_ctrl_c_at, spend, spend_cells
from ..base.common cimport branchless
from ..base.fixed_point cimport value
from ..base.route cimport Route, record
from ..routes.chooser cimport suits_cost_scaling, work_between_looks
from ..scans.working cimport WorkingCost
from ..simplex.arcs cimport next_raise
from ..simplex.basis cimport Basis, is_network
from ..simplex.exact_potentials cimport ExactPotentials
from .cost_scaling cimport CostScaling
from .crossover cimport cross_over
from .network cimport ARTIFICIAL, Nonbasic, cost_sign, is_free, reduced_cost

from ..simplex.arcs import Infeasible

cdef enum:
    LEAST_BLOCK = 32      # arcs that are priced for one pivot
    BLOCK_PERCENT = 50    # and more, for so many percent of the work of recent pivots
    RECENT_PIVOTS = 32    # about so many make the running mean of that work
    RAISE_GROWTH = 2
    RAISES_PER_PASS = 3   # with more, mass takes detours for want of arcs that a pass would list
    FAR = 4               # a listed arc into the deficit that needs so many times the last raise is a detour


cdef class BoundedArcs(Arcs):
    def __init__(self, Basis basis, WorkingCost cost):
        self.basis = basis
        self.budget = cost.budget
        self.exact = ExactPotentials(basis, cost)
        self.network = Network(basis, cost.budget)
        self.flows = BoundedFlows(self.network)
        self.moves_roughly = True
        self.patience = INFINITY

    cdef double most_flow(self) except -1 nogil:
        """What any arc carries at most."""
        return self.total

    cdef int list_into_deficit(self) except -1 nogil:
        """List the cheapest of the other arcs into the nodes that are marked as in deficit."""
        return 0

    cdef int unlisted_arcs_hold(self) except -1 nogil:
        """Whether none of the other arcs has a negative exact reduced cost, after list_candidates() has found none."""
        return True

    # Pivots

    cdef int pivot(self) except -1 nogil:
        self._pivot_from_list()
        return 0

    cdef int move_mass(self, double last_raise) except -1 nogil:
        if last_raise == 0:
            self.work_since_pass = self._pivot_from_list()
            self.raises_since_pass = 0
            return 0
        self.work_since_pass += self._pivot_from_list()
        self.raises_since_pass += 1
        while self.work_since_pass > self.pass_work or self.raises_since_pass >= RAISES_PER_PASS:
            self.work_since_pass = self._pivot_from_list() if self.list_candidates() else 0
            self.raises_since_pass = 0
        return 0

    cdef double _pivot_from_list(self) except -1 nogil:
        """Pivot on the best candidate of each block of nonbasic arcs, until they hold none. Returns the work.

        A block grows with the work of recent pivots, since a costly pivot is worth a longer search.
        """
        cdef int place = self.network.cursor
        cdef int block = LEAST_BLOCK
        cdef int idle = 0        # arcs that were priced since the last pivot
        cdef double work = 0
        cdef double recent = 0   # the mean work of a pivot
        cdef double last
        cdef int length, best
        self.budget.enter(LIST_PIVOTS)
        while idle < self.network.count:
            if place >= self.network.count:
                place = 0
            length = min(block, self.network.count - place)
            best = best_candidate(self.basis, self.network.nonbasic, place, place + length)
            spend_cells(self.budget, length)
            place += length
            work += length
            idle += length
            if best >= 0:
                last = self.network.pivot(best)
                work += last
                recent += (last - recent) / <int>RECENT_PIVOTS
                block = max(<int>LEAST_BLOCK, <int>(0.01 * BLOCK_PERCENT * recent))
                idle = 0
                self.patience -= last
                if self.patience < 0:
                    self._look()
        self.network.cursor = place
        return work

    # Cost scaling, in place of costly pivots

    cdef int watch_pivots(self, bint is_cold) except -1 nogil:
        """A start calls this if all the arcs that matter are listed."""
        self.patience = work_between_looks(self.budget, self.network.entries)
        self.looks = 0
        self.pivots_at_start = self.budget.pivots
        self.pivots_at_look = self.budget.pivots
        self.is_cold = is_cold
        return 0

    cdef int _look(self) except -1 nogil:
        """Cost scaling is tried once at most."""
        cdef double work = work_between_looks(self.budget, self.network.entries)
        cdef double pivot_work = work / (self.budget.pivots - self.pivots_at_look)
        cdef bint is_early = self.is_cold and self.budget.pivots - self.pivots_at_start <= self.basis.root
        self.looks += 1
        self.pivots_at_look = self.budget.pivots
        self.patience = work
        if self.exact.cost.rebased:
            return 0
        if suits_cost_scaling(self.budget, self.basis.root, pivot_work, is_early, self.looks):
            self.patience = INFINITY
            with gil:
                self._scale_costs(pivot_work)
            self.budget.enter(LIST_PIVOTS)
        return 0

    cdef int _scale_costs(self, double pivot_work) except -1:
        cdef CostScaling scaling = CostScaling(self.flows)
        with nogil:
            if scaling.run(2 * self.first_raise, self.most_flow(), pivot_work):
                record(&self.budget.routes, Route.COST_SCALING)
                self.started = False
                cross_over(self.flows, scaling.potentials(), scaling.epsilon)
                self.started = True
        return 0

    # Placing the mass

    cdef double unplaced(self) except -1 nogil:
        return self.network.unplaced()

    cdef double cheapest_into_deficit(self, double last_raise) except? -1 nogil:
        self.network.mark_deficit()
        cdef double cheapest = self._cheapest_listed()
        if cheapest < INFINITY and cheapest <= FAR * max(last_raise, self.first_raise):
            return cheapest
        self.list_into_deficit()
        return self._cheapest_listed()

    cdef double _cheapest_listed(self) except? -1 nogil:
        """An empty arc into the deficit could bring it more, and so could a full arc out of it."""
        cdef const int* in_deficit = &self.basis.in_deficit[0]
        cdef const Nonbasic* arc
        cdef double lowest = INFINITY
        cdef int place
        for place in range(self.network.count):
            arc = &self.network.nonbasic[place]
            if arc.sign * (in_deficit[arc.head] - in_deficit[arc.tail]) > 0:
                lowest = min(lowest, arc.sign * reduced_cost(self.basis, arc))
        spend_cells(self.budget, self.network.count)
        return lowest

    cdef double raise_deficits(self, double cheapest, double last_raise) except -1 nogil:
        cdef double amount = next_raise(max(RAISE_GROWTH * max(last_raise, cheapest), self.first_raise), self.basis)
        self.network.raise_deficits(amount)
        return amount

    cdef int compute_flows(self) except -1 nogil:
        if not self.flows.compute():
            return False
        self.flows.drop_roundoff()
        return True

    cdef int rebuild(self) except -1 nogil:
        return self.flows.rebuild()

    cdef int cure_shortage(self) except -1 nogil:
        """Every arc into the deficit is full and every arc out of it is empty, so an exact shortage is a proof."""
        if self.flows.shortage() > 0:
            with gil:
                raise Infeasible
        return self.rebuild()

    # The exact finish

    cdef int tree_costs(self, double* costs) except -1 nogil:
        cdef int node, arc
        for node in range(self.basis.root):
            arc = self.network.tree[node].arc
            if arc != ARTIFICIAL:
                costs[node] = cost_sign(self.network, node) * self.network.arcs[arc].cost
        return 0

    cdef int are_optimal(self, double reached) except -1 nogil:
        cdef Nonbasic* arc
        cdef int place
        for place in range(self.network.count):
            arc = &self.network.nonbasic[place]
            if arc.sign * reduced_cost(self.basis, arc) <= self.exact.error_bound:
                if arc.sign * self._exact_reduced_cost(self.exact.potentials, arc.arc) < 0:
                    return False
            spend(self.budget, 5)
        return self.unlisted_arcs_hold()

    cdef int rebase(self, bint first) except -1 nogil:
        cdef int place
        for place in range(self.network.count):
            self.network.nonbasic[place].cost = self._exact_reduced_cost(
                self.exact.potentials, self.network.nonbasic[place].arc
            )
            heed_ctrl_c_at(place)
        return self.exact.rebase()

    cdef int unrebase(self) except -1 nogil:
        cdef int place, node
        self.exact.cost.rebased = False
        for place in range(self.network.count):
            self.network.nonbasic[place].cost = self.network.arcs[self.network.nonbasic[place].arc].cost
            heed_ctrl_c_at(place)
        for node in range(self.basis.root):  # which is the cost of an artificial arc
            self.basis.cost[node] = value(self.exact.potentials, node)
        self.tree_costs(&self.basis.cost[0])
        return self.basis.refresh()

    cdef double _exact_reduced_cost(self, FixedPoint potentials, int arc) noexcept nogil:
        cdef double cost = self.network.arcs[arc].cost
        cdef int u = self.network.arcs[arc].tail
        cdef int v = self.network.arcs[arc].head
        if is_network(self.basis):
            u += self.basis.root
        kernels.active.subtract_exactly(
            &cost, 1, &potentials.data[u], &potentials.data[v], potentials.count, potentials.rounders,
            potentials.digits, &cost,
        )
        return cost

    cdef const double* node_weights(self) noexcept nogil:
        return &self.flows.throughput[0]

    cdef double absolute_cost(self, double share) except -1 nogil:
        cdef double total = 0
        cdef int arc
        for arc in range(self.network.entries):
            if not is_free(&self.network.arcs[arc]):
                total += share * self.network.arcs[arc].flow * fabs(self.network.arcs[arc].cost)
        return total

    cdef int restart_from_plan(self) except -1 nogil:
        return self.flows.rebuild_from_plan()


cdef inline int best_candidate(Basis basis, const Nonbasic* nonbasic, int first, int end) noexcept nogil:
    """The place of the arc among these that would lower the cost fastest, or -1 if none would."""
    cdef double lowest = -basis.tolerance
    cdef double reduced
    cdef int best = -1
    cdef int place
    for place in range(first, end):
        reduced = nonbasic[place].sign * reduced_cost(basis, &nonbasic[place])
        best = branchless(reduced < lowest, place, best)
        lowest = min(lowest, reduced)
    return best
