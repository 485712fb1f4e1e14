"""A start from an earlier solve.

The earlier potentials serve as the estimate. If the earlier plan is known too, those of its arcs that are still nearly
tight are filled again. Bad values cost time, never correctness.
"""

cimport cython

import numpy as np

from ..base.budget cimport spend
from ..base.common cimport reals
from ..scans.working cimport for_caller
from ..simplex.forest cimport allocate
from ..simplex.problem cimport BalancedProblem


@cython.final
cdef class WarmStart:
    def __cinit__(self, u, v, origins, destinations):
        self.u = u
        self.v = v
        self.origins = origins
        self.destinations = destinations
        self.has_plan = self.origins.shape[0] > 0

    def merged(self, rows, columns):
        """The start for a problem in which row i is part of `rows[i]`, and column j of `columns[j]`."""
        u = reals(rows.max() + 1)
        v = reals(columns.max() + 1)
        u[rows] = self.u
        v[columns] = self.v
        return WarmStart(u, v, rows[np.asarray(self.origins)], columns[np.asarray(self.destinations)])

    def without_dummies(self, int m, int n):
        """The start for the first m rows and n columns."""
        origins = np.asarray(self.origins)
        destinations = np.asarray(self.destinations)
        real = (origins < m) & (destinations < n)
        return WarmStart(self.u[:m], self.v[:n], origins[real], destinations[real])

    cdef int estimate(self, BalancedProblem problem, bint transposed, double* v) except -1 nogil:
        cdef int j
        for j in range(problem.n):
            v[j] = self.u[problem.index[j]] if transposed else self.v[problem.index[j]]
            v[j] /= for_caller(problem.cost, 1)
        return 0

    cdef int refill(self, BalancedProblem problem, const double* v, double limit) except -1 nogil:
        """Fill the old plan's arcs from its leaves up, which under the same weights gives the old flows.

        Arcs whose reduced cost is now above `limit` are left out, or they would spoil the potentials.
        """
        cdef int n = problem.n
        cdef int width = problem.cost.reader.width
        cdef int node, i, j
        cdef int* node_of = problem.scratch.indices(width + problem.cost.reader.height)  # by column, then by row
        cdef Py_ssize_t arc
        cdef double cost
        for node in range(width + problem.cost.reader.height):
            node_of[node] = -1
        for node in range(n + problem.m):
            node_of[problem.index[node] + (0 if node < n else width)] = node
        for arc in range(self.origins.shape[0]):
            i = node_of[width + (self.destinations[arc] if problem.transposed else self.origins[arc])] - n
            j = node_of[self.origins[arc] if problem.transposed else self.destinations[arc]]
            if i >= 0 and j >= 0:
                cost = problem.cost.at(i, j)
                if cost - v[j] - problem.forest.potential[n + i] <= limit:
                    allocate(problem.forest, i, j, cost)
            spend(problem.budget, 20 * problem.cost.reader.read_work)
        return 0
