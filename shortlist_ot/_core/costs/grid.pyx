"""Distances between the cells of a regular grid.

Squared and taxicab distances are sums over the axes, so every origin's best destination under given potentials is found
by one sweep along each axis, in time linear in the cells (Felzenszwalb and Huttenlocher, "Distance transforms of
sampled functions", 2012). A grid also has a natural coarser grid, and neighbours.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport Budget, spend, spend_cells
from ..base.common cimport indices, reals
from ..base.kernels cimport CITYBLOCK, SQEUCLIDEAN, Metric
from .points cimport PointReader
from .reader cimport CostReader, Row, source_column

cdef enum:
    RING = 8  # cells around one, which are too few neighbours for cells that are scattered

cdef object NO_ORDER = np.zeros(0, np.intc)


@cython.final
cdef class GridReader(PointReader):
    def __init__(self, sides, steps, Metric metric, double unit, double granularity):
        """`sides` and `steps` have three entries. `granularity` is 0 unless all distances are exact."""
        cdef int axis
        self.sides = sides
        self.steps = steps
        axes = [axis for axis in range(3) if sides[axis] > 1] or [2]
        cells = np.ascontiguousarray(np.indices(sides, np.intc).reshape(3, -1).T)
        points = np.ascontiguousarray((cells * steps)[:, axes], np.float64)
        self.set_points(points, points, NO_ORDER, NO_ORDER, metric, INFINITY, unit, granularity)
        for axis in axes:
            self.radius[axis] = (12, 2, 1)[len(axes) - 1]
        self.separable = (metric == SQEUCLIDEAN or metric == CITYBLOCK) and granularity > 0  # exact sums over the axes
        self.cell = cells
        self.coarsens = True
        if self.separable:
            self.search_work = 1  # set_potentials() is the work, and each thread would repeat it
        self.selected = indices(self.width)
        self.lowest = reals(self.width)
        self.best = indices(self.width)
        self.hull_cells = indices((max(sides), 2))
        self.hull_prices = reals(max(sides))

    cdef CostReader clone(self):
        return GridReader(self.sides, self.steps, self.metric, self.unit, self.granularity)

    cdef CostReader coarser(self):
        """The grid whose cells are two of these along each axis."""
        sides = [(side + 1) // 2 for side in self.sides]
        steps = [2 * step for step in self.steps]
        return GridReader(sides, steps, self.metric, self.unit, self.granularity)

    cdef int merged(self, int cell, bint is_row) noexcept nogil:
        cdef int coarse = 0
        cdef int axis
        for axis in range(3):
            coarse = coarse * ((self.sides[axis] + 1) // 2) + self.cell[cell, axis] // 2
        return coarse

    cdef int neighbours(self, int* out, int count, Budget budget) except -1 nogil:
        """The nearest cells, counted in cells; or if most of those have no mass, the nearest that have."""
        cdef int j, k, found, axis, index, cell
        cdef Py_ssize_t missing = 0
        cdef int[:, ::1] moves
        with gil:
            moves = nearest_moves(self.sides, count)
        for k in range(self.width):
            self.selected[k] = -1
        for j in range(self.n):
            self.selected[source_column(self, j)] = j
        self.potentials_version = 0
        for j in range(self.n):
            for k in range(count):
                cell = 0
                for axis in range(3):
                    index = self.cell[source_column(self, j), axis] + moves[k, axis]
                    cell = cell * self.sides[axis] + index if cell >= 0 and 0 <= index < self.sides[axis] else -1
                found = self.selected[cell] if cell >= 0 else -1
                out[<Py_ssize_t>j * count + k] = found if found >= 0 else j
                if found < 0:
                    missing += 1
            spend(budget, 10 * count)
        if 2 * missing <= <Py_ssize_t>self.n * count:
            return True
        return count > RING and PointReader.neighbours(self, out, count, budget)

    cdef double interpolate(self, int cell, const double* coarse) noexcept nogil:
        """Linear along each axis, to the edges too."""
        cdef int own = self.merged(cell, False)
        cdef int stride = 1
        cdef int axis, side, index
        cdef double total = coarse[own]
        for axis in range(2, -1, -1):
            side = (self.sides[axis] + 1) // 2
            index = self.cell[cell, axis]
            if side > 1:
                total += (0.25 if index & 1 else -0.25) * (
                    coarse[own + stride] - coarse[own] if index < 2 or (index & 1 and index // 2 + 1 < side)
                    else coarse[own] - coarse[own - stride]
                )
            stride *= side
        return total

    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil:
        """Minimise the price along one axis after another, for all origins at once."""
        cdef int stride = 1
        cdef int k, axis, line, block
        if not self.separable:
            return PointReader.set_potentials(self, v, budget)
        for k in range(self.width):
            self.selected[k] = -1
            self.lowest[k] = INFINITY
            self.best[k] = k
        for k in range(self.n):
            if v[k] > -INFINITY:
                self.selected[source_column(self, k)] = k
                self.lowest[source_column(self, k)] = -v[k]
        for axis in range(2, -1, -1):
            if self.sides[axis] == 1:
                continue
            block = stride * self.sides[axis]
            for line in range(self.width // self.sides[axis]):
                k = line // stride * block + line % stride
                if self.metric == CITYBLOCK:
                    spread_lowest(self, k, stride, self.sides[axis], self.steps[axis])
                    spread_lowest(self, k + block - stride, -stride, self.sides[axis], self.steps[axis])
                else:
                    self._sweep(k, stride, self.sides[axis], self.steps[axis] * self.steps[axis])
                spend(budget, 16 * <long long>self.sides[axis])
            stride = block
        return 0

    cdef int _sweep(self, int start, int stride, int length, double weight) except -1 nogil:
        """Along one line, replace lowest[p] by the least lowest[q] + weight * (p - q)**2.

        The q that are ever least lie on the lower convex hull of lowest[q] + weight * q**2, in order.
        """
        cdef int k = 0
        cdef int size = 0
        cdef int p
        cdef double price, near, far
        for p in range(length):
            price = self.lowest[start + p * stride]
            if price == INFINITY:
                continue
            while size > 1:
                near = p - self.hull_cells[size - 1, 0]
                far = self.hull_cells[size - 1, 0] - self.hull_cells[size - 2, 0]
                if (
                    (self.hull_prices[size - 1] - self.hull_prices[size - 2]) * near
                    - (price - self.hull_prices[size - 1]) * far
                ) < weight * near * far * (near + far):
                    break
                size -= 1
            self.hull_cells[size, 0] = p
            self.hull_cells[size, 1] = self.best[start + p * stride]
            self.hull_prices[size] = price
            size += 1
        if size == 0:
            return 0
        for p in range(length):
            while k + 1 < size and parabola(self, k + 1, p, weight) <= parabola(self, k, p, weight):
                k += 1
            self.lowest[start + p * stride] = parabola(self, k, p, weight)
            self.best[start + p * stride] = self.hull_cells[k, 1]
        return 0

    cdef double search(self, int i, double limit, int wanted, Row* row, Budget budget) except? -1 nogil:
        """The cells around the best one."""
        cdef int origin = self.rows[i]
        cdef int count = 0
        cdef int axis, p, q, r, cell, radius
        cdef int[3] low, high
        cdef double plane, line
        if not self.separable:
            return PointReader.search(self, i, limit, wanted, row, budget)
        if self.lowest[origin] < limit:
            for axis in range(3):
                p = self.cell[self.best[origin], axis]
                radius = self.radius[axis] if wanted > 1 else 0
                low[axis] = max(0, p - radius)
                high[axis] = min(self.sides[axis], p + radius + 1)
            for p in range(low[0], high[0]):
                plane = along(self, 0, p - self.cell[origin, 0])
                for q in range(low[1], high[1]):
                    line = plane + along(self, 1, q - self.cell[origin, 1])
                    cell = (p * self.sides[1] + q) * self.sides[2]
                    for r in range(low[2], high[2]):
                        self.found_column[count] = self.selected[cell + r]
                        self.found_cost[count] = line + along(self, 2, r - self.cell[origin, 2])
                        count += self.selected[cell + r] >= 0  # without a branch
        spend_cells(budget, count)
        row.cost = self.found_cost
        row.column = self.found_column
        row.count = count
        return self.lowest[origin]


cdef object nearest_moves(sides, int count):
    """The shortest steps along the axes that have more than one cell."""
    moves = np.indices((7, 7, 7), np.intc).reshape(3, -1).T - 3
    lengths = np.square(moves) @ np.where(np.array(sides) > 1, 1, 100)
    return np.ascontiguousarray(moves[np.argsort(lengths, kind="stable")[1:count + 1]])


cdef inline double along(GridReader grid, int axis, int cells) noexcept nogil:
    cdef double away = grid.steps[axis] * cells
    return fabs(away) if grid.metric == CITYBLOCK else away * away


cdef void spread_lowest(GridReader grid, int cell, int stride, int length, double step) noexcept nogil:
    """Along one line in one direction, let each cell take its predecessor's price and a step, if that is lower."""
    cdef int _next
    for _next in range(length - 1):
        if grid.lowest[cell] + step < grid.lowest[cell + stride]:
            grid.lowest[cell + stride] = grid.lowest[cell] + step
            grid.best[cell + stride] = grid.best[cell]
        cell += stride


cdef inline double parabola(GridReader grid, int k, int p, double weight) noexcept nogil:
    cdef double away = p - grid.hull_cells[k, 0]
    return grid.hull_prices[k] + weight * away * away
