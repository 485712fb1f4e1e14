"""Solves one patch, pricing only the neighbours of the pairs in its basis."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from ..base.budget cimport Budget, spend, spend_cells, spend_pivot
from ..base.common cimport CHECKED, indices, reals
from ..base.kernels cimport SQEUCLIDEAN
from ..costs.reader cimport distance
from ..scans.shortlists cimport coprime_step
from ..simplex.basis cimport Basis, Exchange
from ..simplex.forest cimport Forest, add_arc
from .level cimport Arc, Level, join
from .tour cimport Tour, has_drifted, toured_potential
from .tuning cimport STRETCH, TOURED_FROM, TOURED_STRETCH

cdef extern from *:
    """
    /* price() is fast only where its constant arguments are known. */
    #if defined(__GNUC__) || defined(__clang__)
    #undef CYTHON_INLINE
    #define CYTHON_INLINE inline __attribute__((always_inline))
    #endif
    """

cdef struct Candidate:
    int origin, destination
    double relative


@cython.final
cdef class PatchSolver:
    def __cinit__(self, Level level):
        self.level, self.basis, self.forest = level, Basis(), Forest()
        self.tour, self.local = Tour(self.basis), np.full(level.nodes, -1, np.intc)
        self.node = indices(level.nodes)

    cdef int solve(self, const Arc* arcs, Py_ssize_t count, Arc* out, bint improve, Budget budget) except -1 nogil:
        """Write a plan for the same weights without cycles, and return its length, at most twice `count`."""
        cdef Py_ssize_t k, extra = 0
        cdef int i, j, node, above
        self._number(arcs, count)
        self.forest.clear(self.nodes - self.n, self.n, &self.penalty[0])
        for node in range(self.nodes):
            self.group[node], self.forest.residual[node] = node, 0
        for k in range(count):
            i, j = self.local[arcs[k].origin], self.local[arcs[k].destination]
            if join(&self.group[0], i, j):
                add_arc(self.forest, i - self.n, j, arcs[k].flow, cost_of(self, i, j))
            else:
                out[extra], extra = Arc(i, j, arcs[k].flow), extra + 1
        self.basis.build(self.forest)
        self.toured = self.nodes % 2 if CHECKED else self.nodes >= TOURED_FROM
        if self.toured:
            self.tour.build()
        spend(budget, 100 * count)

        for k in range(extra):
            self._enter(out[k].origin, out[k].destination, out[k].flow, budget)
        if improve:
            self._improve(budget)
        count = 0
        for node in range(self.nodes):
            above, self.local[self.node[node]] = self.basis.parent[node], -1
            if above != self.nodes and self.basis.flow[node] > 0:
                out[count] = Arc(self.node[max(node, above)], self.node[min(node, above)], self.basis.flow[node])
                count += 1
        return <int>count

    cdef double potential(self, int node) noexcept nogil:
        """Of a node of the last patch."""
        if node < self.n:
            return v_of(self, node, self.toured)
        return self.basis.cost[node] - v_of(self, self.basis.parent[node], self.toured)

    cdef int _number(self, const Arc* arcs, Py_ssize_t count) except -1 nogil:
        """Number the nodes as they come, which keeps those of smaller patches together, and copy their data."""
        cdef int node, k, other, side
        cdef Py_ssize_t arc
        self.nodes = 0
        for side in range(2):
            self.n = self.nodes
            for arc in range(count):
                node = arcs[arc].origin if side else arcs[arc].destination
                if self.local[node] < 0:
                    self.local[node], self.node[self.nodes], self.nodes = self.nodes, node, self.nodes + 1
        if self.nodes > self.capacity:
            self.capacity, k = 0, min(2 * self.nodes, self.level.nodes)
            with gil:
                self.basis.reserve(k)
                self.forest.reserve(k)
                self.group, self.position, self.penalty = indices(k), reals((k, self.level.d)), reals(k)
                self.neighbour = indices((k, self.level.degree))
            self.capacity = k
        self.dummy_origin = self.local[self.level.dummy_origin] if self.level.dummy_origin >= 0 else -1
        self.dummy_destination = self.local[self.level.dummy_destination] if self.level.dummy_destination >= 0 else -1
        for node in range(self.nodes):
            self.penalty[node] = self.level.penalty[self.node[node]]
            for k in range(self.level.d):
                self.position[node, k] = self.level.position[self.node[node], k]
        for node in range(self.n):
            for k in range(self.level.degree):
                other = self.local[self.level.neighbour[self.node[node], k]]
                self.neighbour[node, k] = other if other >= 0 else node
        return 0

    cdef int _enter(self, int origin, int j, double carried, Budget budget) except -1 nogil:
        """Pivot on a pair. If it carries flow already, push that whichever way is cheaper."""
        cdef Exchange exchange
        cdef double cost = cost_of(self, origin, j)
        cdef bint backward = carried > 0 and cost - self.potential(origin) - self.potential(j) >= 0
        spend_pivot(budget)
        if not self.basis.push(origin - self.n, j, carried, backward, &exchange):
            return spend(budget, 100 + 4 * exchange.cycle)
        if not self.toured:
            return spend(budget, self.basis.swap(&exchange, origin - self.n, j, cost))
        spend(budget, self.tour.swap(&exchange, origin - self.n, j, cost))
        if has_drifted(self.tour):
            self.tour.settle()
            self.tour.build()
        return 0

    cdef int _improve(self, Budget budget) except -1 nogil:
        """Pivot on the best candidate of each stretch of nodes, until a whole round has none."""
        cdef int length = TOURED_STRETCH if self.toured else STRETCH, stretches = (self.nodes + length - 1) // length
        cdef int cursor = 0, idle = 0, step = coprime_step(stretches), first, end
        cdef int d = self.level.d, metric = self.level.metric, degree = self.level.degree
        cdef bint dummies = self.dummy_origin >= 0 or self.dummy_destination >= 0
        cdef bint usual = d == 2 and metric == SQEUCLIDEAN and not dummies
        cdef Candidate best
        while idle < stretches:
            best, first = Candidate(-1, -1, -16 * self.basis.tolerance), cursor * length
            end = min(first + length, self.nodes)
            if usual and self.toured:  # constants, for the commonest cases
                price(self, first, end, 2, SQEUCLIDEAN, True, False, &best)
            elif usual:
                price(self, first, end, 2, SQEUCLIDEAN, False, False, &best)
            elif d == 2:
                price(self, first, end, 2, metric, self.toured, dummies, &best)
            elif d == 3:
                price(self, first, end, 3, metric, self.toured, dummies, &best)
            else:
                price(self, first, end, d, metric, self.toured, dummies, &best)
            spend_cells(budget, length * degree)
            cursor, idle = cursor + step - (stretches if cursor + step >= stretches else 0), idle + 1
            if best.origin >= 0:
                self._enter(best.origin, best.destination, 0, budget)
                idle = 0
        return 0


cdef inline double cost_of(PatchSolver patch, int origin, int j) noexcept nogil:
    if origin == patch.dummy_origin or j == patch.dummy_destination:
        return patch.penalty[j if origin == patch.dummy_origin else origin]
    return distance(&patch.position[origin, 0], &patch.position[j, 0], patch.level.d, patch.level.metric)


cdef inline double v_of(PatchSolver patch, int j, bint toured) noexcept nogil:
    return toured_potential(patch.tour, j) if toured else patch.basis.potential[j]


cdef inline void consider(PatchSolver patch, int origin, int j, Candidate* best) noexcept nogil:
    cdef double relative = cost_of(patch, origin, j) - patch.potential(origin) - patch.potential(j)
    if relative < best.relative:
        best[0] = Candidate(origin, j, relative)


cdef inline void price(
    PatchSolver patch, int first, int end, int d, int metric, bint toured, bint dummies, Candidate* best
) noexcept nogil:
    """For the arc above each of these nodes, the pairs of its origin with its destination's neighbours."""
    cdef const double* position = &patch.position[0, 0]
    cdef const int* near
    cdef const double* x
    cdef int node, origin, j, k, degree = patch.level.degree
    cdef double lowest
    for node in range(first, end):
        if dummies and node < patch.n and patch.dummy_origin >= 0:
            consider(patch, patch.dummy_origin, node, best)
        if dummies and node >= patch.n and patch.dummy_destination >= 0:
            consider(patch, node, patch.dummy_destination, best)
        origin, j = max(node, patch.basis.parent[node]), min(node, patch.basis.parent[node])
        if origin == patch.nodes or (dummies and (origin == patch.dummy_origin or j == patch.dummy_destination)):
            continue
        x, near, lowest = position + <Py_ssize_t>origin * d, &patch.neighbour[j, 0], INFINITY
        for k in range(0, degree, 2):
            lowest = min(lowest, min(
                distance(x, position + <Py_ssize_t>near[k] * d, d, metric) - v_of(patch, near[k], toured),
                distance(x, position + <Py_ssize_t>near[k + 1] * d, d, metric) - v_of(patch, near[k + 1], toured),
            ))
        if lowest - (patch.basis.cost[node] - v_of(patch, j, toured)) < best.relative:
            for k in range(degree):
                consider(patch, origin, near[k], best)
