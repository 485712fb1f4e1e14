"""The start of a problem that is priced from whole rows.

The potentials are estimated from the columns' means and minima, and Sinkhorn's iteration on the whole matrix turns that
into a plan. Whatever mass is left goes greedily to each origin's best open destination.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY

from ..base cimport kernels
from ..base.budget cimport SEED, START, spend_cells
from ..base.route cimport Route
from ..pricing.row_pricing cimport RowPricing
from ..routes.chooser cimport old_plan_will_do, suits_row_sinkhorn
from ..simplex.forest cimport allocate, unmet_demand
from ..simplex.problem cimport SAMPLE, take
from .start cimport Start, round_estimate
from .warm cimport WarmStart

cdef enum:
    MEAN_ROWS = 24  # at most, for the mean of a column


@cython.final
cdef class RowStart(Start):
    def __cinit__(self, RowPricing pricing, gibbs):
        self.rows = pricing

    cdef int from_nothing(self, double* v) except -1 nogil:
        self._estimate(v)
        return self._from_estimate(v, self.problem.wall)

    cdef int from_earlier(self, WarmStart warm, bint transposed, double* v) except -1 nogil:
        warm.refill(self.problem, transposed, v, DBL_MAX)
        if old_plan_will_do(unmet_demand(self.problem.forest) / self.problem.total):
            return self._fill(v, INFINITY)
        return self._from_estimate(v, INFINITY)

    cdef int among_ties(self, double* v, double ceiling) except -1 nogil:
        self._reduce_columns(v)
        return self._from_estimate(v, ceiling)

    cdef int _from_estimate(self, double* v, double ceiling) except -1 nogil:
        round_estimate(self.problem, v)
        self.problem.budget.enter(SEED)
        if suits_row_sinkhorn(self.problem) and self.gibbs.of_rows(
            &self.rows.cost[0], v, self.problem.role == SAMPLE, ceiling
        ):
            if not self._take_flows(Route.ROW_SINKHORN, v):
                return False
        else:
            take(self.problem, Route.GREEDY)
        self.problem.budget.enter(START)
        self._fill(v, ceiling)
        return True

    cdef int _estimate(self, double* v) except -1 nogil:
        """Halfway between each column's mean and its minimum.

        The mean takes out a shift between clouds, and the minimum a difference in their widths.
        """
        cdef int j, k, n = self.problem.n, step = 1 + self.problem.m // MEAN_ROWS, rows = self.problem.m // step
        cdef double share, total = 0
        cdef const double* cost
        for j in range(n):
            v[j] = 0.5 * self.rows.lowest[j]
        for k in range(rows):
            total += self.problem.mass[n + k * step]
        for k in range(rows):
            share, cost = 0.5 * self.problem.mass[n + k * step] / total, &self.rows.cost[k * step * self.rows.pitch]
            for j in range(n):
                v[j] += share * cost[j]
        for j in range(n):
            v[j] = v[j] if v[j] < INFINITY == self.problem.wall else self.rows.lowest[j]
        return 0

    cdef int _reduce_columns(self, double* v) except -1 nogil:
        """As minima.reduce_columns() from a v of zero, but on the copy, since rebased costs are dear to read."""
        cdef int i, j, n = self.problem.n
        cdef double* open_ = self.problem.scratch.reals(self.rows.pitch)
        cdef const double* cost
        for j in range(self.rows.pitch):
            open_[j] = v[j] if j < n else -INFINITY
        for j in range(n):
            v[j] = INFINITY
        for i in range(self.problem.m):
            cost = &self.rows.cost[i * self.rows.pitch]
            j = kernels.active.lowest_place(cost, open_, <int>self.rows.pitch)
            if j >= 0:
                kernels.active.lower_columns(cost, cost[j], n, v)
        return 0

    cdef int _fill(self, const double* v, double ceiling) except -1 nogil:
        """The modified row minimum rule, on the prices under v that are below `ceiling`."""
        cdef int m = self.problem.m, n = self.problem.n, i = 0, j, k, kept, waiting = m
        cdef int* queue = self.problem.scratch.indices(m)
        cdef double* open_ = self.problem.scratch.reals(self.rows.pitch)
        cdef const double* cost
        for j in range(self.rows.pitch):
            open_[j] = v[j] if j < n and self.problem.forest.residual[j] > 0 else -INFINITY
        for j in range(n):
            self.problem.forest.potential[j] = v[j]
        for k in range(m):
            queue[k] = i
            i += self.rows.step - (m if i + self.rows.step >= m else 0)
        while waiting:
            kept = 0
            for k in range(waiting):
                i = queue[k]
                if not self.problem.forest.residual[n + i] > 0:
                    continue
                cost = &self.rows.cost[i * self.rows.pitch]
                j = kernels.active.lowest_place(cost, open_, <int>self.rows.pitch)
                if j < 0 or not cost[j] - v[j] < ceiling:
                    continue
                self.problem.forest.potential[n + i] = cost[j] - v[j]
                allocate(self.problem.forest, i, j, cost[j])
                open_[j] = v[j] if self.problem.forest.residual[j] > 0 else -INFINITY
                queue[kept] = i
                kept += self.problem.forest.residual[n + i] > 0
            spend_cells(self.problem.budget, waiting * self.rows.pitch)
            waiting = kept
        return 0
