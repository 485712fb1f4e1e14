"""Distances between points, computed when they are asked for."""

from libc.math cimport fabs, sqrt

import numpy as np

from . cimport kernels
from .budget cimport Budget
from .buffered cimport BufferedCost
from .common cimport CHECKED, reals
from .costs cimport Cost, Row, source_column
from .kdtree cimport MOST_DIMENSIONS, KdTree, spatial_order, tile
from .kernels cimport CITYBLOCK, EUCLIDEAN, ROWS_AT_ONCE
from .tuning cimport TREE_FROM, TREE_WANTED

METRICS = ("sqeuclidean", "euclidean", "cityblock")


def order_of(const double[:, ::1] points):
    """An order in which neighbours in the list are neighbours in space."""
    order = np.arange(points.shape[0], dtype=np.intc)
    cdef int[::1] view = order
    cdef Budget budget = Budget()
    budget.open(None, None, None)
    with nogil:
        spatial_order(&points[0, 0], <int>points.shape[1], &view[0], <int>points.shape[0], budget)
    return order


def between(x, y, x_order, y_order, str metric, double cutoff, double unit, double quantum):
    """The cost between finite points whose distances neither overflow nor vanish."""
    cdef PointCost cost = PointCost()
    cost.hold(x, y, x_order, y_order, METRICS.index(metric), cutoff, unit, quantum)
    return cost


cdef class PointCost(BufferedCost):
    cdef int hold(self, x, y, x_order, y_order, int metric, double cutoff, double unit, double quantum) except -1:
        self.x, self.y, self.x_order, self.y_order = x, y, x_order, y_order
        self.height, self.width, self.d = <int>self.x.shape[0], <int>self.y.shape[0], <int>self.x.shape[1]
        if self.x_order.shape[0]:
            self.row_order, self.column_order = &self.x_order[0], &self.y_order[0]
        self.metric, self.cutoff, self.unit, self.quantum = metric, cutoff, unit, quantum
        self.batch, self.effort, self.tree = ROWS_AT_ONCE, 1 + self.d // 8, KdTree(self.d, metric, cutoff)
        self.search_effort, self.either_way = 2000 * self.d, True
        self.stratified = self.d <= MOST_DIMENSIONS
        return 0

    cdef Cost twin(self):
        cdef PointCost twin = PointCost()
        twin.hold(self.x, self.y, self.x_order, self.y_order, self.metric, self.cutoff, self.unit, self.quantum)
        return twin

    cdef int transpose(self) except -1 nogil:
        self.x, self.y, self.x_order, self.y_order = self.y, self.x, self.y_order, self.x_order
        return Cost.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        BufferedCost.select(self, rows, m, columns, n)
        self.columns, self.tiled, self.built = columns, False, False
        self.searchable = self.d <= MOST_DIMENSIONS and n >= (6 if CHECKED else TREE_FROM << max(0, self.d - 2))
        return 0

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        cdef const double* origins[ROWS_AT_ONCE]
        cdef int k
        if not self.tiled:
            if self.pitch * self.d > self.tiles_capacity:
                with gil:
                    self.tiles = reals(self.pitch * self.d)
                self.tiles_capacity = self.pitch * self.d
            tile(&self.y[0, 0], self.d, self.columns, self.n, &self.tiles[0])
            self.tiled = True
        for k in range(count):
            origins[k] = &self.x[self.rows[top + k], 0]
        kernels.active.distances(
            origins, count, &self.tiles[0], self.n, self.d, self.metric, self.cutoff, out, self.pitch
        )
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        cdef const double* x = &self.x[self.rows[i], 0]
        cdef const double* y = &self.y[source_column(self, j), 0]
        cdef double total = 0
        cdef int axis
        for axis in range(self.d):
            total += fabs(x[axis] - y[axis]) if self.metric == CITYBLOCK else (x[axis] - y[axis]) * (x[axis] - y[axis])
        return min(sqrt(total) if self.metric == EUCLIDEAN else total, self.cutoff)

    cdef int aim(self, const double* v, Budget budget) except -1 nogil:
        if not self.built:
            self.tree.build(&self.y[0, 0], self.width, self.columns, self.n, budget)
            self.built = True
        return self.tree.aim(v, budget)

    cdef double search(self, int i, double limit, int wanted, Row* row, Budget budget) except? -1 nogil:
        wanted = min(wanted, <int>TREE_WANTED)
        return self.tree.search(&self.x[self.rows[i], 0], wanted, 2654435761u * <unsigned>i, row, budget)
