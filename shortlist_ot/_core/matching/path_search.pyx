"""Dijkstra's search (1959) from one side of a sparse problem to the other, where a pair is as long as its reduced cost.

Most of the time of a large search would go into its heap. So a node that is reached over a tight pair is final at once,
and the heap holds only the nodes within a horizon, which moves outward whenever the heap is empty.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport spend, spend_cells
from ..base.common cimport PREFETCH, indices, pow2, reals, unset
from ..base.heap cimport lower, pop_nearest
from ..base.magnitudes cimport HUGE_VALUE
from ..base.storage cimport reserve, room_in
from ..costs.reader cimport Row, column_of

cdef enum:
    HORIZON_PROBES = 8  # nodes beyond the horizon, to the nearest of which it moves


@cython.final
cdef class PathSearch(Storage):
    def __cinit__(self, Budget budget):
        self.budget, self.of_nodes, self.of_links = budget, Block(), Block()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.label = <Label*>room_in(self.of_nodes, nodes * (sizeof(Label) + sizeof(Link)))
        self.via, self.first, self.distance = <Link*>(self.label + nodes), unset(nodes + 1, np.intp), reals(nodes)
        self.source, self.final, self.beyond, self.waiting, self.place, self.better = indices((6, nodes))
        return 0

    cdef int load(self, BalancedProblem problem, const double* v) except -1 nogil:
        """List each pair at both its ends, by a counting sort. Those that could overflow a potential are left out."""
        cdef int n = problem.n, i, j, k
        cdef Row row
        reserve(self, 2 * n)
        cdef Py_ssize_t* first = &self.first[0]
        for k in range(2 * n):
            first[k], self.place[k], self.label[k] = 0, -1, Label(v[k] if k < n else 0, INFINITY)
        for i in range(n):
            problem.cost.read(i, &row)
            for k in range(row.count):
                first[column_of(&row, k)] += fabs(row.cost[k]) < HUGE_VALUE
                first[n + i] += fabs(row.cost[k]) < HUGE_VALUE
            spend_cells(self.budget, row.count)
        first[2 * n] = 0
        for k in range(2 * n):  # each begins at the end of its node's links, and moves down as they are written
            first[k + 1] += first[k]
        self.links = <Link*>room_in(self.of_links, first[2 * n] * sizeof(Link))
        for i in range(n):
            problem.cost.read(i, &row)
            for k in range(row.count):
                if fabs(row.cost[k]) < HUGE_VALUE:
                    j = column_of(&row, k)
                    first[j], first[n + i] = first[j] - 1, first[n + i] - 1
                    set_link(&self.links[first[j]], n + i, row.cost[k])
                    set_link(&self.links[first[n + i]], j, row.cost[k])
            spend(self.budget, 5 * row.count)
        self.heap = Heap(&self.distance[0], &self.waiting[0], &self.place[0], 0)
        self.final_count = self.beyond_count = 0
        return self.forget()

    cdef int begin_at(self, int node) except -1 nogil:
        """Make a node a source, at the largest potential that its pairs allow."""
        cdef double lowest = INFINITY
        cdef Py_ssize_t k
        for k in range(self.first[node], self.first[node + 1]):
            lowest = min(lowest, self.links[k].cost - self.label[self.links[k].node].potential)
        self.label[node].potential = lowest if lowest < INFINITY else 0
        return self.go_on(node, self.label[node].potential, 0, node)

    cdef int offer(self, int node, double price) except -1 nogil:
        """Reach a node by no pair, at this price less its potential."""
        self.label[node].to_beat, self.via[node].node, self.beyond[self.beyond_count] = price, -1, node
        self.beyond_count += 1
        return 0

    cdef int go_on(self, int start, double potential, double distance, int source) except -1 nogil:
        """Follow the pairs of a node of the sources' side, which has this potential and this distance from `source`."""
        cdef double shift = distance - potential, tight = distance + pow2(-48) * (fabs(distance) + fabs(shift)), reach
        cdef const Link* links = self.links + self.first[start]
        cdef Py_ssize_t k, count = self.first[start + 1] - self.first[start], found = 0
        cdef Label* label = self.label
        cdef int* better = &self.better[0]
        cdef int node
        cdef bint fresh
        for k in range(count):
            better[found] = <int>k
            found += links[k].cost + shift < label[links[k].node].to_beat
        for k in range(found):
            node, reach = links[better[k]].node, links[better[k]].cost + shift
            set_link(&self.via[node], start, links[better[k]].cost)
            fresh, label[node].to_beat, self.source[node] = label[node].to_beat == INFINITY, reach, source
            reach -= label[node].potential
            if reach > max(tight, self.horizon):
                self.beyond[self.beyond_count] = node
                self.beyond_count += fresh
                continue
            self.distance[node] = max(distance, reach)
            if reach <= tight and self.place[node] < 0:
                self.final[self.final_count], label[node].to_beat = node, -INFINITY
                self.final_count += 1
            else:
                lower(&self.heap, node)
        return spend_cells(self.budget, count)

    cdef int nearest(self, int rank) except -2 nogil:
        """The node of this rank by distance, or -1. The search must have gone on from all nodes before it."""
        if rank == self.final_count:
            if not (self.heap.size or self._move_horizon()):
                return -1
            self.final[rank], self.final_count = pop_nearest(&self.heap), rank + 1
            self.label[self.final[rank]].to_beat = -INFINITY
        return self.final[rank]

    cdef void prefetch(self, int rank, const Link* mate) noexcept nogil:
        """Fetch the pairs that will probably be needed after the node of this rank."""
        cdef int node = self.waiting[0] if self.heap.size else -1, k
        if rank + 1 < self.final_count:
            node = self.final[rank + 1]
        if node >= 0 and mate[node].node >= 0:
            for k in range(5):
                PREFETCH(<char*>(self.links + self.first[mate[node].node]) + 64 * k)

    cdef int _move_horizon(self) except -1 nogil:
        """Returns whether any node was left beyond it."""
        cdef int k, node, count = 0
        cdef int* beyond = &self.beyond[0]
        cdef const Label* label = self.label
        for k in range(self.beyond_count):
            beyond[count] = beyond[k]
            count += label[beyond[k]].to_beat > -INFINITY
        self.horizon, self.beyond_count = INFINITY, 0
        for k in range(HORIZON_PROBES if count > 8 * HORIZON_PROBES else 0):
            node = beyond[k * (count // HORIZON_PROBES)]
            self.horizon = min(self.horizon, label[node].to_beat - label[node].potential)
        for k in range(count):
            node = beyond[k]
            if label[node].to_beat - label[node].potential > self.horizon:
                beyond[self.beyond_count], self.beyond_count = node, self.beyond_count + 1
            else:
                self.distance[node] = label[node].to_beat - label[node].potential
                lower(&self.heap, node)
        spend(self.budget, 3 * <long long>count)
        return count > 0

    cdef int forget(self) except -1 nogil:
        cdef int k
        for k in range(self.final_count):
            self.label[self.final[k]].to_beat, self.place[self.final[k]] = INFINITY, -1
        for k in range(self.heap.size):
            self.label[self.waiting[k]].to_beat, self.place[self.waiting[k]] = INFINITY, -1
        for k in range(self.beyond_count):
            self.label[self.beyond[k]].to_beat = INFINITY
        self.final_count = self.beyond_count = self.heap.size = 0
        self.horizon = -INFINITY
        return 0


cdef inline void set_link(Link* link, int node, double cost) noexcept nogil:
    link.node, link.cost = node, cost
