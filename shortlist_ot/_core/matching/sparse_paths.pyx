"""A start for assignments with few pairs in each row, by shortest augmenting paths.

First each origin looks for a free destination nearby, by Dijkstra's search on the reduced costs (Jonker and Volgenant,
1987). Searches that go far would each cover most of the problem, so the origins that are left search together, and
grow one tree each. Moving the potentials by the distances makes all paths in those trees tight, so every tree that has
reached a free destination can match its origin. This is the primal-dual method of Ford and Fulkerson (1957). Every
other such search goes backward from the free destinations, since a few trees tend to hold most of those.

The simplex checks the result, as for any start.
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
from ..simplex.forest cimport add_arc, allocate

cdef enum:
    NEARBY = 10          # destinations that an origin visits on its own
    MOST_SEARCHES = 400  # from all free nodes; then the simplex goes on from the matching so far
    HORIZON_PROBES = 8   # nodes beyond the horizon, to the nearest of which it moves

# The share of its mass that a destination is left with, only so that the basis hangs its tree from the root by it.
cdef double TOKEN_SHARE = pow2(-200)


@cython.final
cdef class SparsePaths(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.search = PathSearch(problem.budget)
        self.of_mates = Block()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.mate = <Link*>room_in(self.of_mates, nodes * sizeof(Link))
        self.free = indices(nodes)
        return 0

    cdef int make_plan(self, double* v) except -1 nogil:
        """Fill the forest, and move v along. Returns whether all is matched."""
        cdef int n = self.problem.n
        cdef int k
        reserve(self, 2 * n)
        self.search.load(self.problem, v)
        self.label = self.search.label
        self.unmatched = n
        for k in range(2 * n):
            self.mate[k].node = -1
            self.free[k] = k
        for k in range(n, 2 * n):
            self._augment(&self.free[k], 1, NEARBY)
        for k in range(MOST_SEARCHES):
            if not (self.unmatched and self._augment_all(&self.free[n if k & 1 else 0])):
                break
        self.problem.forest.clear(n, n, &self.problem.mass[0])
        for k in range(n):
            if self.mate[k].node >= 0:
                allocate(self.problem.forest, self.mate[k].node - n, k, self.mate[k].cost)
        if not self.unmatched:
            self._make_trees()
        for k in range(2 * n):
            self.problem.forest.potential[k] = self.label[k].potential
        for k in range(n):
            v[k] = self.label[k].potential
        return not self.unmatched

    cdef int _augment_all(self, int* free) except -1 nogil:
        """From all nodes of one side's list that are still free."""
        cdef int k = 0
        cdef int count = 0
        while count < self.unmatched:
            if self.mate[free[k]].node < 0:
                free[count] = free[k]
                count += 1
            k += 1
        return self._augment(free, count, self.problem.n)

    cdef int _augment(self, const int* sources, int count, int most) except -1 nogil:
        """Search from these free nodes, to the `most` nearest of the other side. Returns whether it has matched any."""
        cdef int k
        for k in range(count):
            self.search.begin_at(sources[k])
        cdef int useful = self._grow(count, most)
        cdef double farthest = self.search.distance[self.search.final[useful - 1]] if useful else 0
        for k in range(count):
            self.label[sources[k]].potential += farthest
        self._make_tight(useful, farthest)
        return useful > 0

    cdef int _grow(self, int wanted, int most) except -1 nogil:
        """Grow the trees until they hold so many free nodes, and match each of those whose source is still free.

        Returns how many nodes the trees held at the last match.
        """
        cdef int useful = 0
        cdef int rank, node, before, displaced
        for rank in range(most):
            node = self.search.nearest(rank) if wanted else -1
            if node < 0:
                break
            self.search.prefetch(rank, self.mate)
            if self.mate[node].node >= 0:
                self.search.go_on(
                    self.mate[node].node, self.mate[node].cost - self.label[node].potential,
                    self.search.distance[node], self.search.source[node],
                )
                continue
            wanted -= 1
            if self.mate[self.search.source[node]].node < 0:
                self.unmatched -= 1
                useful = rank + 1
                while node >= 0:  # back along the path, whose pairs go in and out of the matching in turn
                    before = self.search.via[node].node
                    displaced = self.mate[before].node
                    self.mate[node] = self.search.via[node]
                    self.mate[before] = Link(node, self.mate[node].cost)
                    node = displaced
        return useful

    cdef int _make_tight(self, int count, double farthest) except -1 nogil:
        """Move the potentials so that the paths to so many of the nearest nodes are tight, and end the search."""
        cdef int k, node
        for k in range(count):
            node = self.search.final[k]
            self.label[node].potential -= farthest - self.search.distance[node]
            if self.mate[node].node >= 0:
                self.label[self.mate[node].node].potential = self.mate[node].cost - self.label[node].potential
        self.search.forget()
        return spend(self.problem.budget, 10 * <long long>count)

    cdef int _make_trees(self) except -1 nogil:
        """Find the least v that is optimal and nowhere negative, and add the pairs that this makes tight to the forest.

        The basis then works those potentials out exactly. A trace of mass at the top of each tree makes it hang there.
        """
        cdef int n = self.problem.n
        cdef int node
        cdef Link via
        for node in range(n, 2 * n):
            self.search.offer(node, self.mate[node].cost)
        self._grow(1, n)
        self._make_tight(n, 0)
        for node in range(n, 2 * n):
            via = self.search.via[node]
            if via.node >= 0:
                add_arc(self.problem.forest, node - n, via.node, 0, via.cost)
            else:
                self.problem.forest.residual[node] = TOKEN_SHARE * self.problem.mass[node]
                self.label[node].potential = self.mate[node].cost
        return 0


@cython.final
cdef class PathSearch(Storage):
    """Dijkstra's search (1959) from one side to the other, where a pair is as long as its reduced cost.

    Most of the time of a large search would go into its heap. So a node that is reached over a tight pair is final at
    once, and the heap holds only the nodes within a horizon, which moves outward whenever the heap is empty.
    """

    def __cinit__(self, Budget budget):
        self.budget = budget
        self.of_nodes = Block()
        self.of_links = Block()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.label = <Label*>room_in(self.of_nodes, nodes * (sizeof(Label) + sizeof(Link)))
        self.via = <Link*>(self.label + nodes)
        self.first = unset(nodes + 1, np.intp)
        self.distance = reals(nodes)
        self.source, self.final, self.beyond, self.waiting, self.place, self.better = indices((6, nodes))
        return 0

    cdef int load(self, BalancedProblem problem, const double* v) except -1 nogil:
        """List each pair at both its ends, by a counting sort. Those that could overflow a potential are left out."""
        cdef int n = problem.n
        cdef int i, j, k
        cdef Row row
        reserve(self, 2 * n)
        cdef Py_ssize_t* first = &self.first[0]
        for k in range(2 * n):
            first[k] = 0
            self.place[k] = -1
            self.label[k] = Label(v[k] if k < n else 0, INFINITY)
        for i in range(n):
            problem.cost.read(i, &row)
            for k in range(row.count):
                if fabs(row.cost[k]) < HUGE_VALUE:
                    first[column_of(&row, k)] += 1
                    first[n + i] += 1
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
                    first[j] -= 1
                    first[n + i] -= 1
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
        self.label[node].to_beat = price
        self.beyond[self.beyond_count] = node
        self.via[node].node = -1
        self.beyond_count += 1
        return 0

    cdef int go_on(self, int start, double potential, double distance, int source) except -1 nogil:
        """Follow the pairs of a node of the sources' side, which has this potential and this distance from `source`."""
        cdef double shift = distance - potential
        cdef double tight = distance + pow2(-48) * (fabs(distance) + fabs(shift))
        cdef double reach
        cdef const Link* links = self.links + self.first[start]
        cdef Py_ssize_t count = self.first[start + 1] - self.first[start]
        cdef Py_ssize_t found = 0
        cdef Py_ssize_t k
        cdef Label* label = self.label
        cdef int* better = &self.better[0]
        cdef int node
        cdef bint fresh
        for k in range(count):
            better[found] = <int>k
            found += links[k].cost + shift < label[links[k].node].to_beat  # without a branch
        for k in range(found):
            node = links[better[k]].node
            reach = links[better[k]].cost + shift
            set_link(&self.via[node], start, links[better[k]].cost)
            fresh = label[node].to_beat == INFINITY
            label[node].to_beat = reach
            self.source[node] = source
            reach -= label[node].potential
            if reach > max(tight, self.horizon):
                self.beyond[self.beyond_count] = node
                self.beyond_count += fresh  # without a branch
                continue
            self.distance[node] = max(distance, reach)
            if reach <= tight and self.place[node] < 0:
                self.final[self.final_count] = node
                label[node].to_beat = -INFINITY
                self.final_count += 1
            else:
                lower(&self.heap, node)
        return spend_cells(self.budget, count)

    cdef int nearest(self, int rank) except -2 nogil:
        """The node of this rank by distance, or -1. The search must have gone on from all nodes before it."""
        if rank == self.final_count:
            if not (self.heap.size or self._move_horizon()):
                return -1
            self.final[rank] = pop_nearest(&self.heap)
            self.final_count = rank + 1
            self.label[self.final[rank]].to_beat = -INFINITY
        return self.final[rank]

    cdef void prefetch(self, int rank, const Link* mate) noexcept nogil:
        """Fetch the pairs that will probably be needed after the node of this rank."""
        cdef int node = self.waiting[0] if self.heap.size else -1
        cdef int k
        if rank + 1 < self.final_count:
            node = self.final[rank + 1]
        if node >= 0 and mate[node].node >= 0:
            for k in range(5):
                PREFETCH(<char*>(self.links + self.first[mate[node].node]) + 64 * k)

    cdef int _move_horizon(self) except -1 nogil:
        """Returns whether any node was left beyond it."""
        cdef int count = 0
        cdef int k, node
        cdef int* beyond = &self.beyond[0]
        cdef const Label* label = self.label
        for k in range(self.beyond_count):
            beyond[count] = beyond[k]
            count += label[beyond[k]].to_beat > -INFINITY  # without a branch
        self.horizon = INFINITY
        self.beyond_count = 0
        if count > 8 * HORIZON_PROBES:
            for k in range(HORIZON_PROBES):
                node = beyond[k * (count // HORIZON_PROBES)]
                self.horizon = min(self.horizon, label[node].to_beat - label[node].potential)
        for k in range(count):
            node = beyond[k]
            if label[node].to_beat - label[node].potential > self.horizon:
                beyond[self.beyond_count] = node
                self.beyond_count += 1
            else:
                self.distance[node] = label[node].to_beat - label[node].potential
                lower(&self.heap, node)
        spend(self.budget, 3 * <long long>count)
        return count > 0

    cdef int forget(self) except -1 nogil:
        cdef int k
        for k in range(self.final_count):
            self.label[self.final[k]].to_beat = INFINITY
            self.place[self.final[k]] = -1
        for k in range(self.heap.size):
            self.label[self.waiting[k]].to_beat = INFINITY
            self.place[self.waiting[k]] = -1
        for k in range(self.beyond_count):
            self.label[self.beyond[k]].to_beat = INFINITY
        self.final_count = self.beyond_count = self.heap.size = 0
        self.horizon = -INFINITY
        return 0


cdef inline void set_link(Link* link, int node, double cost) noexcept nogil:
    link.node = node
    link.cost = cost
