"""Pricing for rows so short that a vector scan of one is as quick as reading a list.

It keeps a padded copy of all costs, and pivots on the best candidate of each block of a few rows. This is block search
(Grigoriadis, 1986).
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ..base cimport kernels
from ..base.budget cimport spend_cells
from ..base.common cimport reals
from ..base.kernels cimport TILE
from ..base.route cimport Route
from ..base.storage cimport reserve
from ..costs.reader cimport Row
from ..routes.probes cimport is_assignment
from ..scans.shortlists cimport coprime_step
from ..simplex.basis cimport origin_potential
from ..simplex.problem cimport take
from ..simplex.proof cimport Proof
from .pricing cimport Pricing
from .tuning cimport BLOCK_AMONG_TIES, ROW_BLOCK

from ..costs.reader import InvalidCost


@cython.final
cdef class RowPricing(Pricing):
    cdef int _allocate(self, Py_ssize_t cells) except -1:
        self.cost = reals(cells)
        return 0

    cdef int begin(self) except -1 nogil:
        """Copy the costs, with the minimum of each column in one more row."""
        cdef int m = self.problem.m, n = self.problem.n, i, k
        cdef double* cost
        cdef bint invalid = False
        cdef Row row
        self.pitch, self.cursor, self.step = (n + TILE - 1) // TILE * TILE, 0, coprime_step(m)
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
        cdef bint limited = roughly and self.problem.many_dimensions and is_assignment(self.problem)
        cdef long long most = self.problem.m // 2 if limited else -1
        cdef const double* v = &self.basis.potential[0]
        cdef int m = self.problem.m, i = self.cursor, idle = 0, k, j, best
        cdef int block = min(m, <int>ROW_BLOCK), dummy = self.problem.cost.reader.dummy_row
        if self.problem.cost.rebased:  # nearly every row has a candidate, and any is about as good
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
            spend_cells(self.problem.budget, block * self.pitch)
            idle += block
            if best >= 0:
                self.problem.pivot(origin[best], j, rows[best][j])
                idle, most = 0, most - 1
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
