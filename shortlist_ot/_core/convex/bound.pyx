"""Makes potentials feasible, and keeps those that prove the highest lower bound under convex penalties."""

cimport cython
from libc.math cimport INFINITY, fabs, nextafter

from ..base.budget cimport spend_cells
from ..base.common cimport pow2, reals
from ..costs.reader cimport Row, column_of
from ..scans.working cimport can_search
from ..simplex.minima cimport row_minima
from .objective cimport dual_objective, is_closed, lower_to_lone, primal_objective
from .penalty cimport Side, dual_term

# A search at the optimum looks for the pairs that are tight to this share of the potentials, and keeps so many.
cdef double NEAR = pow2(-36)
cdef int MOST_TIES = 16


@cython.final
cdef class DualBound:
    def __cinit__(self, BalancedProblem problem, Settling settling):
        self.problem = problem
        self.settling = settling
        self.best = Objective(-INFINITY, 0)
        self.potential = reals(problem.m + problem.n)
        self.trial = reals(problem.basis.potential.shape[0])
        self.trial[:] = 0

    cdef int try_zeros(self) except -1 nogil:
        """For costs that are not negative."""
        self.trial[:] = 0
        return self._keep_if_better()

    cdef int try_destinations(self, const double* v) except -1 nogil:
        """With the largest potentials that v allows the origins. This reads or searches every row."""
        cdef int n = self.problem.n
        cdef int j
        for j in range(n):
            self.trial[j] = v[j]
        lower_to_lone(self.settling, &self.trial[0], 0, n)
        self.problem.cost.reader.potentials_version = 0
        row_minima(self.problem, &self.trial[0], &self.trial[n])
        self.problem.cost.reader.potentials_version = 0
        lower_to_lone(self.settling, &self.trial[0], n, n + self.problem.m)
        return self._keep_if_better()

    cdef int closes_gap(self) except -1 nogil:
        """Whether the settled potentials prove the settled plan optimal."""
        cdef Objective primal = primal_objective(self.settling, self.problem.forest)
        cdef int n = self.problem.n
        cdef int node
        self.best = Objective(-INFINITY, 0)
        if can_search(self.problem.cost):
            self._search_near_settled()
        else:
            self.try_destinations(&self.settling.potential[0])
        if is_closed(self.settling, primal, self.best):
            return True
        self._lower_light_destinations()
        for node in range(n, n + self.problem.m):
            if self.trial[node] < self.settling.potential[node]:  # no search is as sharp as this
                self.trial[node] = self.problem.scanner.row_minimum(node - n, &self.trial[0])
        lower_to_lone(self.settling, &self.trial[0], n, n + self.problem.m)
        self._keep_if_better()
        return is_closed(self.settling, primal, self.best)

    cdef int _search_near_settled(self) except -1 nogil:
        """As try_destinations(). A search gives up the last digits of what it leaves out, so this keeps more."""
        cdef int n = self.problem.n
        cdef const double* v = &self.trial[0]
        cdef double largest = 0
        cdef double limit, lowest
        cdef Row row
        cdef int i, j, k
        for j in range(n):
            self.trial[j] = self.settling.potential[j]
            largest = max(largest, fabs(v[j]))
        lower_to_lone(self.settling, &self.trial[0], 0, n)
        self.problem.cost.reader.set_potentials(v, self.problem.budget)
        self.problem.cost.reader.potentials_version = 0
        for i in range(self.problem.m):
            limit = self.settling.potential[n + i] + NEAR * (largest + fabs(self.settling.potential[n + i]))
            lowest = self.problem.cost.reader.search(i, limit, MOST_TIES, &row, self.problem.budget)
            for k in range(row.count):
                lowest = min(lowest, row.cost[k] - v[row.column[k]])
            self.trial[n + i] = lowest
        lower_to_lone(self.settling, &self.trial[0], n, n + self.problem.m)
        return self._keep_if_better()

    cdef int _lower_light_destinations(self) except -1 nogil:
        """A pair that could take only a rounding error's worth of flow is made feasible at the end that loses less."""
        cdef int n = self.problem.n
        cdef const double* asked = &self.settling.asked[0]
        cdef const double* u = &self.settling.potential[0]
        cdef const double* weight = &self.settling.weight[0]
        cdef Side side = self.settling.destinations
        cdef double lowered, loss
        cdef Row row
        cdef int node, k, j
        for node in range(n, n + self.problem.m):
            if not was_lowered(self, node):
                continue
            self.problem.cost.read(node - n, &row)
            spend_cells(self.problem.budget, row.count)
            for k in range(row.count):
                j = column_of(&row, k)
                lowered = nextafter(row.cost[k] - u[node], -INFINITY)
                if lowered < self.trial[j]:
                    loss = dual_term(side, weight[j], self.trial[j]) - dual_term(side, weight[j], lowered)
                    if loss < asked[node] * (self.trial[j] - lowered):
                        self.trial[j] = lowered
        return 0

    cdef int _keep_if_better(self) except -1 nogil:
        cdef Objective dual = dual_objective(self.settling, &self.trial[0])
        cdef int node
        if dual.value >= self.best.value:
            self.best = dual
            for node in range(self.settling.nodes):
                self.potential[node] = self.trial[node]
        return 0
