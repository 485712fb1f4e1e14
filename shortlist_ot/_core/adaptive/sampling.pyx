"""Estimates the potentials from a smaller problem: some of the rows and columns, or a coarser grid."""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp, sqrt

from ..base.budget cimport heed_ctrl_c, spend
from ..base.common cimport CHECKED, indices, pow2, reals
from ..costs.kdtree cimport spatial_order
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..simplex.basis cimport origin_potential
from ..simplex.minima cimport column_minima
from ..simplex.tableau cimport Tableau, is_dummy
from .tuning cimport (
    ARRANGE_FROM,
    GUESS_COLLISIONS_PERCENT,
    GUESS_PROBE_LENGTH,
    GUESSED_FROM_ROWS,
    LANDMARKS,
    PROBE_ALIKE,
    PROBE_ALIKE_PERCENT,
    PROBE_COLLISIONS,
    PROBE_LENGTH,
    PROBE_OTHER_ROWS,
    PROBE_ROWS,
    SAMPLE_PERCENT,
)

cdef int ARRANGED_FROM = 8 if CHECKED else ARRANGE_FROM


@cython.final
cdef class Sampler:
    def __cinit__(self, Tableau whole):
        self.whole = whole

    cdef int _arrange(self, int first, int count) except -1 nogil:
        """Order one side, so that even steps along the order make a sample with little error."""
        cdef int node, nodes = self.whole.m + self.whole.n
        if nodes > self.capacity:
            with gil:
                self.order, self.coordinates = indices(nodes), reals(LANDMARKS * <Py_ssize_t>nodes)
            self.capacity = nodes
        for node in range(first, first + count):
            self.order[node] = node
        if self.whole.m < ARRANGED_FROM or self.whole.cost.reader.transposes_freely:  # points come in order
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
                point[k] = point[k] if fabs(point[k]) < pow2(1000) else 0
                mean += point[k]
            for k in range(LANDMARKS):
                point[k] -= mean / LANDMARKS
            spend(self.whole.budget, 20 * LANDMARKS)
        return 0

    cdef int would_help(self, const double* v) except -1 nogil:
        """Judge by a few origins' best destinations.

        If they are mostly the same ones, the cheapest destinations are the wrong ones. If an origin's best two
        look alike to other origins, the problem has few dimensions and a sample is very like it.
        """
        cdef double alike
        cdef bint colliding = self._collisions(v, PROBE_LENGTH, &alike) > PROBE_COLLISIONS
        self.high_dimensional = 100 * alike <= PROBE_ALIKE_PERCENT
        return colliding or (self.whole.m >= ARRANGED_FROM and not self.high_dimensional)

    cdef double _collisions(self, const double* v, int length, double* alike) except -1 nogil:
        """How often a few origins' lists share a destination, over what chance would have.

        `alike`, if given, gets the share of other origins to which their best two look alike.
        """
        cdef int m = self.whole.m, n = self.whole.n, rows = PROBE_ROWS + <int>sqrt(n) // 2, row, k, count, votes = 0
        cdef int* listed = &self.whole.marks[0]
        cdef int* column = &self.whole.scanner.column[0]
        cdef double entries = 0, collisions = 0
        for k in range(n):
            listed[k] = 0
        for row in range(rows):
            count = self.whole.scanner.best(hashed_index(row, m), v, INFINITY, length, hashed_index(2 * row, n))
            entries += count
            for k in range(count):
                collisions += listed[column[k]]
                listed[column[k]] += 1
            for k in range(PROBE_OTHER_ROWS if count > 1 and alike else 0):
                votes += self._look_alike(column[0], column[1], rows + PROBE_OTHER_ROWS * row + k)
        if alike:
            alike[0] = votes / <double>(PROBE_OTHER_ROWS * rows)
        return collisions / (entries * entries / (2 * n)) if collisions else 0

    cdef int price_dummy(self, double* v) except -1 nogil:
        """Give the dummy destination, which v leaves out, a potential that makes it as good as an origin's best."""
        cdef int n = self.whole.n
        cdef double even
        if is_dummy(self.whole, n - 1):
            even = self.whole.cost.at(0, n - 1) - self.whole.scanner.row_minimum(0, v)
            v[n - 1] = even if fabs(even) < pow2(900) and not self.whole.cost.reader.mass_is_free else 0
        return 0

    cdef bint _look_alike(self, int j, int other, int draw) noexcept nogil:
        """Whether some origin's costs to two destinations are far closer than to any two."""
        cdef int i = hashed_index(draw, self.whole.m), any_ = hashed_index(<unsigned>draw * draw, self.whole.n)
        cdef double cost = self.whole.cost.at(i, j)
        cdef double near = fabs(cost - self.whole.cost.at(i, other)), far = fabs(cost - self.whole.cost.at(i, any_))
        return PROBE_ALIKE * near < far < INFINITY

    cdef int has_many_candidates(self, const double* v) except -1 nogil:
        """Whether most of a few origins have a negative price."""
        cdef int row, votes = 0
        for row in range(PROBE_ROWS):
            votes += self.whole.scanner.row_minimum(hashed_index(row, self.whole.m), v) < 0
        return 2 * votes > PROBE_ROWS

    cdef int guess(self, double* v) except -1 nogil:
        """Halfway between each column's mean and its least relative cost, in a few rows. Returns if that is good."""
        cdef int m = self.whole.m, n = self.whole.n, rows = min(m, <int>GUESSED_FROM_ROWS), i, j, k
        cdef double* least = &self.whole.scratch[0]
        cdef double total = 0, share
        cdef Row row
        if self.whole.cost.reader.density < 1 or self.whole.cost.reader.bordered:
            return False
        for j in range(n):
            v[j], least[j] = 0, INFINITY
        for k in range(rows):
            total += self.whole.mass[n + <long long>k * m // rows]
        for k in range(rows):
            i = <int>(<long long>k * m // rows)
            self.whole.cost.read(i, &row)
            share = self.whole.mass[n + i] / total
            for j in range(row.count):
                v[column_of(&row, j)] += share * row.cost[j]
        round_estimate(self.whole, v)
        for k in range(rows):
            self.whole.cost.read(<int>(<long long>k * m // rows), &row)
            share = self.whole.scanner.minimum_of(&row, v)
            if share < INFINITY:
                self.whole.scanner.lower_columns(&row, share, least)
        for j in range(n):
            v[j] = 0.5 * (v[j] + least[j])
        round_estimate(self.whole, v)
        return 100 * self._collisions(v, GUESS_PROBE_LENGTH, NULL) < GUESS_COLLISIONS_PERCENT

    cdef int set_up(self, Tableau sample) except -1 nogil:
        """Draw origins and destinations by mass; or if the cost coarsens, merge neighbouring cells."""
        cdef int m = self.whole.m, n = self.whole.n, rows = max(2, <int>(0.01 * SAMPLE_PERCENT * m)), nodes
        # Destinations that are few beside the origins are all kept.
        cdef int columns = min(n, max(<int>(0.01 * SAMPLE_PERCENT * n), rows // 2))
        if self.whole.cost.reader.coarsens:
            return self.merge(sample, &self.whole.mass[0], &self.whole.marks[0])
        self._attach(sample, False)
        sample.reserve(rows + n + 1)  # extend() reads its rows at full width
        self._arrange(0, n)
        self._arrange(n, m)
        nodes = self._draw(0, n, columns, rows, sample, 0)
        return sample.set_up(self._draw(n, m, rows, columns, sample, nodes) - nodes, nodes)

    cdef int _draw(self, int first, int count, int draws, double unit, Tableau sample, int node) except -1 nogil:
        """Take a node at every equal step of the running mass, with `unit` of mass for each draw.

        Returns the sample's next free node.
        """
        cdef int k, last = first + count - 1
        cdef double seen = 0, taken = 0, step = self.whole.total / draws
        cdef double* share = &self.whole.scratch[0]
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
                sample.index[node], sample.mass[node] = self.whole.index[k], share[k] * unit
                node += 1
        if is_dummy(self.whole, last):
            sample.index[node], sample.mass[node] = self.whole.index[last], self.whole.mass[last]
        return node + is_dummy(self.whole, last)

    cdef int _attach(self, Tableau sample, bint coarser) except -1 nogil:
        cdef bint is_current = sample.sampled is self.whole.cost.reader and sample.coarser == coarser
        if not is_current or sample.pool is not self.whole.pool:
            with gil:
                sample.sampled, sample.pool, sample.coarser = self.whole.cost.reader, self.whole.pool, coarser
                sample.cost.reader = sample.sampled.coarser() if coarser else sample.sampled.clone()
        sample.cost.scale = self.whole.cost.scale
        return 0

    cdef int merge(self, Tableau coarse, const double* mass, int* parent) except -1 nogil:
        """Set up the problem of these masses on the coarser cost, and note by node the coarse one that holds it."""
        cdef int k, side, first, end, size, n = 0, nodes = 0
        self._attach(coarse, True)
        coarse.reserve(coarse.cost.reader.height + coarse.cost.reader.width)
        for side in range(2):
            first, end = side * self.whole.n, self.whole.n + side * self.whole.m
            size, n = coarse.cost.reader.height if side else coarse.cost.reader.width, nodes
            for k in range(size):
                coarse.scratch[k] = 0
            heed_ctrl_c(end - first)
            for k in range(first, end):
                parent[k] = self.whole.cost.reader.merged(self.whole.index[k], side)
                coarse.scratch[parent[k]] += mass[k]
            for k in range(size):
                if coarse.scratch[k] > 0:
                    coarse.index[nodes], coarse.mass[nodes], coarse.marks[k] = k, coarse.scratch[k], nodes
                    nodes += 1
            for k in range(first, end):
                parent[k] = coarse.marks[parent[k]]
        return coarse.set_up(nodes - n, n)

    cdef int extend(self, Tableau sample, double* v, bint estimated) except -1 nogil:
        """Give every destination the largest potential that the solved sample's origins allow.

        If it is only `estimated`, their potentials are in its forest. If the cost coarsens, that is done for the coarse
        cells, and interpolated.
        """
        cdef double* u = &sample.forest.potential[0]
        cdef int k
        for k in range(sample.m):
            u[k] = u[sample.n + k] if estimated else origin_potential(sample.basis, k)
        if not self.whole.cost.reader.coarsens:
            return column_minima(sample, u, &self.whole.index[0], self.whole.n, v)
        for k in range(sample.cost.reader.width):
            sample.marks[k] = k
        column_minima(sample, u, &sample.marks[0], sample.cost.reader.width, &sample.scratch[0])
        for k in range(self.whole.n):
            v[k] = self.whole.cost.reader.interpolate(self.whole.index[k], &sample.scratch[0])
        return 0


cdef int round_estimate(Tableau tableau, double* v) except -1 nogil:
    """Make any estimate one that scans can use. It keeps 32 bits, which keeps the proof short or free."""
    cdef double largest = 0
    cdef int j, exponent
    for j in range(tableau.n):
        v[j] = v[j] if tableau.mass[j] > 0 and fabs(v[j]) < pow2(950) else 0
        largest = max(largest, fabs(v[j]))
    frexp(largest, &exponent)
    cdef double rounder = ldexp(1.5, exponent + 20)
    for j in range(tableau.n):
        v[j] = (v[j] + rounder) - rounder if tableau.mass[j] > 0 else -INFINITY
    return 0
