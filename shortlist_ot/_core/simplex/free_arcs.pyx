"""The steps of the main loop for a transport problem without bounds.

The method makes the first plan and chooses the pivots. The rest is done here, alike for every method.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport heed_ctrl_c, heed_ctrl_c_at
from ..base.route cimport Route
from .arcs cimport next_raise
from .basis cimport flow_noise, origin_potential
from .gap cimport cost_of_basis, shortfall_of_basis, stop_if_within_gap
from .minima cimport row_minimum
from .problem cimport take

from .arcs import Infeasible

# Each raise of the artificial costs is this many times the last, so that few are needed.
cdef double RAISE_GROWTH = 4


@cython.final
cdef class FreeArcs(Arcs):
    def __cinit__(self, ExactFlows flows, Method method):
        self.flows = flows
        self.problem = flows.problem
        self.basis = self.problem.basis
        self.forest = self.problem.forest
        self.budget = self.problem.budget
        self.exact = self.proof = Proof(self.problem)
        self.rebalancer = Rebalancer(flows)
        self.method = method
        method.bind(self.problem)

    cdef int start(self) except -1 nogil:
        self.started = False
        self.total = self.problem.total
        self.rebalancer.groups = 0
        self.method.start()
        self.basis.build(self.forest)
        self.started = True
        # Mass that only rounding left over would hang on arcs that pivots could fill again.
        if 0 < self.basis.unplaced() <= flow_noise() * self.total and self.flows.compute():
            self.basis.build(self.forest)
        return 0

    cdef int pivot(self) except -1 nogil:
        return self.method.improve()

    # Placing the mass

    cdef double unplaced(self) except -1 nogil:
        return self.basis.unplaced()

    cdef double cheapest_into_deficit(self, double last_raise) except? -1 nogil:
        cdef int n = self.problem.n
        cdef double* v = self.problem.scratch.reals(n)
        cdef double lowest = INFINITY
        cdef int i, j
        self.basis.mark_deficit()
        for j in range(n):
            v[j] = self.basis.potential[j] if self.basis.in_deficit[j] else -INFINITY
        self.problem.cost.reader.potentials_version = 0
        for i in range(self.problem.m):
            if not self.basis.in_deficit[n + i]:
                lowest = min(lowest, row_minimum(self.problem.scanner, i, v) - origin_potential(self.basis, i))
        self.problem.cost.reader.potentials_version = 0
        return lowest

    cdef double raise_deficits(self, double cheapest, double last_raise) except -1 nogil:
        cdef double amount = next_raise(RAISE_GROWTH * max(last_raise, cheapest), self.basis)
        self.basis.raise_artificial_costs(amount)
        return amount

    cdef int compute_flows(self) except -1 nogil:
        return self.flows.compute()

    cdef int rebuild(self) except -1 nogil:
        return self.basis.build(self.forest)

    cdef int cure_shortage(self) except -1 nogil:
        cdef Cure cure
        if self.flows.shortage() <= 0:  # only the pivots' rounded flows fell short
            return self.rebuild()
        with gil:
            cure = self._cure()
            if cure == NO_CURE:
                raise Infeasible
        if cure == MOVE_LESS:
            return self.start()
        self.flows.compute()
        return self.rebuild()

    cdef Cure _cure(self) except? NO_CURE:
        """Change the weights so that the nodes in deficit have what they need, if that is allowed.

        Only a shortage of the caller's own weights says how much less can move. One that rebalancing has caused would
        come back after each new start, without end.
        """
        cdef bint weights_are_callers = self.rebalancer.groups == 0
        if weights_are_callers and self._move_less():
            return MOVE_LESS
        if self.rebalancer.absorb():
            return REBALANCE
        if weights_are_callers or not self.flows.wants_most_mass():
            return NO_CURE
        self.flows.lay_out()
        self.flows.compute()
        return MOVE_LESS if self._move_less() else NO_CURE

    cdef bint _move_less(self) except -1:
        return self.flows.shortage() > 0 and self.flows.move_less(self.flows.numbers, self.flows.spare)

    # The exact finish

    cdef int tree_costs(self, double* costs) except -1 nogil:
        cdef int node, above
        for node in range(self.basis.root):
            above = self.basis.parent[node]
            if 0 <= above < self.basis.root:
                costs[node] = self.problem.cost.unrebased(max(node, above) - self.basis.n, min(node, above))
            heed_ctrl_c_at(node)
        return 0

    cdef int are_optimal(self, double reached) except -1 nogil:
        self.proof.begin()
        return self.proof.by_integrality(reached) or self.method.proves(self.proof)

    cdef int stop_within_gap(self) except -1 nogil:
        if self.problem.gap > 0:
            stop_if_within_gap(self.problem, cost_of_basis(self.problem), shortfall_of_basis(self.problem))
        return 0

    cdef int rebase(self, bint first) except -1 nogil:
        take(self.problem, Route.REBASING)
        self.proof.rebase()
        if first:
            return self.method.refine(self.proof.error_bound)
        return self.method.reprice(self.proof.error_bound)

    cdef int unrebase(self) except -1 nogil:
        cdef int arc
        self.problem.cost.rebased = False
        for arc in range(self.forest.arcs):
            self.forest.cost[arc] = self.problem.cost.at(self.forest.origin[arc], self.forest.destination[arc])
            heed_ctrl_c_at(arc)
        return 0

    cdef const double* node_weights(self) noexcept nogil:
        return &self.problem.mass[0]

    cdef double absolute_cost(self, double share) except -1 nogil:
        cdef double total = 0
        cdef int arc
        for arc in range(self.forest.arcs):
            total += share * self.forest.flow[arc] * fabs(self.forest.cost[arc])
        heed_ctrl_c(self.forest.arcs)
        return total

    cdef int restart_from_plan(self) except -1 nogil:
        cdef int node
        for node in range(self.basis.root):
            self.forest.potential[node] = 0
        self.basis.build(self.forest)
        return self.method.reprice(INFINITY)
