"""A cost with a dummy origin and a dummy destination, which make a partial problem a balanced one.

The dummies come last. What an origin sends to the dummy destination stays unmoved, at its penalty, and what a
destination takes from the dummy origin it lacks. Between the two runs the mass that moves, unless that is fixed.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport Budget, spend_cells
from ..base.common cimport indices, pow2, reals
from ..base.kernels cimport RANKED
from .reader cimport CostReader, Row, source_column

cdef enum:
    LARGEST_PENALTY_IN_SPACE = 200  # as a power of two; the routes that use positions leave larger ones alone


cdef double largest_finite(object values):
    return values.max(initial=0, where=values < INFINITY)


@cython.final
cdef class BorderedReader(CostReader):
    cdef CostReader inner
    cdef const double[::1] row_penalty, column_penalty  # in the inner cost's unit
    cdef double[::1] cost      # of the last row that was read
    cdef int[::1] column
    cdef double[::1] v         # the dummy origin's search needs all potentials
    cdef double reward         # for each unit that moves, if the mass is free
    cdef int inner_n, coarse_height, coarse_width

    def __cinit__(self, CostReader inner not None, row_penalty, column_penalty, mass, double reward=0):
        """`mass` is what must move: inf for all that can, and None if it is free."""
        cdef int room = max(inner.height, inner.width) + RANKED + 1
        self.inner = inner
        self.row_penalty = row_penalty
        self.column_penalty = column_penalty
        self.height = inner.height + 1
        self.width = inner.width + 1
        self.bordered = True
        self.mass_is_free = mass is None
        self.mass = 0 if mass is None else mass
        self.reward = reward
        self.rewarded = reward != 0
        self._inherit_traits(inner)
        if inner.space.d and largest_finite(np.r_[row_penalty, column_penalty]) < pow2(LARGEST_PENALTY_IN_SPACE):
            self.space = inner.space
        self.cost = reals(room)
        self.column = indices(room)
        self.v = reals(room)

    cdef void _inherit_traits(self, CostReader inner) noexcept:
        self.unit = inner.unit
        self.granularity = inner.granularity  # the penalties aside
        self.density = inner.density
        self.read_work = inner.read_work
        self.search_work = inner.search_work
        self.search_dimension = inner.search_dimension
        self.separable = inner.separable
        self.row_order = inner.row_order
        self.column_order = inner.column_order
        self.transposes_freely = inner.transposes_freely
        self.low_dimensional = inner.low_dimensional
        self.is_distance = inner.is_distance
        self.coarsens = inner.coarsens

    cdef CostReader _around(self, CostReader inner, row_penalty, column_penalty):
        """The same mass and reward for another cost."""
        return BorderedReader(inner, row_penalty, column_penalty, None if self.mass_is_free else self.mass, self.reward)

    cdef CostReader clone(self):
        return self._around(self.inner.clone(), self.row_penalty, self.column_penalty)

    cdef int transpose(self) except -1 nogil:
        self.inner.transpose()
        self.row_penalty, self.column_penalty = self.column_penalty, self.row_penalty
        return CostReader.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        CostReader.select(self, rows, m, columns, n)
        self.columns = columns
        self.dummy_row = m - 1 if m and rows[m - 1] == self.inner.height else -1
        self.dummy_column = n - 1 if n and source_column(self, n - 1) == self.inner.width else -1
        self.inner_n = n - 1 if self.dummy_column >= 0 else n
        return self.inner.select(rows, m - 1 if self.dummy_row >= 0 else m, columns, self.inner_n)

    cdef int expect(self, int top, int end) except -1 nogil:
        return self.inner.expect(top, min(end, self.inner.m))

    cdef int read(self, int i, Row* row) except -1 nogil:
        cdef int j
        row[0] = Row(&self.cost[0], NULL, self.inner_n)
        if i == self.dummy_row:
            for j in range(self.inner_n):
                self.cost[j] = self.column_penalty[source_column(self, j)]
        elif self.inner_n:
            self.inner.read(i, row)
        return self._add_dummy(i, row)

    cdef int _add_dummy(self, int i, Row* row) except -1 nogil:
        if self.dummy_column < 0:
            return 0
        if row.cost != &self.cost[0]:
            memcpy(&self.cost[0], row.cost, row.count * sizeof(double))
            if row.column != NULL:
                memcpy(&self.column[0], row.column, row.count * sizeof(int))
                row.column = &self.column[0]
        self.cost[row.count] = self.at(i, self.dummy_column)
        self.column[row.count] = self.dummy_column
        row.cost = &self.cost[0]
        row.count += 1
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        if i == self.dummy_row and j == self.dummy_column:
            return 0 - self.reward if self.mass_is_free else INFINITY
        if i == self.dummy_row:
            return self.column_penalty[source_column(self, j)]
        return self.row_penalty[self.rows[i]] if j == self.dummy_column else self.inner.at(i, j)

    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil:
        memcpy(&self.v[0], v, self.n * sizeof(double))
        return self.inner.set_potentials(v, budget)

    cdef double search(self, int i, double limit, int wanted, Row* row, Budget budget) except? -1 nogil:
        cdef double bound = -INFINITY
        cdef double price
        cdef int best = 0
        cdef int j
        if i != self.dummy_row:
            bound = self.inner.search(i, limit, wanted, row, budget)
            self._add_dummy(i, row)
            return bound
        for j in range(self.n):
            price = self.at(i, j) - self.v[j]
            if j == 0 or price < bound:
                best = j
                bound = price
        spend_cells(budget, self.n)
        self.cost[0] = self.at(i, best)
        self.column[0] = best
        row[0] = Row(&self.cost[0], &self.column[0], 1)
        return bound

    cdef CostReader coarser(self):
        """A coarse row or column takes the lowest penalty of those in it."""
        cdef CostReader inner = self.inner.coarser()
        cdef double[::1] rows = np.full(inner.height, INFINITY)
        cdef double[::1] columns = np.full(inner.width, INFINITY)
        cdef int k
        for k in range(self.inner.height):
            rows[self.inner.merged(k, True)] = min(rows[self.inner.merged(k, True)], self.row_penalty[k])
        for k in range(self.inner.width):
            columns[self.inner.merged(k, False)] = min(columns[self.inner.merged(k, False)], self.column_penalty[k])
        self.coarse_height = inner.height
        self.coarse_width = inner.width
        return self._around(inner, rows, columns)

    cdef int merged(self, int index, bint is_row) noexcept nogil:
        if index == (self.inner.height if is_row else self.inner.width):
            return self.coarse_height if is_row else self.coarse_width
        return self.inner.merged(index, is_row)

    cdef int neighbours(self, int* out, int count, Budget budget) except -1 nogil:
        self.potentials_version = 0
        return self.inner.neighbours(out, count, budget)

    cdef double interpolate(self, int cell, const double* coarse) noexcept nogil:
        return self.inner.interpolate(cell, coarse) if cell < self.inner.width else coarse[self.coarse_width]
