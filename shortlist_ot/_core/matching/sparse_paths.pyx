"""A start for assignments with few pairs in each row, by shortest augmenting paths.

First each origin looks for a free destination nearby, by Dijkstra's search on the reduced costs (Jonker and Volgenant,
1987). Searches that go far would each cover most of the problem, so the origins that are left search together, and
grow one tree each. Moving the potentials by the distances makes all paths in those trees tight, so every tree that has
reached a free destination can match its origin. This is the primal-dual method of Ford and Fulkerson (1957). Every
other such search goes backward from the free destinations, since a few trees tend to hold most of those.

The simplex checks the result, as for any start.
"""

cimport cython

from ..base.budget cimport spend
from ..base.common cimport indices, pow2
from ..base.storage cimport reserve, room_in
from ..simplex.forest cimport add_arc, allocate

cdef enum:
    NEARBY = 10          # destinations that an origin visits on its own
    MOST_SEARCHES = 400  # from all free nodes; then the simplex goes on from the matching so far


@cython.final
cdef class SparsePaths(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem, self.search, self.of_mates = problem, PathSearch(problem.budget), Block()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.mate, self.free = <Link*>room_in(self.of_mates, nodes * sizeof(Link)), indices(nodes)
        return 0

    cdef int make_plan(self, double* v) except -1 nogil:
        """Fill the forest, and move v along. Returns whether all is matched."""
        cdef int n = self.problem.n, k
        reserve(self, 2 * n)
        self.search.load(self.problem, v)
        self.label, self.unmatched = self.search.label, n
        for k in range(2 * n):
            self.mate[k].node, self.free[k] = -1, k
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
        cdef int k = 0, count = 0
        while count < self.unmatched:
            free[count] = free[k]
            count, k = count + (self.mate[free[k]].node < 0), k + 1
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
        cdef int useful = 0, rank, node, before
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
                self.unmatched, useful = self.unmatched - 1, rank + 1
                while node >= 0:  # back along the path, whose pairs go in and out of the matching in turn
                    self.mate[node], before = self.search.via[node], self.search.via[node].node
                    self.mate[before], node = Link(node, self.mate[node].cost), self.mate[before].node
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
        cdef int n = self.problem.n, node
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
                self.problem.forest.residual[node] = pow2(-200) * self.problem.mass[node]
                self.label[node].potential = self.mate[node].cost
        return 0
