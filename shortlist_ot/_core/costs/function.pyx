"""Costs that a Python function computes.

A call is dear, so rows are asked for in large blocks, with the GIL held only for the call. Reading a single pair cannot
raise, so an error there is kept, and raised by the next block or by the Python layer.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ..base.common cimport reals
from .buffered cimport BufferedReader
from .reader cimport CostReader, source_column

cdef enum:
    BLOCK_CELLS = 1 << 17
    CELL_WORK = 20
    CALL_CELLS = 4096  # take about as long as a call for one pair
    KEPT_PER_NODE = 16  # places for single pairs, of which a basis needs one for each node

cdef uint64_t SCRAMBLER = 0x9E3779B97F4A7C15ULL  # 2**64 over the golden ratio


@cython.final
cdef class FunctionReader(BufferedReader):
    """`block(rows, columns)` gives a C-ordered array. What it raises for a single pair is left in `errors`."""

    cdef object block, selected
    cdef list errors
    cdef const int[::1] x_order, y_order
    cdef bint transposed
    # The single pairs that were read last, each at a place that its number picks. The exact finish reads those of the
    # basis in every round.
    cdef int64_t[::1] kept_pair
    cdef double[::1] kept_cost
    # Shortlists are priced again row by row. Once the calls for one row have cost as much as all of it, it is kept.
    cdef int last_row, calls_for_row
    cdef bint has_row
    cdef const double[:, ::1] kept_row

    def __cinit__(self, block, const int[::1] x_order, const int[::1] y_order, list errors):
        self.block = block
        self.x_order = x_order
        self.y_order = y_order
        self.errors = errors
        self.height = <int>x_order.shape[0]
        self.width = <int>y_order.shape[0]
        self.row_order = &x_order[0]
        self.column_order = &y_order[0]
        # Single pairs are dear, so the sampler is spared its probes: points in order give a good sample.
        self.transposes_freely = self.low_dimensional = True
        self.read_work = CELL_WORK
        places = KEPT_PER_NODE * (<Py_ssize_t>self.height + self.width)
        self.kept_pair = np.zeros(places, np.int64)  # pairs are numbered from 1
        self.kept_cost = reals(places)

    cdef CostReader clone(self):
        cdef FunctionReader clone = FunctionReader(self.block, self.x_order, self.y_order, self.errors)
        if self.transposed:
            clone.transpose()
        return clone

    cdef int transpose(self) except -1 nogil:
        self.transposed = not self.transposed
        return CostReader.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        BufferedReader.select(self, rows, m, columns, n)
        self.columns = columns
        self.last_row = -1
        self.batch = max(1, BLOCK_CELLS // max(n, 1))
        with gil:
            self.selected = np.array(<const int[:n]>columns) if n and columns != NULL else np.arange(n, dtype='i')
        return 0

    cdef int make_rows(self, int top, int count, double* out) except -1 nogil:
        cdef const double[:, ::1] costs
        cdef int k
        with gil:
            if self.errors:
                raise self.errors[0]
            costs = self._ask(np.array(<const int[:count]>(self.rows + top)), self.selected)
        for k in range(count):
            memcpy(out + k * self.pitch, &costs[k, 0], self.n * sizeof(double))
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        if self.first <= i < self.end:
            return self.buffer[(i - self.first) * self.pitch + j]
        if i != self.last_row:
            self.last_row = i
            self.calls_for_row = 0
            self.has_row = False
        if self.has_row:
            return self.kept_row[0, j]
        cdef int64_t row = self.rows[i]
        cdef int64_t column = source_column(self, j)
        cdef int64_t pair = 1 + ((column << 32) + row if self.transposed else (row << 32) + column)
        cdef Py_ssize_t place = ((<uint64_t>pair * SCRAMBLER) >> 24) % <uint64_t>self.kept_pair.shape[0]
        if self.kept_pair[place] == pair:
            return self.kept_cost[place]
        with gil:
            try:
                if self.errors:
                    return 0
                if self.calls_for_row > self.n // CALL_CELLS:
                    self.kept_row = self._ask(np.intc([row]), self.selected)
                    self.has_row = True
                    return self.kept_row[0, j]
                self.calls_for_row += 1
                self.kept_cost[place] = self._ask(np.intc([row]), np.intc([column]))[0, 0]
                self.kept_pair[place] = pair
                return self.kept_cost[place]
            except BaseException as error:
                self.errors.append(error)
        return 0

    cdef object _ask(self, rows, columns):
        return np.ascontiguousarray(self.block(columns, rows).T) if self.transposed else self.block(rows, columns)
