"""A start for sparse assignments, by shortest augmenting paths.

Each origin in turn finds the nearest free destination by Dijkstra's search on the reduced costs, with a heap (Jonker
and Volgenant, 1987). A search reads only the rows that it reaches, so small components, chains and bands take time in
proportion to their size. Where the searches grow large, it gives up. The simplex checks the result, as for any start.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport spend, spend_cells
from ..base.common cimport indices, pow2, reals
from ..base.heap cimport Heap, lower, pop_nearest
from ..base.storage cimport Storage, reserve
from ..costs.reader cimport Row, column_of
from ..simplex.forest cimport add_arc, allocate, join
from ..simplex.problem cimport BalancedProblem

cdef enum:
    MOST_CELLS = 60  # that the searches may read for each origin,
    SHORT_ROW = 20   # and more in proportion if rows are shorter than this, since paths are then longer


@cython.final
cdef class SparsePaths(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem

    cdef int _allocate(self, Py_ssize_t n) except -1:
        cdef double[:, ::1] links = reals((3, 2 * n))
        self.matched, self.tight, self.via = <Link*>&links[0, 0], <Link*>&links[1, 0], <Link*>&links[2, 0]
        self.memory, self.distance = links, reals(n)
        self.destination_of, self.touched, self.waiting, self.place = indices((4, n))
        return 0

    cdef int make_plan(self, double* v) except -1 nogil:
        """Fill the empty forest, and lower v. Returns false if it gives up, or finds no destination for an origin."""
        cdef int n = self.problem.n, k
        reserve(self, n)
        self.cells_left = <double>n * MOST_CELLS * max(1.0, SHORT_ROW / (1 + n * self.problem.cost.reader.density))
        for k in range(n):
            self.matched[k].origin = self.tight[k].origin = self.destination_of[k] = self.place[k] = -1
            self.distance[k] = INFINITY
        for k in range(n):
            if self.cells_left < 0 or not self._augment(k, v):
                return False
        self._fill_forest(v)
        return True

    cdef int _augment(self, int i, double* v) except -1 nogil:
        """Search from origin i, and match it. Returns whether it could."""
        cdef int count = 0, j = -1, k
        cdef double shift = 0, far = -INFINITY, reach
        cdef Row row
        cdef Heap heap = Heap(&self.distance[0], &self.waiting[0], &self.place[0], 0)
        while i >= 0:
            self.problem.cost.read(i, &row)
            spend_cells(self.problem.budget, row.count)
            self.cells_left -= row.count
            for k in range(row.count):
                j = column_of(&row, k)
                reach = max(far, row.cost[k] - v[j] + shift)
                if reach < self.distance[j] and fabs(row.cost[k]) < pow2(900):
                    if self.place[j] < 0:
                        self.touched[count], count = j, count + 1
                    self.distance[j], self.via[j] = reach, Link(i, row.cost[k])
                    lower(&heap, j)
            if not heap.size:
                return False
            j = pop_nearest(&heap)
            far, i = self.distance[j], self.matched[j].origin
            shift = far - (self.matched[j].cost - v[j]) if i >= 0 else 0
        for k in range(count):
            i = self.touched[k]
            if self.distance[i] < far:
                v[i], self.tight[i] = v[i] - (far - self.distance[i]), self.via[i]
            self.distance[i], self.place[i] = INFINITY, -1
        while j >= 0:
            self.tight[j], self.matched[j], i = self.matched[j], self.via[j], self.via[j].origin
            self.destination_of[i], j = j, self.destination_of[i]
        return True

    cdef int _fill_forest(self, const double* v) except -1 nogil:
        """The tight pairs join the basis too, or the proof would find their rounding errors, and pivot on each.

        They get a trace of flow, which lets them point either way in the tree. The exact flows will not have it.
        """
        cdef int n = self.problem.n, j
        cdef int* group = self.problem.scratch.indices(n)
        cdef double* u = &self.problem.forest.potential[n]
        cdef Link pair
        for j in range(n):
            pair, group[j] = self.matched[j], j
            allocate(self.problem.forest, pair.origin, j, pair.cost)
            u[pair.origin] = pair.cost - v[j]
        for j in range(n):
            pair = self.tight[j]
            if pair.origin >= 0 and pair.cost - v[j] - u[pair.origin] <= pow2(-44) * (fabs(pair.cost) + fabs(v[j])):
                if join(group, j, self.destination_of[pair.origin]):
                    add_arc(self.problem.forest, pair.origin, j, pow2(-200) * self.problem.mass[0], pair.cost)
        return spend(self.problem.budget, 50 * <long long>n)
