"""A cost with its sign turned, for finding the dearest plan.

It wraps any other reader. In the wrapped cost it is then -inf that forbids a pair, and so does the lack of an entry.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.common cimport reals
from .reader cimport CostReader, Row


@cython.final
cdef class NegatedReader(CostReader):
    cdef CostReader inner
    cdef double[::1] cost  # of the last row that was read

    def __cinit__(self, CostReader inner not None):
        self.inner = inner
        self.height = inner.height
        self.width = inner.width
        self.unit = inner.unit
        self.granularity = inner.granularity
        self.density = inner.density
        self.read_work = inner.read_work
        self.cost = reals(max(inner.height, inner.width))

    cdef CostReader clone(self):
        return NegatedReader(self.inner.clone())

    cdef int transpose(self) except -1 nogil:
        self.inner.transpose()
        return CostReader.transpose(self)

    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil:
        self.inner.select(rows, m, columns, n)
        return CostReader.select(self, rows, m, columns, n)

    cdef int expect(self, int top, int end) except -1 nogil:
        return self.inner.expect(top, end)

    cdef int read(self, int i, Row* row) except -1 nogil:
        cdef double* negated = &self.cost[0]
        cdef int k
        self.inner.read(i, row)
        for k in range(row.count):
            negated[k] = -row.cost[k]
        row.cost = negated
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        cdef double cost = self.inner.at(i, j)
        return INFINITY if cost == INFINITY else -cost  # a listed +inf is refused when its row is read
