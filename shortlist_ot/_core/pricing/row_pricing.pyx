"""Pricing for rows so short that a vector scan of one is as quick as reading a list.

It keeps a padded copy of all costs, and pivots on the best candidate of each block of a few rows. This is block search
(Grigoriadis, 1986). The start reads the same copy.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ..base cimport kernels
from ..base.budget cimport SEED, START, spend_cells
from ..base.kernels cimport TILE
from ..base.route cimport Route
from ..base.storage cimport reserve
from ..costs.reader cimport Row
from ..scans.aligned cimport aligned_reals
from ..scans.shortlists cimport coprime_step
from ..simplex.basis cimport origin_potential
from ..simplex.forest cimport allocate
from ..simplex.problem cimport take
from ..simplex.proof cimport Proof
from ..sinkhorn.gibbs cimport GibbsKernel
from ..sinkhorn.iteration cimport INTERRUPTED, Convergence
from .pricing cimport Pricing
from .tuning cimport MEAN_ROWS, ROW_BLOCK, ROW_BLOCK_CELLS

from ..costs.reader import InvalidCost


@cython.final
cdef class RowPricing(Pricing):
    cdef int _allocate(self, Py_ssize_t cells) except -1:
        self.cost = aligned_reals(cells)
        return 0

    cdef int begin(self) except -1 nogil:
        """Copy the costs, with the minimum of each column in one more row."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int i, k
        cdef double* cost
        cdef bint invalid = False
        cdef Row row
        self.pitch = (n + TILE - 1) // TILE * TILE
        self.cursor = 0
        self.step = coprime_step(m)
        take(self.problem, Route.ROW_PRICING)
        reserve(self, (m + 1) * self.pitch)
        self.lowest = &self.cost[m * self.pitch]
        for k in range(self.pitch):
            self.lowest[k] = INFINITY
        for i in range(m):
            self.problem.cost.read(i, &row)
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
            invalid |= kernels.active.lower_columns(cost, 0, <int>self.pitch, self.lowest)
        for k in range(n):
            invalid |= self.lowest[k] == -INFINITY
        if invalid:
            with gil:
                raise InvalidCost
        return spend_cells(self.problem.budget, m * self.pitch)

    cdef int reprice(self, double moved) except -1 nogil:
        return self.begin()

    cdef int improve(self, bint roughly) except -1 nogil:
        """Pivot on the best candidate of each block of rows."""
        # In many dimensions, an assignment's start is a better estimate than its optimum, which is an extreme.
        cdef bint limited = roughly and self.problem.profile.many_dimensions and self.problem.profile.equal_weights
        cdef long long most = self.problem.m // 2 if limited else -1
        cdef const double* v = &self.basis.potential[0]
        cdef int m = self.problem.m
        cdef int i = self.cursor
        cdef int idle = 0
        cdef int k, j, best
        cdef int block = min(m, <int>ROW_BLOCK, max(2, <int>(ROW_BLOCK_CELLS // self.pitch)))
        cdef int dummy = self.problem.cost.reader.dummy_row
        cdef int priced = block + 1 if dummy >= 0 else block
        cdef const double* rows[ROW_BLOCK + 1]
        cdef double[ROW_BLOCK + 1] u
        cdef int[ROW_BLOCK + 1] origin
        while idle < m and most:
            for k in range(block):
                origin[k] = i
                rows[k] = &self.cost[i * self.pitch]
                u[k] = origin_potential(self.basis, i)
                i += self.step - (m if i + self.step >= m else 0)
            if dummy >= 0:  # it has far more arcs to change than any other origin
                origin[block] = dummy
                rows[block] = &self.cost[dummy * self.pitch]
                u[block] = origin_potential(self.basis, dummy)
            best = kernels.active.best_row(rows, u, priced, v, <int>self.pitch, -self.basis.tolerance, &j)
            spend_cells(self.problem.budget, block * self.pitch)
            idle += block
            if best >= 0:
                self.problem.pivot(origin[best], j, rows[best][j])
                idle = 0
                most -= 1
        self.cursor = i
        return 0

    cdef int proves(self, Proof proof) except -1 nogil:
        cdef Row row = Row(NULL, NULL, self.problem.n)
        cdef int i
        for i in range(self.problem.m):
            row.cost = &self.cost[i * self.pitch]
            if not proof.row_holds(i, &row):
                return False
        return True

    cdef int estimate_from_columns(self, double* v) except -1 nogil:
        """Halfway between each column's mean and its minimum.

        The mean takes out a shift between clouds, and the minimum a difference in their widths.
        """
        cdef int n = self.problem.n
        cdef int step = 1 + self.problem.m // MEAN_ROWS
        cdef int rows = self.problem.m // step
        cdef int j, k
        cdef double total = 0
        cdef double share
        cdef const double* cost
        for j in range(n):
            v[j] = 0.5 * self.lowest[j]
        for k in range(rows):
            total += self.problem.mass[n + k * step]
        for k in range(rows):
            share = 0.5 * self.problem.mass[n + k * step] / total
            cost = &self.cost[k * step * self.pitch]
            for j in range(n):
                v[j] += share * cost[j]
        for j in range(n):
            if self.problem.profile.wall < INFINITY or not v[j] < INFINITY:  # forbidden pairs spoil a mean
                v[j] = self.lowest[j]
        return 0

    cdef int reduce_columns(self, double* v) except -1 nogil:
        """As minima.reduce_columns() from a v of zero, but on the copy, since rebased costs are dear to read."""
        cdef int n = self.problem.n
        cdef int i, j
        cdef double* open_ = self.problem.scratch.reals(self.pitch)
        cdef const double* cost
        for j in range(self.pitch):
            open_[j] = v[j] if j < n else -INFINITY
        for j in range(n):
            v[j] = INFINITY
        for i in range(self.problem.m):
            cost = &self.cost[i * self.pitch]
            j = kernels.active.lowest_place(cost, open_, <int>self.pitch)
            if j >= 0:
                kernels.active.lower_columns(cost, cost[j], n, v)
        return 0

    cdef Convergence sinkhorn(self, GibbsKernel gibbs, double* v, bint rough, double ceiling) except INTERRUPTED nogil:
        self.problem.budget.enter(SEED)
        return gibbs.of_rows(&self.cost[0], v, rough, ceiling)

    cdef int fill(self, const double* v, double ceiling) except -1 nogil:
        """The modified row minimum rule, on the prices under v that are below `ceiling`."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int i = 0
        cdef int waiting = m
        cdef int j, k, kept
        cdef int* queue = self.problem.scratch.indices(m)
        cdef double* open_ = self.problem.scratch.reals(self.pitch)
        cdef const double* cost
        self.problem.budget.enter(START)
        for j in range(self.pitch):
            open_[j] = v[j] if j < n and self.problem.forest.residual[j] > 0 else -INFINITY
        for j in range(n):
            self.problem.forest.potential[j] = v[j]
        for k in range(m):
            queue[k] = i
            i += self.step - (m if i + self.step >= m else 0)
        while waiting:
            kept = 0
            for k in range(waiting):
                i = queue[k]
                if not self.problem.forest.residual[n + i] > 0:
                    continue
                cost = &self.cost[i * self.pitch]
                j = kernels.active.lowest_place(cost, open_, <int>self.pitch)
                if j < 0 or not cost[j] - v[j] < ceiling:
                    continue
                self.problem.forest.potential[n + i] = cost[j] - v[j]
                allocate(self.problem.forest, i, j, cost[j])
                open_[j] = v[j] if self.problem.forest.residual[j] > 0 else -INFINITY
                queue[kept] = i
                kept += self.problem.forest.residual[n + i] > 0  # without a branch
            spend_cells(self.problem.budget, waiting * self.pitch)
            waiting = kept
        return 0
