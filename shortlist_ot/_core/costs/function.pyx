"""Costs that a Python function computes.

A call is dear, so rows are asked for in large blocks, with the GIL held only for the call. Reading a single pair cannot
raise, so an error there is kept, and raised by the next block or by the Python layer.
"""

cimport cython
from libc.string cimport memcpy

import numpy as np

from .buffered cimport BufferedReader
from .reader cimport CostReader, source_column

cdef enum:
    BLOCK_CELLS = 1 << 17
    CELL_WORK = 20


@cython.final
cdef class FunctionReader(BufferedReader):
    """`block(rows, columns)` gives a C-ordered array. What it raises for a single pair is left in `errors`."""

    cdef object block, selected
    cdef list errors
    cdef const int[::1] x_order, y_order
    cdef bint transposed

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
        with gil:
            try:
                if not self.errors:
                    return self._ask(np.intc([self.rows[i]]), np.intc([source_column(self, j)]))[0, 0]
            except BaseException as error:
                self.errors.append(error)
        return 0

    cdef object _ask(self, rows, columns):
        return np.ascontiguousarray(self.block(columns, rows).T) if self.transposed else self.block(rows, columns)
