"""Distances between points, computed when they are asked for.

Rows come from a vector kernel, so no matrix is ever stored. In up to six dimensions the reader can also search a k-d
tree, merge its points into a coarser cloud, and name each point's neighbours.
"""

from libc.math cimport INFINITY

import numpy as np

from ..base cimport kernels
from ..base.budget cimport Budget, heed_ctrl_c, spend
from ..base.common cimport PREFETCH, indices, reals
from ..base.kernels cimport RANKED, ROWS_AT_ONCE, Metric, distance
from ..base.sorting cimport argsort
from ..base.storage cimport Block, room_in
from .buffered cimport BufferedReader
from .kdtree cimport MOST_DIMENSIONS, KdTree, spatial_order, tile
from .reader cimport CostReader, Row, Space, source_column

cdef enum:
    TREE_WANTED = 16  # a search's time grows with this, where a scan's does not
    MERGED = 4        # points in one of a coarser cloud
    INTERLEAVED = 4   # sums, since each addition waits for the one before
    QUICKLY_SORTED = 1_000_000  # points; NumPy's sort cannot be interrupted


def order_of(const double[:, ::1] points):
    """An order in which neighbours in the list are neighbours in space."""
    if points.shape[1] == 1 and points.shape[0] < QUICKLY_SORTED:
        order = np.argsort(np.asarray(points[:, 0])).astype(np.intc)
        line = np.asarray(points[:, 0])[order]
        if (line[:len(line) - 1] < line[1:]).all():  # the order of ties would depend on the CPU
            return order
    order = np.arange(points.shape[0], dtype=np.intc)
    cdef int[::1] view = order
    cdef int[::1] spare = indices(len(order))
    cdef Budget budget = Budget()
    budget.open(None, None, None)
    with nogil:
        if points.shape[1] == 1:
            argsort(&points[0, 0], points.shape[0], &view[0], &spare[0], budget)
        else:
            spatial_order(&points[0, 0], <int>points.shape[1], &view[0], <int>points.shape[0], budget)
    return order


def squared_distances(
    const double[:, ::1] x, const double[:, ::1] y, const int[::1] origins, const int[::1] destinations
):
    """Of these pairs, each summed in the order of `distance`."""
    cdef Py_ssize_t count = origins.shape[0]
    cdef Py_ssize_t d = x.shape[1]
    cdef Py_ssize_t group, axis, k, pair
    cdef const double* start[INTERLEAVED]
    cdef const double* end[INTERLEAVED]
    cdef double[INTERLEAVED] total
    sums = reals(count)
    cdef double[::1] view = sums
    cdef Budget budget = Budget()
    budget.open(None, None, None)
    with nogil:
        for group in range((count + INTERLEAVED - 1) // INTERLEAVED):
            for k in range(<int>INTERLEAVED):
                pair = min(group * INTERLEAVED + k, count - 1)
                start[k] = &x[origins[pair], 0]
                end[k] = &y[destinations[pair], 0]
                total[k] = 0
            for axis in range(d):
                for k in range(<int>INTERLEAVED):
                    total[k] += (start[k][axis] - end[k][axis]) * (start[k][axis] - end[k][axis])
            for k in range(<int>INTERLEAVED):
                view[min(group * INTERLEAVED + k, count - 1)] = total[k]
            spend(budget, INTERLEAVED * d)
    return sums


def between(x, y, x_order, y_order, Metric metric, double cutoff, double unit, double granularity):
    """The cost between finite points whose distances neither overflow nor vanish."""
    cdef PointReader cost = PointReader()
    cost.set_points(x, y, x_order, y_order, metric, cutoff, unit, granularity)
    return cost


cdef object groups(const int[::1] order):
    group = indices(order.shape[0])
    group[np.asarray(order)] = np.arange(order.shape[0]) // <int>MERGED
    heed_ctrl_c(order.shape[0])
    return group


cdef object centres(const double[:, ::1] points, const int[::1] order):
    cdef Py_ssize_t count = order.shape[0]
    cdef Py_ssize_t k, axis
    sums = np.zeros(((count + MERGED - 1) // MERGED, points.shape[1]))
    cdef double[:, ::1] view = sums
    for k in range(count):
        for axis in range(points.shape[1]):
            view[k // MERGED, axis] += points[order[k], axis]
    heed_ctrl_c(count)
    return sums / np.minimum(count - <int>MERGED * np.arange(len(sums)), <int>MERGED)[:, None]


cdef class PointReader(BufferedReader):
    cdef int set_points(
        self, x, y, x_order, y_order, Metric metric, double cutoff, double unit, double granularity
    ) except -1:
        self.x = x
        self.y = y
        self.x_order = x_order
        self.y_order = y_order
        self.height = <int>self.x.shape[0]
        self.width = <int>self.y.shape[0]
        self.d = <int>self.x.shape[1]
        if self.x_order.shape[0]:
            self.row_order = &self.x_order[0]
            self.column_order = &self.y_order[0]
        self.metric = metric
        self.cutoff = cutoff
        self.unit = unit
        self.granularity = granularity
        self.batch = ROWS_AT_ONCE
        self.read_work = 1 + self.d // 8
        self.tree = KdTree(self.d, metric, cutoff)
        self.search_work = 2000 * self.d
        self.transposes_freely = True
        self.low_dimensional = self.d <= MOST_DIMENSIONS
        self.is_distance = True
        self.search_dimension = self.d if self.low_dimensional else 0
        self.tiles = Block()
        if self.low_dimensional and cutoff == INFINITY:
            self.space = Space(&self.x[0, 0], &self.y[0, 0], self.d, metric)
        return 0

    cdef CostReader clone(self):
        cdef PointReader clone = PointReader()
        clone.set_points(
            self.x, self.y, self.x_order, self.y_order, self.metric, self.cutoff, self.unit, self.granularity
        )
        return clone

    cdef int transpose(self) except -1 nogil:
        self.x, self.y = self.y, self.x
        self.x_order, self.y_order = self.y_order, self.x_order
        return CostReader.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        BufferedReader.select(self, rows, m, columns, n)
        self.columns = columns
        self.tiled = False
        self.built = False
        return 0

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        cdef const double* origins[ROWS_AT_ONCE]
        cdef int k, ahead
        cdef double* tiles = <double*>room_in(self.tiles, self.pitch * self.d * sizeof(double))
        if not self.tiled:
            tile(&self.y[0, 0], self.d, self.columns, self.n, tiles)
            self.tiled = True
        for k in range(count):
            origins[k] = &self.x[self.rows[top + k], 0]
            ahead = self.rows[min(top + k + 2 * ROWS_AT_ONCE, self.m - 1)]  # a short row would wait for its point
            PREFETCH(&self.x[ahead, 0])
            PREFETCH(&self.x[ahead, self.d - 1])
        kernels.active.distances(origins, count, tiles, self.n, self.d, self.metric, self.cutoff, out, self.pitch)
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        cdef const double* y = &self.y[source_column(self, j), 0]
        return min(distance(&self.x[self.rows[i], 0], y, self.d, self.metric), self.cutoff)

    cdef CostReader coarser(self):
        """The centres of each few points that follow each other in the order."""
        x_order = self.x_order if self.x_order.shape[0] else order_of(self.x)
        y_order = self.y_order if self.y_order.shape[0] else order_of(self.y)
        self.x_merged = groups(x_order)
        self.y_merged = groups(y_order)
        x = centres(self.x, x_order)
        y = centres(self.y, y_order)
        return between(x, y, order_of(x), order_of(y), self.metric, self.cutoff, self.unit, 0)

    cdef int merged(self, int index, bint is_row) noexcept nogil:
        return self.x_merged[index] if is_row else self.y_merged[index]

    cdef int neighbours(self, int* out, int count, Budget budget) except -1 nogil:
        cdef int j, k
        cdef int[RANKED] order
        cdef double[::1] zeros
        cdef Row row
        with gil:
            zeros = np.zeros(self.n)
        PointReader.set_potentials(self, &zeros[0], budget)
        self.potentials_version = 0
        for j in range(self.n):
            self.tree.search(&self.y[source_column(self, j), 0], INFINITY, count + 1, j, &row, budget)
            kernels.active.rank(row.cost, row.count, order)
            for k in range(count):
                out[<Py_ssize_t>j * count + k] = row.column[order[k + 1]] if k + 1 < row.count else j
        return True

    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil:
        if not self.built:
            self.tree.build(&self.y[0, 0], self.width, self.columns, self.n, budget)
            self.built = True
        return self.tree.set_potentials(v, budget)

    cdef double search(self, int i, double limit, int wanted, Row* row, Budget budget) except? -1 nogil:
        wanted = min(wanted, <int>TREE_WANTED)
        return self.tree.search(&self.x[self.rows[i], 0], limit, wanted, 2654435761u * <unsigned>i, row, budget)
