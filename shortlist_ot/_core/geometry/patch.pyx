"""Solves one patch: some origins, with the flow that they now send to each destination.

That is a small transportation problem with a feasible start. The simplex runs on it with the usual basis, but prices
only the neighbours of the pairs in that basis, much like the shielding neighbourhoods of Schmitzer (2016).
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from ..base.budget cimport Budget, spend, spend_cells, spend_pivot
from ..base.common cimport PREFETCH, branchless, indices
from ..base.kernels cimport distance
from ..base.storage cimport Storage, reserve
from ..costs.reader cimport Row
from ..routes.chooser cimport suits_euler_tour
from ..scans.shortlists cimport coprime_step
from ..simplex.basis cimport Basis, Exchange, clearly_negative
from ..simplex.forest cimport Forest, add_arc, join
from ..simplex.tour cimport Tour, has_drifted, toured_potential
from .detours cimport Detours
from .level cimport Level, Shipment
from .tuning cimport CELL_NEIGHBOURS, POINT_NEIGHBOURS, STRETCH

cdef enum:
    SMALLEST_BOX = 4  # points; see point_near()


cdef struct Candidate:
    int origin, destination
    double reduced


@cython.final
cdef class PatchSolver(Storage):
    def __cinit__(self, Level level):
        self.level = level
        self.basis = Basis()
        self.forest = Forest()
        self.tour = Tour(self.basis)
        self.local = np.full(level.nodes, -1, np.intc)
        self.node = indices(level.nodes + 1)
        self.detours = Detours(level.d, level.metric, level.degree)

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.group = indices(nodes)
        for part in (self.basis, self.forest, self.detours):
            reserve(part, nodes)
        return 0

    cdef int solve(
        self, const Shipment* arcs, Py_ssize_t count, Shipment* out, Effort effort, Budget budget
    ) except -1 nogil:
        """Write a plan for the same weights without cycles, and return its length, at most twice `count`."""
        cdef Py_ssize_t extra = 0
        cdef Py_ssize_t k
        cdef int i, j, node, above
        self._number(arcs, count, budget)
        self.forest.clear(self.nodes - self.n, self.n, &self.detours.penalty[0])
        for node in range(self.nodes):
            self.group[node] = node
            self.forest.residual[node] = 0
        for k in range(count):
            i = self.local[arcs[k].origin]
            j = self.local[arcs[k].destination]
            if join(&self.group[0], i, j):
                add_arc(self.forest, i - self.n, j, arcs[k].flow, cost_of(self, i, j))
            else:
                out[extra] = Shipment(i, j, arcs[k].flow)
                extra += 1
            spend(budget, 20)
        self.basis.build(self.forest)
        spend(budget, 20 * count)
        self.toured = suits_euler_tour(budget, self.nodes)
        if self.toured:
            self.tour.build()
        spend(budget, 20 * count)

        for k in range(extra):
            self._enter(out[k].origin, out[k].destination, out[k].flow, budget)
        if effort != NO_PIVOTS:
            self.detours.list_arcs(self.basis)
            self._improve(budget)
        while effort == ALL_PAIRS and self._search(budget):
            self._improve(budget)
        count = 0
        for node in range(self.nodes):
            above = self.basis.parent[node]
            self.local[self.node[node]] = -1
            if above != self.nodes and self.basis.flow[node] > 0:
                out[count] = Shipment(self.node[max(node, above)], self.node[min(node, above)], self.basis.flow[node])
                count += 1
            spend(budget, 10)
        return <int>count

    cdef double potential(self, int node) noexcept nogil:
        """Of a node of the last patch."""
        if node < self.n:
            return v_of(self, node, self.toured)
        return self.basis.cost[node] - v_of(self, self.basis.parent[node], self.toured)

    cdef int leave_tour(self) except -1 nogil:
        """Give the last patch's basis its thread and its potentials back."""
        if self.toured:
            self.tour.hand_back()
            self.toured = False
        return 0

    cdef int _number(self, const Shipment* arcs, Py_ssize_t count, Budget budget) except -1 nogil:
        """Number the nodes as they come, which keeps those of smaller patches together, and copy their data."""
        cdef int nodes = 0
        cdef int node, k, other, side, origin, j
        cdef Py_ssize_t arc
        cdef bint is_new
        for side in range(2):
            self.n = nodes
            for arc in range(count):
                node = arcs[arc].origin if side else arcs[arc].destination
                is_new = self.local[node] < 0
                self.node[nodes] = node
                self.local[node] = branchless(is_new, nodes, self.local[node])
                nodes += is_new  # without a branch
            spend(budget, 5 * count)
        self.nodes = nodes
        reserve(self, self.nodes if self.nodes <= self.capacity else min(2 * self.nodes, self.level.nodes))
        origin = self.level.dummy_origin
        j = self.level.dummy_destination
        self.detours.dummy_origin = self.local[origin] if origin >= 0 else -1
        self.detours.dummy_destination = self.local[j] if j >= 0 else -1
        cdef Py_ssize_t d = self.level.d
        cdef Py_ssize_t degree = self.level.degree
        for node in range(self.nodes):
            j = self.node[node]
            self.detours.penalty[node] = self.level.penalty[j]
            self.detours.position[node, 0] = self.level.position[j, 0]
            self.detours.position[node, 1] = self.level.position[j, 1]
            self.detours.position[node, d - 1] = self.level.position[j, d - 1]
        spend(budget, 10 * count)
        cdef const int* near
        cdef int* local_near
        for node in range(self.n):
            near = &self.level.neighbour[self.node[node], 0]
            local_near = &self.detours.neighbour[node, 0]
            for k in range(degree):
                other = self.local[near[k]]
                local_near[k] = other if other >= 0 else node
            spend(budget, 2 * degree)
        return 0 if self.level.problem.cost.reader.coarsens else self._look_across(arcs, count, budget)

    cdef int _look_across(self, const Shipment* arcs, Py_ssize_t count, Budget budget) except -1 nogil:
        """Where the plan tears, origins that are neighbours serve destinations that are not. Make those neighbours.

        They take half the places, and any that are unused.
        """
        cdef int j, k, step, origin, other
        cdef int* partner = &self.group[0]
        cdef Py_ssize_t arc
        for arc in range(count):
            origin = self.local[arcs[arc].origin]
            j = self.local[arcs[arc].destination]
            partner[origin] = j
            partner[j] = origin
        for j in range(self.n):
            step = 0
            for k in range(self.level.degree - 1, -1, -1):
                if k < self.level.degree // 2 and self.detours.neighbour[j, k] != j:
                    continue
                step += 1
                origin = self.level.n + point_near(self.node[partner[j]] - self.level.n, step, j)
                other = self.local[origin] if origin < self.level.nodes else -1
                if other >= 0 and partner[other] != self.detours.dummy_destination:
                    self.detours.neighbour[j, k] = partner[other]
            spend(budget, 100)
        return 0

    cdef int _enter(self, int origin, int j, double carried, Budget budget) except -1 nogil:
        """Pivot on a pair. If it carries flow already, push that whichever way is cheaper."""
        cdef Exchange exchange
        cdef double cost = cost_of(self, origin, j)
        cdef bint backward = carried > 0 and cost - self.potential(origin) - self.potential(j) >= 0
        spend_pivot(budget)
        if not backward:
            self.basis.push(origin - self.n, j, carried, &exchange)
        elif not self.basis.push_back(origin - self.n, j, carried, &exchange):
            return spend(budget, 100 + 4 * exchange.cycle)
        cdef int node = exchange.stem[exchange.leaving]
        cdef int above = self.basis.parent[node]
        if not carried:  # or pricing has not begun
            if above != self.nodes:
                self.detours.remove(max(node, above), min(node, above))
            self.detours.add(origin, j)
        if not self.toured:
            return spend(budget, self.basis.swap(&exchange, origin - self.n, j, cost))
        spend(budget, self.tour.swap(&exchange, origin - self.n, j, cost))
        if has_drifted(self.tour):
            self.tour.hand_back()
            spend(budget, 20 * <long long>self.nodes)
            self.tour.build()
        return 0

    cdef int _improve(self, Budget budget) except -1 nogil:
        """Pivot on the best candidate of each stretch of destinations, until a whole round has none."""
        cdef int length = 2 * STRETCH if self.toured else STRETCH
        cdef int stretches = (self.n + length - 1) // length
        cdef int cursor = 0
        cdef int idle = 0
        cdef int step = coprime_step(stretches)
        cdef int first, k
        cdef Candidate best
        while idle < stretches:
            first = cursor * length
            cursor += step
            if cursor >= stretches:
                cursor -= stretches
            idle += 1
            for k in range(0, min(length, self.n - cursor * length) * self.level.degree, 8):
                PREFETCH(&self.detours.detour[cursor * length, 0] + k)
                PREFETCH(&self.detours.neighbour[cursor * length, 0] + k)
            best = best_candidate(self, first, min(first + length, self.n))
            spend_cells(budget, length * self.level.degree)
            if best.origin >= 0:
                self._enter(best.origin, best.destination, 0, budget)
                first = max(0, best.destination - length)  # a pivot often makes a candidate nearby
                idle = 0
                best = best_candidate(self, first, min(first + 2 * length, self.n))
                if best.origin >= 0:
                    self._enter(best.origin, best.destination, 0, budget)
        return 0

    cdef int _search(self, Budget budget) except -1 nogil:
        """In a patch that is the whole level, pivot on each origin's best pair. Returns whether any was a candidate."""
        cdef double* v = self.level.problem.scratch.reals(self.nodes)
        cdef int n = self.n
        cdef int pivoted = False
        cdef int i, k, origin
        cdef double limit
        cdef Candidate best
        cdef Row row
        for k in range(n):
            v[self.node[k]] = self.potential(k)
        self.level.problem.cost.reader.set_potentials(v, budget)
        self.level.problem.cost.reader.potentials_version = 0
        for k in range(n, self.nodes):
            v[self.node[k]] = self.potential(k)
        spend(budget, 20 * <long long>self.nodes)
        for i in range(self.nodes - n):
            limit = v[n + i] + clearly_negative(self.basis)
            self.level.problem.cost.reader.search(i, limit, 1, &row, budget)
            best = Candidate(-1, -1, clearly_negative(self.basis))
            origin = self.local[n + i]
            for k in range(row.count):
                consider(self, origin, self.local[row.column[k]], &best)
            if best.origin >= 0:
                self._enter(origin, best.destination, 0, budget)
                pivoted = True
        return pivoted


cdef inline int point_near(int point, int step, int salt) noexcept nogil:
    """The first, second or a later one of some points around this one. It may lie beyond the last point.

    Points come in a k-d order, so those whose numbers differ only in the low bits share a small box. The first steps
    name the others in the smallest box. Later ones lead ever further, and `salt` varies where in a box they land.
    """
    if step < SMALLEST_BOX:
        return point ^ step
    cdef int reach = SMALLEST_BOX + step * step - SMALLEST_BOX * SMALLEST_BOX
    return point ^ (reach + salt % SMALLEST_BOX)


cdef inline double cost_of(PatchSolver patch, int origin, int j) noexcept nogil:
    if origin == patch.detours.dummy_origin or j == patch.detours.dummy_destination:
        return patch.detours.penalty[j if origin == patch.detours.dummy_origin else origin]
    cdef const double* x = &patch.detours.position[origin, 0]
    if patch.detours.d == 2:
        return distance(x, &patch.detours.position[j, 0], 2, patch.detours.metric)
    return distance(x, &patch.detours.position[j, 0], 3, patch.detours.metric)


cdef inline double v_of(PatchSolver patch, int j, bint toured) noexcept nogil:
    return toured_potential(patch.tour, j) if toured else patch.basis.potential[j]


cdef inline void consider(PatchSolver patch, int origin, int j, Candidate* best) noexcept nogil:
    cdef double reduced = cost_of(patch, origin, j) - patch.potential(origin) - patch.potential(j)
    if reduced < best.reduced:
        best[0] = Candidate(origin, j, reduced)


cdef inline double lowest_detour(PatchSolver patch, int j, bint toured, int degree) noexcept nogil:
    cdef const double* detour = &patch.detours.detour[j, 0]
    cdef const int* near = &patch.detours.neighbour[j, 0]
    cdef double lowest = INFINITY
    cdef Py_ssize_t k
    for k in range(0, degree, 4):
        lowest = min(lowest, min(
            min(detour[k] - v_of(patch, near[k], toured), detour[k + 1] - v_of(patch, near[k + 1], toured)),
            min(detour[k + 2] - v_of(patch, near[k + 2], toured), detour[k + 3] - v_of(patch, near[k + 3], toured)),
        ))
    return lowest + v_of(patch, j, toured)


cdef Candidate best_candidate(PatchSolver patch, int first, int end) noexcept nogil:
    """Among the diversions from these destinations; its origin is -1 if there is none."""
    if patch.detours.degree == CELL_NEIGHBOURS:  # each case is compiled apart
        if patch.toured:
            return best_among(patch, first, end, True, CELL_NEIGHBOURS)
        return best_among(patch, first, end, False, CELL_NEIGHBOURS)
    if patch.toured:
        return best_among(patch, first, end, True, POINT_NEIGHBOURS)
    return best_among(patch, first, end, False, POINT_NEIGHBOURS)


cdef inline Candidate best_among(PatchSolver patch, int first, int end, bint toured, int degree) noexcept nogil:
    cdef Candidate best = Candidate(-1, -1, clearly_negative(patch.basis))
    cdef int source = -1
    cdef int target = -1
    cdef int dummy = patch.detours.dummy_destination
    cdef int j, k
    cdef double lowest = best.reduced
    cdef double reduced
    for j in range(first, end):
        if patch.detours.stale[j]:
            patch.detours.renew(j)
    for j in range(first, end):
        reduced = lowest_detour(patch, j, toured, degree)
        source = branchless(reduced < lowest, j, source)
        lowest = min(lowest, reduced)
    if source >= 0:
        lowest = INFINITY
        for k in range(degree):
            j = patch.detours.neighbour[source, k]
            reduced = patch.detours.detour[source, k] - v_of(patch, j, toured)
            target = branchless(reduced < lowest, j, target)
            lowest = min(lowest, reduced)
        consider_diversion(patch, source, target, &best)
    if dummy >= 0:
        for j in range(first, end):
            if patch.detours.to_dummy[j] + patch.potential(j) - patch.potential(dummy) < best.reduced:
                consider_diversion(patch, j, dummy, &best)
    if patch.detours.dummy_origin >= 0:
        for j in range(first, end):
            consider(patch, patch.detours.dummy_origin, j, &best)
    return best


cdef inline void consider_diversion(PatchSolver patch, int source, int target, Candidate* best) noexcept nogil:
    cdef int arc = patch.detours.first[source]
    while arc >= 0:
        consider(patch, patch.detours.origin[arc], target, best)
        arc = patch.detours.following[arc]
