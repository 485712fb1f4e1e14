"""Pricing for rows so short that a vector scan of one is as quick as reading a list."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ..base cimport kernels
from ..base.budget cimport spend_cells
from ..base.common cimport reals
from ..base.kernels cimport TILE
from ..costs.reader cimport Row
from ..scans.shortlists cimport coprime_step
from ..simplex.basis cimport origin_potential
from ..simplex.forest cimport allocate
from ..simplex.proof cimport Proof
from ..simplex.tableau cimport Tableau
from .tuning cimport BLOCK_AMONG_TIES, MEAN_ROWS, ROW_BLOCK, ROW_PRICING_AMONG_TIES

from ..costs.reader import InvalidCost


@cython.final
cdef class RowPricing:
    def __cinit__(self, Tableau tableau):
        self.tableau, self.basis, self.open_ = tableau, tableau.basis, reals(ROW_PRICING_AMONG_TIES + TILE)

    cdef int load(self) except -1 nogil:
        cdef int m = self.tableau.m, n = self.tableau.n, i, k
        cdef double* cost
        cdef bint invalid = False
        cdef Row row
        self.pitch, self.cursor, self.step = (n + TILE - 1) // TILE * TILE, 0, coprime_step(m)
        if m * self.pitch > self.capacity:
            with gil:
                self.cost = reals(m * self.pitch)
            self.capacity = m * self.pitch
        for k in range(self.pitch):
            self.open_[k] = INFINITY
        for i in range(m):
            self.tableau.cost.read(i, &row)
            cost = &self.cost[i * self.pitch]
            if row.column == NULL:
                for k in range(TILE):
                    cost[self.pitch - 1 - k] = INFINITY
                memcpy(cost, row.cost, n * sizeof(double))
            else:
                for k in range(self.pitch):
                    cost[k] = INFINITY
                for k in range(row.count):
                    cost[row.column[k]] = row.cost[k]
            invalid |= kernels.active.lower_columns(cost, 0, <int>self.pitch, &self.open_[0])
        for k in range(n):
            invalid |= self.open_[k] == -INFINITY
        if invalid:
            with gil:
                raise InvalidCost
        return spend_cells(self.tableau.budget, m * self.pitch)

    cdef int estimate(self, double* v) except -1 nogil:
        """Just after load(), halfway between each column's mean and its minimum.

        The mean takes out a shift between clouds, and the minimum a difference in their widths.
        """
        cdef int j, k, n = self.tableau.n, step = 1 + self.tableau.m // MEAN_ROWS, rows = self.tableau.m // step
        cdef double share, total = 0
        cdef const double* cost
        for j in range(n):
            v[j] = 0.5 * self.open_[j]
        for k in range(rows):
            total += self.tableau.mass[n + k * step]
        for k in range(rows):
            share, cost = 0.5 * self.tableau.mass[n + k * step] / total, &self.cost[k * step * self.pitch]
            for j in range(n):
                v[j] += share * cost[j]
        for j in range(n):
            v[j] = v[j] if v[j] < INFINITY else self.open_[j]
        return 0

    cdef int reduce_columns(self, double* v) except -1 nogil:
        """As the function of that name, from a v of zero."""
        cdef int i, j, n = self.tableau.n
        cdef const double* cost
        for j in range(self.pitch):
            self.open_[j] = v[j] if j < n else -INFINITY
        for j in range(n):
            v[j] = INFINITY
        for i in range(self.tableau.m):
            cost = &self.cost[i * self.pitch]
            j = kernels.active.lowest_place(cost, &self.open_[0], <int>self.pitch)
            if j >= 0:
                kernels.active.lower_columns(cost, cost[j], n, v)
        return 0

    cdef int first_plan(self, const double* v, double ceiling) except -1 nogil:
        """The modified row minimum rule, on the prices under v that are below `ceiling`."""
        cdef int m = self.tableau.m, n = self.tableau.n, i = 0, j, k, kept, waiting = m
        cdef int* queue = &self.tableau.marks[0]
        cdef const double* cost
        for j in range(self.pitch):
            self.open_[j] = v[j] if j < n and self.tableau.forest.residual[j] > 0 else -INFINITY
        for j in range(n):
            self.tableau.forest.potential[j] = v[j]
        for k in range(m):
            queue[k] = i
            i += self.step - (m if i + self.step >= m else 0)
        while waiting:
            kept = 0
            for k in range(waiting):
                i = queue[k]
                if not self.tableau.forest.residual[n + i] > 0:
                    continue
                cost = &self.cost[i * self.pitch]
                j = kernels.active.lowest_place(cost, &self.open_[0], <int>self.pitch)
                if j < 0 or not cost[j] - v[j] < ceiling:
                    continue
                self.tableau.forest.potential[n + i] = cost[j] - v[j]
                allocate(self.tableau.forest, i, j, cost[j])
                self.open_[j] = v[j] if self.tableau.forest.residual[j] > 0 else -INFINITY
                queue[kept] = i
                kept += self.tableau.forest.residual[n + i] > 0
            spend_cells(self.tableau.budget, waiting * self.pitch)
            waiting = kept
        return 0

    cdef int improve(self, long long most) except -1 nogil:
        """Pivot on the best candidate of each block of rows, until there is none or `most` pivots are made."""
        cdef const double* v = &self.basis.potential[0]
        cdef int m = self.tableau.m, i = self.cursor, idle = 0, k, j, best
        cdef int block = min(m, <int>ROW_BLOCK), dummy = self.tableau.cost.reader.dummy_row
        if self.tableau.cost.rebased:  # nearly every row has a candidate, and any is about as good
            block = min(block, max(2, <int>(BLOCK_AMONG_TIES // self.pitch)))
        cdef const double* rows[ROW_BLOCK + 1]
        cdef double[ROW_BLOCK + 1] u
        cdef int[ROW_BLOCK + 1] origin
        while idle < m and most:
            for k in range(block):
                origin[k], rows[k], u[k] = i, &self.cost[i * self.pitch], origin_potential(self.basis, i)
                i += self.step - (m if i + self.step >= m else 0)
            if dummy >= 0:  # it has far more arcs to change than any other origin
                origin[block], rows[block] = dummy, &self.cost[dummy * self.pitch]
                u[block] = origin_potential(self.basis, dummy)
            best = kernels.active.best_row(rows, u, block + (dummy >= 0), v, <int>self.pitch, -self.basis.tolerance, &j)
            spend_cells(self.tableau.budget, block * self.pitch)
            idle += block
            if best >= 0:
                self.tableau.pivot(origin[best], j, rows[best][j])
                idle, most = 0, most - 1
        self.cursor = i
        return 0

    cdef int proves(self, Proof proof) except -1 nogil:
        cdef Row row = Row(NULL, NULL, self.tableau.n)
        cdef int i
        for i in range(self.tableau.m):
            row.cost = &self.cost[i * self.pitch]
            if not proof.row_holds(i, &row):
                return False
        return True
