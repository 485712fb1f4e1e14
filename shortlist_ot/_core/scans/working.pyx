"""The cost as the simplex sees it.

That is the caller's, with two changes that keep the optimal plans: it is scaled by a power of two if the potentials
would overflow, and the exact finish may rebase it, which subtracts exact potentials from it.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from ..base cimport kernels
from ..base.budget cimport Budget, spend
from ..base.common cimport reals
from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..costs.reader cimport Row


@cython.final
cdef class WorkingCost(Storage):
    def __cinit__(self, Budget budget):
        self.budget = budget
        self.offsets = FixedPoint()
        self.search_from = INT_MAX

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.buffer = reals(nodes)
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        return self.read_less(self.offsets, i, row) if self.rebased else self._read_scaled(i, row)

    cdef int read_less(self, FixedPoint offsets, int i, Row* row) except -1 nogil:
        """Row i's reduced costs under these exact potentials."""
        cdef int k
        self._read_scaled(i, row)
        if row.column == NULL:
            kernels.active.subtract_exactly(
                row.cost, row.count, &offsets.data[self.reader.n + i], &offsets.data[0], offsets.count,
                offsets.rounders, offsets.digits, &self.buffer[0],
            )
        else:
            for k in range(row.count):
                self.buffer[k] = self.less(offsets, i, row.column[k], row.cost[k])
        row.cost = &self.buffer[0]
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        cdef double cost = self.unrebased(i, j)
        return self.less(self.offsets, i, j, cost) if self.rebased else cost

    cdef double renewed(self, int i, int j, double old) noexcept nogil:
        """The cost of a pair that cost `old` before the last change."""
        return self.less(self.offsets, i, j, old) if self.rebased and self.just_rebased else self.at(i, j)

    cdef double unrebased(self, int i, int j) noexcept nogil:
        return self.reader.at(i, j) * self.scale

    cdef double less(self, FixedPoint offsets, int i, int j, double cost) noexcept nogil:
        """The reduced cost of one pair under these exact potentials."""
        kernels.active.subtract_exactly(
            &cost, 1, &offsets.data[self.reader.n + i], &offsets.data[j], offsets.count,
            offsets.rounders, offsets.digits, &cost,
        )
        return cost

    cdef int _read_scaled(self, int i, Row* row) except -1 nogil:
        cdef int k
        self.reader.read(i, row)
        spend(self.budget, <long long>row.count * (self.reader.read_work - 1))
        if self.scale != 1:
            for k in range(row.count):
                self.buffer[k] = row.cost[k] * self.scale
            row.cost = &self.buffer[0]
        if self.lenient:
            for k in range(row.count):
                self.buffer[k] = row.cost[k] if row.cost[k] > -INFINITY else INFINITY
            row.cost = &self.buffer[0]
        return 0
