"""The active-set method for convex penalties on the sums of a plan.

An optimal plan is a forest, and the method alternates between two steps. *Settling* finds the best plan on the arcs of
the basis, and drops those that it does not use. Then the simplex keeps that plan's sums and pivots as ever: within a
tree that moves flow, and between two trees it joins them by an arc without flow. Each round lowers the objective, so no
forest comes back. A settled plan without a candidate is optimal.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport LIST_PIVOTS, START, spend
from ..base.common cimport indices, pow2, reals
from ..base.magnitudes cimport LARGEST_ESTIMATE, TINY_VALUE
from ..costs.reader cimport Row
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport best_entry
from ..simplex.basis cimport Basis, origin_potential
from ..simplex.forest cimport add_arc, join
from ..simplex.proof cimport Proof
from .bound cimport share_of_gap
from .penalty cimport FIXED

from ..simplex.arcs import Infeasible

cdef double NEGLIGIBLE = pow2(-20)


@cython.final
cdef class PenalisedArcs(Arcs):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.basis = problem.basis
        self.forest = problem.forest
        self.scanner = problem.scanner
        self.budget = problem.budget
        self.exact = Proof(problem)
        self.pricing = ListPricing(problem)
        self.settling = Settling()

    cdef int open(self) except -1:
        """Once the problem is set up. Bad values in a warm start cost time, never correctness."""
        cdef int j
        self.is_isolated = indices(self.problem.m + self.problem.n)
        self.is_isolated[:] = False
        self.estimate = reals(self.basis.potential.shape[0])
        self.estimate[:] = 0
        if self.warm is not None:
            self.warm.estimate(self.problem, self.problem.transposed, &self.estimate[0])
        for j in range(self.problem.n):
            if not fabs(self.estimate[j]) < LARGEST_ESTIMATE:
                self.estimate[j] = 0
        return 0

    # The start

    cdef int start(self) except -1 nogil:
        self._find_isolated_nodes()
        self.pricing.begin()
        self.pricing.rank(&self.estimate[0], INFINITY)
        self.pricing.calibrate(self.pricing.first.spread, True)
        self.budget.enter(START)
        self._plant(True)
        return self._settle()

    cdef int _find_isolated_nodes(self) except -1 nogil:
        cdef int n = self.problem.n
        cdef double* cheapest = self.problem.scratch.reals(n)
        cdef Row row
        cdef int i, j
        if self.problem.cost.reader.is_distance:
            return 0
        for j in range(n):
            cheapest[j] = INFINITY
        self.problem.cost.reader.expect(0, self.problem.m)
        for i in range(self.problem.m):
            self.problem.cost.read(i, &row)
            self.is_isolated[n + i] = self.scanner.minimum_of(&row, &self.estimate[0]) == INFINITY
            self.scanner.lower_columns(&row, 0, cheapest)
        for j in range(n):
            self.is_isolated[j] = cheapest[j] == INFINITY
        return 0

    cdef int _plant(self, bint from_lists) except -1 nogil:
        """Build a first basis from the arcs of a warm start, and the best pair of each origin that has none.

        Without the lists, only a fixed origin gets a pair.
        """
        cdef int n = self.problem.n
        cdef int nodes = n + self.problem.m
        cdef Py_ssize_t lines = self.problem.cost.reader.width + self.problem.cost.reader.height
        cdef int* group = self.problem.scratch.indices(2 * nodes + lines)
        cdef int* has_arc = group + nodes
        cdef bint is_fixed = self.settling.origins.kind == FIXED
        cdef int node, arc
        for node in range(nodes):
            group[node] = node
            has_arc[node] = False
            self.settling.potential[node] = 0
            self.settling.asked[node] = 0
        self.forest.arcs = 0
        if self.warm is not None:
            self._plant_earlier_arcs(group)
        for arc in range(self.forest.arcs):
            has_arc[n + self.forest.origin[arc]] = True
        for node in range(n, nodes):
            if has_arc[node]:
                continue
            if from_lists:
                has_arc[node] = plant_from_list(self, node - n)
            elif is_fixed:
                has_arc[node] = plant_quickly(self, node - n)
            self.is_isolated[node] = (from_lists or is_fixed) and not has_arc[node]
        for node in range(n, nodes):
            if is_fixed and not has_arc[node]:
                with gil:
                    raise Infeasible
        self._rebuild_basis()
        self.started = True
        return 0

    cdef int _plant_earlier_arcs(self, int* group) except -1 nogil:
        cdef int n = self.problem.n
        cdef int width = self.problem.cost.reader.width
        cdef int* node_of = group + 2 * (n + self.problem.m)  # by column, then by row
        cdef int node, i, j
        cdef Py_ssize_t arc
        cdef double cost
        for node in range(width + self.problem.cost.reader.height):
            node_of[node] = -1
        for node in range(n + self.problem.m):
            node_of[self.problem.index[node] + (0 if node < n else width)] = node
        for arc in range(self.warm.origins.shape[0]):
            i = node_of[width + (self.warm.destinations[arc] if self.problem.transposed else self.warm.origins[arc])]
            j = node_of[self.warm.origins[arc] if self.problem.transposed else self.warm.destinations[arc]]
            if i >= 0 and j >= 0:
                cost = self.problem.cost.at(i - n, j)
                if fabs(cost) < INFINITY and join(group, i, j):
                    add_arc(self.forest, i - n, j, TINY_VALUE, cost)
        return 0

    # The rounds

    cdef int improve(self) except -1 nogil:
        """Go on until the lists are used up, or a pass is due, and make that. Returns false at the optimum."""
        cdef double pass_work = self.problem.m * (100 + self.problem.row_work())
        cdef int rows
        self.budget.enter(LIST_PIVOTS)
        self.work = 0
        while self.work < pass_work:
            self.work += self.pricing._pivot_from_lists()
            if not self._settle_after_pivots():
                break
        self.pricing._price_longlists()
        self._settle_after_pivots()
        try:
            rows = self.pricing._full_pass()
        finally:
            self.problem.cancel()
        if rows == 0:
            return False
        self.budget.enter(LIST_PIVOTS)
        self.pricing._pivot_from_lists()
        self._settle_after_pivots()
        return True

    cdef int pivot_finely(self, DualBound bound) except -1 nogil:
        """Pivot on candidates within the tolerance, which matter if the objective is tiny. Returns whether any.

        Origins that add next to nothing to the gap are left alone, since rounding decides their pivots.
        """
        cdef int n = self.problem.n
        cdef double largest = 0
        cdef int i
        for i in range(self.problem.m):
            largest = max(largest, share_of_gap(bound, n + i))
        for i in range(self.problem.m):
            if share_of_gap(bound, n + i) > NEGLIGIBLE * largest:
                if self.scanner.best(i, &self.basis.potential[0], origin_potential(self.basis, i), 1, 0):
                    if not is_basic(self.basis, i, self.scanner.column[0]):
                        self.problem.pivot(i, self.scanner.column[0], self.scanner.cost[0])
        return self._settle_after_pivots()

    cdef int _settle_after_pivots(self) except -1 nogil:
        """Returns whether there have been any."""
        if self.budget.pivots == self.settled_at:
            return False
        self._settle()
        return True

    cdef int _settle(self) except -1 nogil:
        cdef long long work = self.settling.settle(self.basis, self.forest)
        self._rebuild_basis()
        self.settled_at = self.budget.pivots
        self.work += work
        return spend(self.budget, work)

    cdef int _rebuild_basis(self) except -1 nogil:
        """Each tree hangs from the root by an origin, without flow, so that no pivot changes a sum."""
        cdef int n = self.problem.n
        cdef double offset = mean_offset(self.settling, n, n + self.problem.m)
        cdef int node, arc
        for node in range(n + self.problem.m):
            self.forest.potential[node] = self.settling.potential[node] + (offset if node < n else -offset)
            if self.is_isolated[node]:  # its own potential would only loosen the tolerance
                self.forest.potential[node] = 0
            self.forest.residual[node] = TINY_VALUE if node < n else 0  # which keeps a lone destination in the basis
        for arc in range(self.forest.arcs):
            self.forest.residual[self.forest.destination[arc]] = 0
        return self.basis.build(self.forest)

    cdef int halt(self) except -1 nogil:
        """After a limit, settle what there is."""
        if not self.started:
            self._plant(False)
        self.settling.settle(self.basis, self.forest)
        return 0


cdef inline bint is_basic(Basis basis, int i, int j) noexcept nogil:
    return basis.parent[j] == basis.n + i or basis.parent[basis.n + i] == j


cdef double mean_offset(Settling settling, int n, int nodes) noexcept nogil:
    """The mean of u and -v over the mass that moves. Where r is large and the totals differ, it dwarfs the costs."""
    cdef double total = 0
    cdef double offset = 0
    cdef int node
    for node in range(nodes):
        total += settling.asked[node]
    if total == 0:
        return 0
    for node in range(nodes):
        offset += settling.asked[node] / total * (-settling.potential[node] if node < n else settling.potential[node])
    return offset


cdef int plant_from_list(PenalisedArcs arcs, int i) except -1 nogil:
    """Returns whether the origin has an allowed pair."""
    cdef int slot = arcs.pricing.lists.slot[i]
    if arcs.pricing.lists.length[slot] == 0:
        return False
    cdef Py_ssize_t entry = best_entry(arcs.pricing.lists, slot, &arcs.estimate[0])
    add_arc(arcs.forest, i, arcs.pricing.lists.column[entry], TINY_VALUE, arcs.pricing.lists.cost[entry])
    return True


cdef int plant_quickly(PenalisedArcs arcs, int i) except -1 nogil:
    """Likewise once the time is up. A distance allows every pair, and so is not searched."""
    cdef int n = arcs.problem.n
    cdef int j = <int>(<long long>i * n // arcs.problem.m)
    if not arcs.problem.cost.reader.is_distance:
        if not arcs.scanner.best(i, &arcs.estimate[0], INFINITY, 1, hashed_index(i, n)):
            return False
        j = arcs.scanner.column[0]
    add_arc(arcs.forest, i, j, TINY_VALUE, arcs.problem.cost.at(i, j))
    return True
