"""A plan as a list of arcs: what a start rule makes, a basis is built from and a solve returns."""

cimport cython

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport indices, reals


@cython.final
cdef class Forest:
    cdef int reserve(self, int nodes) except -1:
        self.origin = indices(nodes)
        self.destination = indices(nodes)
        self.flow = reals(nodes)
        self.cost = reals(nodes)
        self.residual = reals(nodes)
        self.potential = reals(nodes)
        return 0

    cdef int clear(self, int m, int n, const double* mass) except -1 nogil:
        cdef int node
        self.m, self.n, self.arcs = m, n, 0
        heed_ctrl_c(m + n)
        for node in range(m + n):
            self.residual[node] = mass[node]
            self.potential[node] = 0
        return heed_ctrl_c(m + n)
