"""Estimates the potentials from a smaller problem: some of the rows and columns, or a coarser grid.

The sample is drawn at even steps of mass along an order in which alike nodes are neighbours, and is solved roughly by
the same method. Every destination then gets the largest potential that the sample's origins allow.
"""

cimport cython
from libc.math cimport fabs

from ..base.budget cimport SEED, heed_ctrl_c, spend
from ..base.common cimport indices, reals
from ..base.magnitudes cimport LARGEST_TERM
from ..base.sizes cimport ORDERED_FROM
from ..base.storage cimport Storage, reserve
from ..costs.kdtree cimport spatial_order
from ..costs.reader cimport CostReader
from ..scans.scanner cimport hashed_index
from ..simplex.minima cimport column_minima
from ..simplex.problem cimport SAMPLE, BalancedProblem, is_dummy
from .start cimport round_estimate

cdef enum:
    SAMPLE_PERCENT = 24  # of the rows and columns; fewer mislead in low dimension
    LANDMARKS = 6        # enough to unfold up to three dimensions


@cython.final
cdef class Sampler(Storage):
    def __cinit__(self, BalancedProblem whole, method_class):
        self.whole, self.method_class = whole, method_class

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.order, self.coordinates = indices(nodes), reals(LANDMARKS * nodes)
        return 0

    cdef int estimate(self, double* v) except -1 nogil:
        cdef bint held = self.whole.budget.phase_held
        self.whole.budget.enter(SEED)
        self.whole.budget.phase_held = True
        if self.method is None or self.sample.sampled is not self.whole.cost.reader:
            with gil:
                self._attach()
        self.sample.cost.scale, self.sample.many_dimensions = self.whole.cost.scale, self.whole.many_dimensions
        self._set_up()
        self.method.solve_roughly()
        self._extend(v)
        self.whole.budget.phase_held = held
        return round_estimate(self.whole, v)

    cdef int _attach(self) except -1:
        cdef CostReader cost = self.whole.cost.reader
        if self.method is None:
            self.sample, self.method = BalancedProblem(self.whole.budget), self.method_class()
            self.method.bind(self.sample)
        self.sample.sampled = cost
        return self.sample.derive(self.whole, SAMPLE, cost.coarser() if cost.coarsens else cost.clone())

    cdef int _arrange(self, int first, int count) except -1 nogil:
        """Order one side, so that even steps along the order make a sample with little error."""
        cdef int node
        for node in range(first, first + count):
            self.order[node] = node
        if self.whole.m < ORDERED_FROM or self.whole.cost.reader.transposes_freely:  # points come in order
            return 0
        count -= is_dummy(self.whole, first + count - 1)
        self._locate(first, count)
        return spatial_order(&self.coordinates[0], LANDMARKS, &self.order[first], count, self.whole.budget)

    cdef int _locate(self, int first, int count) except -1 nogil:
        """A matrix has no positions, but the costs to a few landmarks on the other side serve as coordinates."""
        cdef int k, node, n = self.whole.n, others = self.whole.m if first == 0 else n
        cdef double* point
        cdef double mean
        for node in range(first, first + count):
            point, mean = &self.coordinates[LANDMARKS * <Py_ssize_t>node], 0
            for k in range(LANDMARKS):
                if node < n:
                    point[k] = self.whole.cost.at(hashed_index(k + 1, others), node)
                else:
                    point[k] = self.whole.cost.at(node - n, hashed_index(k + 1, others))
                point[k] = point[k] if fabs(point[k]) < min(LARGEST_TERM, self.whole.wall) else 0
                mean += point[k]
            for k in range(LANDMARKS):
                point[k] -= mean / LANDMARKS
            spend(self.whole.budget, 20 * LANDMARKS)
        return 0

    cdef int _set_up(self) except -1 nogil:
        """Draw origins and destinations by mass; or if the cost coarsens, merge neighbouring cells."""
        cdef int m = self.whole.m, n = self.whole.n, rows = max(2, <int>(0.01 * SAMPLE_PERCENT * m)), nodes
        # Destinations that are few beside the origins are all kept.
        cdef int columns = min(n, max(<int>(0.01 * SAMPLE_PERCENT * n), rows // 2))
        reserve(self, max(m + n, self.sample.cost.reader.width * self.whole.cost.reader.coarsens))
        if self.whole.cost.reader.coarsens:
            return merge_nodes(self.whole, self.sample, &self.whole.mass[0], &self.order[0])
        reserve(self.sample, rows + n + 1)  # _extend() reads its rows at full width
        self._arrange(0, n)
        self._arrange(n, m)
        nodes = self._draw(0, n, columns, rows, 0)
        return self.sample.set_up(self._draw(n, m, rows, columns, nodes) - nodes, nodes)

    cdef int _draw(self, int first, int count, int draws, double unit, int node) except -1 nogil:
        """Take a node at every equal step of the running mass, with `unit` of mass for each draw.

        Returns the sample's next free node.
        """
        cdef int k, last = first + count - 1
        cdef double seen = 0, taken = 0, step = self.whole.total / draws
        cdef double* share = self.whole.scratch.reals(first + count)
        if self.whole.cost.reader.bordered:  # a dummy keeps its mass, and takes no draws
            count -= is_dummy(self.whole, last)
            step = 0
            for k in range(first, first + count):
                step += self.whole.mass[k] / draws
            unit = step
        for k in range(first, first + count):
            share[self.order[k]] = self.whole.mass[self.order[k]] / step
            if draws < count:
                seen += share[self.order[k]]
                share[self.order[k]] = min(<int>(seen + 0.5), draws) - taken
                taken += share[self.order[k]]
        for k in range(first, first + count):
            if share[k] > 0:
                self.sample.index[node], self.sample.mass[node] = self.whole.index[k], share[k] * unit
                node += 1
        if is_dummy(self.whole, last):
            self.sample.index[node], self.sample.mass[node] = self.whole.index[last], self.whole.mass[last]
        return node + is_dummy(self.whole, last)

    cdef int _extend(self, double* v) except -1 nogil:
        """Give every destination the largest potential that the sample's origins allow.

        On a grid, that is done for the coarse cells, and interpolated.
        """
        cdef const double* u = &self.sample.forest.potential[self.sample.n]
        cdef int k, cells = self.sample.cost.reader.width
        if not self.whole.cost.reader.coarsens:
            return column_minima(self.sample, u, &self.whole.index[0], self.whole.n, v)
        for k in range(cells):
            self.order[k] = k
        cdef double* coarse = self.whole.scratch.reals(cells)
        column_minima(self.sample, u, &self.order[0], cells, coarse)
        for k in range(self.whole.n):
            v[k] = self.whole.cost.reader.interpolate(self.whole.index[k], coarse)
        return 0


cdef int merge_nodes(BalancedProblem fine, BalancedProblem coarse, const double* mass, int* parent) except -1 nogil:
    """Set up the problem of these masses on the coarser cost, and note by node the coarse one that holds it."""
    cdef int k, side, first, end, size, n = 0, nodes = 0
    reserve(coarse, coarse.cost.reader.height + coarse.cost.reader.width)
    cdef double* sums = coarse.scratch.reals(coarse.capacity)
    cdef int* node_of = coarse.scratch.indices(coarse.capacity)
    for side in range(2):
        first, end = side * fine.n, fine.n + side * fine.m
        size, n = coarse.cost.reader.height if side else coarse.cost.reader.width, nodes
        for k in range(size):
            sums[k] = 0
        heed_ctrl_c(end - first)
        for k in range(first, end):
            parent[k] = fine.cost.reader.merged(fine.index[k], side)
            sums[parent[k]] += mass[k]
        for k in range(size):
            if sums[k] > 0:
                coarse.index[nodes], coarse.mass[nodes], node_of[k] = k, sums[k], nodes
                nodes += 1
        for k in range(first, end):
            parent[k] = node_of[parent[k]]
    return coarse.set_up(nodes - n, n)
