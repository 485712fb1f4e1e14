"""Estimates the potentials from a smaller problem: some of the rows and columns, or a coarser grid.

The sample is drawn at even steps of mass along an order in which alike nodes are neighbours, and is solved roughly by
the same method. Every destination then gets the largest potential that the sample's origins allow.
"""

cimport cython
from libc.math cimport fabs

from ..base.budget cimport SEED, spend
from ..base.common cimport indices, reals
from ..base.magnitudes cimport LARGEST_TERM
from ..base.sizes cimport ORDERED_FROM
from ..base.storage cimport Storage, reserve
from ..costs.buffered cimport BufferedReader
from ..costs.kdtree cimport spatial_order
from ..costs.reader cimport CostReader, Row, source_column
from ..geometry.level cimport merge_nodes
from ..scans.scanner cimport hashed_index
from ..scans.working cimport WorkingCost
from ..simplex.minima cimport column_minima
from ..simplex.problem cimport SAMPLE, BalancedProblem, is_dummy
from .estimates cimport round_estimate

cdef enum:
    SAMPLE_PERCENT = 24  # of the rows and columns; fewer mislead in low dimension
    LANDMARKS = 6        # enough to unfold up to three dimensions
    TIE_PROBES = 200     # rebased pairs, among which the largest rounding error is sought


@cython.final
cdef class Sampler(Storage):
    def __cinit__(self, BalancedProblem whole, method_class):
        self.whole = whole
        self.method_class = method_class

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.order = indices(nodes)
        self.coordinates = reals(LANDMARKS * nodes)
        return 0

    cdef int estimate(self, double* v) except -1 nogil:
        cdef bint held = self.whole.budget.phase_held
        self.whole.budget.enter(SEED)
        self.whole.budget.phase_held = True
        if self.method is None or self.sample.sampled is not self.whole.cost.reader:
            with gil:
                self._attach()
        self.sample.cost.scale = self.whole.cost.scale
        self.sample.profile.many_dimensions = self.whole.profile.many_dimensions
        self._set_up()
        self.method.solve_roughly()
        self._extend(v)
        self.whole.budget.phase_held = held
        return round_estimate(self.whole, v)

    cdef int estimate_among_ties(self, double* v, double error_bound) except -1 with gil:
        """As estimate(), for rebased costs. Returns false if it finds no rounding to go by."""
        cdef int m = self.whole.m
        cdef int n = self.whole.n
        cdef double largest = 0
        cdef double cost
        cdef int k
        for k in range(TIE_PROBES):
            cost = self.whole.cost.at(hashed_index(k + 1, m), hashed_index(k * k + 2, n))
            if cost < error_bound:
                largest = max(largest, fabs(cost))
        if not largest:
            return False
        cdef BalancedProblem clipped = BalancedProblem(self.whole.budget)
        clipped.attach(ClippedReader(self.whole.cost, 2 * largest), 1)
        clipped.profile.clipped = True
        reserve(clipped, m + n)
        for k in range(m + n):
            clipped.index[k] = k if k < n else k - n
            clipped.mass[k] = self.whole.mass[k]
        clipped.set_up(m, n)
        cdef Sampler sampler = Sampler(clipped, self.method_class)
        with nogil:
            sampler.estimate(v)
        return True

    cdef int _attach(self) except -1:
        cdef CostReader cost = self.whole.cost.reader
        if self.method is None:
            self.sample = BalancedProblem(self.whole.budget)
            self.method = self.method_class()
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
        if is_dummy(self.whole, first + count - 1):
            count -= 1
        self._locate(first, count)
        return spatial_order(&self.coordinates[0], LANDMARKS, &self.order[first], count, self.whole.budget)

    cdef int _locate(self, int first, int count) except -1 nogil:
        """A matrix has no positions, but the costs to a few landmarks on the other side serve as coordinates."""
        cdef int n = self.whole.n
        cdef int others = self.whole.m if first == 0 else n
        cdef int k, node
        cdef double* point
        cdef double mean
        for node in range(first, first + count):
            point = &self.coordinates[LANDMARKS * <Py_ssize_t>node]
            mean = 0
            for k in range(LANDMARKS):
                if node < n:
                    point[k] = self.whole.cost.at(hashed_index(k + 1, others), node)
                else:
                    point[k] = self.whole.cost.at(node - n, hashed_index(k + 1, others))
                point[k] = point[k] if fabs(point[k]) < min(LARGEST_TERM, self.whole.profile.wall) else 0
                mean += point[k]
            for k in range(LANDMARKS):
                point[k] -= mean / LANDMARKS
            spend(self.whole.budget, 20 * LANDMARKS)
        return 0

    cdef int _set_up(self) except -1 nogil:
        """Draw origins and destinations by mass; or if the cost coarsens, merge neighbouring cells."""
        cdef int m = self.whole.m
        cdef int n = self.whole.n
        cdef int rows = max(2, <int>(0.01 * SAMPLE_PERCENT * m))
        cdef int nodes
        # Destinations that are few beside the origins are all kept.
        cdef int columns = min(n, max(<int>(0.01 * SAMPLE_PERCENT * n), rows // 2))
        if self.whole.cost.reader.coarsens:
            reserve(self, max(m + n, self.sample.cost.reader.width))
            return merge_nodes(self.whole, self.sample, &self.whole.mass[0], &self.order[0])
        reserve(self, m + n)
        reserve(self.sample, rows + n + 1)  # _extend() reads its rows at full width
        self._arrange(0, n)
        self._arrange(n, m)
        nodes = self._draw(0, n, columns, rows, 0)
        return self.sample.set_up(self._draw(n, m, rows, columns, nodes) - nodes, nodes)

    cdef int _draw(self, int first, int count, int draws, double unit, int node) except -1 nogil:
        """Take a node at every equal step of the running mass, with `unit` of mass for each draw.

        Returns the sample's next free node.
        """
        cdef int last = first + count - 1
        cdef int k
        cdef double seen = 0
        cdef double taken = 0
        cdef double step = self.whole.total / draws
        cdef double* share = self.whole.scratch.reals(first + count)
        if self.whole.cost.reader.bordered:  # a dummy keeps its mass, and takes no draws
            if is_dummy(self.whole, last):
                count -= 1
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
                self.sample.index[node] = self.whole.index[k]
                self.sample.mass[node] = share[k] * unit
                node += 1
        if is_dummy(self.whole, last):
            self.sample.index[node] = self.whole.index[last]
            self.sample.mass[node] = self.whole.mass[last]
            node += 1
        return node

    cdef int _extend(self, double* v) except -1 nogil:
        """Give every destination the largest potential that the sample's origins allow.

        On a grid, that is done for the coarse cells, and interpolated.
        """
        cdef const double* u = &self.sample.forest.potential[self.sample.n]
        cdef int cells = self.sample.cost.reader.width
        cdef int k
        if not self.whole.cost.reader.coarsens:
            return column_minima(self.sample, u, &self.whole.index[0], self.whole.n, v)
        for k in range(cells):
            self.order[k] = k
        cdef double* coarse = self.whole.scratch.reals(cells)
        column_minima(self.sample, u, &self.order[0], cells, coarse)
        for k in range(self.whole.n):
            v[k] = self.whole.cost.reader.interpolate(self.whole.index[k], coarse)
        return 0


@cython.final
cdef class ClippedReader(BufferedReader):
    """The costs of a rebased problem, to draw samples from.

    Its pairs either tie but for rounding, or cost vastly more. A sample may need some of the latter, whose potentials
    would drown the rest, so their costs are clipped. The working cost must have whole rows. All clones read through its
    one buffer, so no threads may share them.
    """

    cdef WorkingCost working
    cdef double ceiling

    def __cinit__(self, WorkingCost working, double ceiling):
        self.working = working
        self.ceiling = ceiling
        self.batch = 1
        self.height = working.reader.m
        self.width = working.reader.n

    cdef CostReader clone(self):
        return ClippedReader(self.working, self.ceiling)

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        cdef Row row
        cdef int j
        self.working.read(self.rows[top], &row)
        for j in range(self.n):
            out[j] = min(row.cost[source_column(self, j)], self.ceiling)
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        return min(self.working.at(self.rows[i], source_column(self, j)), self.ceiling)
