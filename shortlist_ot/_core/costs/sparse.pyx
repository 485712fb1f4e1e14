"""Costs of the allowed pairs only, in compressed rows.

A row is read in place unless some columns are left out of the selection, and one pair is found by bisection.
Transposing makes a copy, by a counting sort.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np

from ..base.common cimport indices, reals
from .reader cimport CostReader, Row, source_column


@cython.final
cdef class SparseReader(CostReader):
    """Each row's columns are ascending and distinct."""

    cdef const int64_t[::1] starts
    cdef const int[::1] column
    cdef const double[::1] cost
    cdef int[::1] selected          # by column, its number in the selection, or -1
    cdef int[::1] row_column
    cdef double[::1] row_cost

    def __cinit__(self, starts, column, cost, int width):
        self.starts = starts
        self.column = column
        self.cost = cost
        self.height = len(starts) - 1
        self.width = width
        self.density = len(cost) / (<double>self.height * width)
        width = max(self.height, width)
        self.selected = indices(width)
        self.row_column = indices(width)
        self.row_cost = reals(width)

    cdef CostReader clone(self):
        return SparseReader(self.starts, self.column, self.cost, self.width)

    cdef int transpose(self) except -1 nogil:
        cdef int64_t[::1] starts
        cdef int[::1] column
        cdef double[::1] cost
        cdef int64_t entry, place
        cdef int k
        with gil:
            starts = np.zeros(self.width + 2, np.int64)
            column = indices(len(self.cost))
            cost = reals(len(self.cost))
        # A counting sort, in which starts[k + 1] moves from the beginning of column k to its end.
        for entry in range(self.starts[self.height]):
            starts[self.column[entry] + 2] += 1
        for k in range(self.width):
            starts[k + 2] += starts[k + 1]
        for k in range(self.height):
            for entry in range(self.starts[k], self.starts[k + 1]):
                place = starts[self.column[entry] + 1]
                starts[self.column[entry] + 1] += 1
                column[place] = k
                cost[place] = self.cost[entry]
        with gil:
            self.starts = starts[:self.width + 1]
            self.column = column
            self.cost = cost
        return CostReader.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        cdef int k
        CostReader.select(self, rows, m, columns, n)
        if self.columns != NULL:
            for k in range(self.width):
                self.selected[k] = -1
            for k in range(n):
                self.selected[columns[k]] = k
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        cdef int64_t begin = self.starts[self.rows[i]]
        cdef int64_t end = self.starts[self.rows[i] + 1]
        cdef int64_t entry
        if self.columns == NULL and begin < end:
            row.cost = &self.cost[begin]
            row.column = &self.column[begin]
            row.count = <int>(end - begin)
            return 0
        row.cost = &self.row_cost[0]
        row.column = &self.row_column[0]
        row.count = 0
        for entry in range(begin, end):
            self.row_column[row.count] = self.selected[self.column[entry]]
            self.row_cost[row.count] = self.cost[entry]
            row.count += self.row_column[row.count] >= 0  # without a branch
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        cdef int64_t low = self.starts[self.rows[i]]
        cdef int64_t high = self.starts[self.rows[i] + 1]
        cdef int64_t middle
        cdef int wanted = source_column(self, j)
        while low < high:
            middle = (low + high) // 2
            if self.column[middle] == wanted:
                return self.cost[middle]
            if self.column[middle] < wanted:
                low = middle + 1
            else:
                high = middle
        return INFINITY
