"""A plan without cycles, as a list of arcs.

It is what a start makes, what a basis is built from, and what a solve returns. While it is in the making, each node
keeps the mass that it still has to place.
"""

cimport cython

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport indices, reals
from ..base.storage cimport Storage


@cython.final
cdef class Forest(Storage):
    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.origin, self.destination = indices(nodes), indices(nodes)
        self.flow, self.cost, self.residual, self.potential, self.open_ = [reals(nodes) for _ in range(5)]
        return 0

    cdef int clear(self, int m, int n, const double* mass) except -1 nogil:
        cdef int node
        self.m, self.n, self.arcs = m, n, 0
        heed_ctrl_c(m + n)
        for node in range(m + n):
            self.residual[node] = mass[node]
            self.potential[node] = 0
        return heed_ctrl_c(m + n)
