"""Makes potentials feasible, and keeps those that prove the highest lower bound under convex penalties."""

cimport cython
from libc.math cimport INFINITY, nextafter

from ..base.budget cimport spend_cells
from ..base.common cimport reals
from ..costs.reader cimport Row, column_of
from ..simplex.minima cimport row_minima
from .objective cimport dual_objective, is_closed, lower_to_lone, primal_objective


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
        self.best = Objective(-INFINITY, 0)
        self.try_destinations(&self.settling.potential[0])
        if not is_closed(self.settling, primal, self.best):
            self._lower_light_destinations()
            self.try_destinations(&self.trial[0])
        return is_closed(self.settling, primal, self.best)

    cdef int _lower_light_destinations(self) except -1 nogil:
        """A pair that could take only a rounding error's worth of flow is best made feasible at its lighter end."""
        cdef int n = self.problem.n
        cdef const double* asked = &self.settling.asked[0]
        cdef const double* u = &self.settling.potential[0]
        cdef Row row
        cdef int node, k, j
        for node in range(n, n + self.problem.m):
            if not was_lowered(self, node):
                continue
            self.problem.cost.read(node - n, &row)
            spend_cells(self.problem.budget, row.count)
            for k in range(row.count):
                j = column_of(&row, k)
                if asked[j] < asked[node]:
                    self.trial[j] = min(self.trial[j], nextafter(row.cost[k] - u[node], -INFINITY))
        return 0

    cdef int _keep_if_better(self) except -1 nogil:
        cdef Objective dual = dual_objective(self.settling, &self.trial[0])
        cdef int node
        if dual.value >= self.best.value:
            self.best = dual
            for node in range(self.settling.nodes):
                self.potential[node] = self.trial[node]
        return 0
