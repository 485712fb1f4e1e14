"""A start from an earlier solve."""

cimport cython

from ..scans.working cimport for_caller
from .forest cimport allocate
from .tableau cimport Tableau


@cython.final
cdef class WarmStart:
    def __cinit__(self, u, v, origins, destinations):
        self.u, self.v, self.origins, self.destinations = u, v, origins, destinations

    cdef int estimate(self, Tableau tableau, bint transposed, double* v) except -1 nogil:
        cdef int j
        for j in range(tableau.n):
            v[j] = self.u[tableau.index[j]] if transposed else self.v[tableau.index[j]]
            v[j] /= for_caller(tableau.cost, 1)
        return 0

    cdef int refill(self, Tableau tableau, bint transposed, const double* v, double limit) except -1 nogil:
        """Fill the old plan's arcs from its leaves up, which under the same weights gives the old flows.

        Arcs whose relative cost is now above `limit` are left out, or they would spoil the potentials.
        """
        cdef int node, i, j, n = tableau.n, width = tableau.cost.reader.width
        cdef int* node_of = &tableau.marks[0]  # by column, then by row
        cdef Py_ssize_t arc
        cdef double cost
        for node in range(width + tableau.cost.reader.height):
            node_of[node] = -1
        for node in range(n + tableau.m):
            node_of[tableau.index[node] + (0 if node < n else width)] = node
        for arc in range(self.origins.shape[0]):
            i = node_of[width + (self.destinations[arc] if transposed else self.origins[arc])] - n
            j = node_of[self.origins[arc] if transposed else self.destinations[arc]]
            if i >= 0 and j >= 0:
                cost = tableau.cost.at(i, j)
                if cost - v[j] - tableau.forest.potential[n + i] <= limit:
                    allocate(tableau.forest, i, j, cost)
        return 0
