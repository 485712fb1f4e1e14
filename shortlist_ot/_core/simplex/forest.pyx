"""A plan as a list of arcs, and one without cycles.

A forest is what a start makes, what a basis is built from, and what a solve without bounds returns. While it is in the
making, each node keeps the mass that it still has to place.
"""

cimport cython

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport indices, reals
from ..base.storage cimport Storage


cdef class Plan(Storage):
    cdef int _allocate(self, Py_ssize_t arcs) except -1:
        self.origin = indices(arcs)
        self.destination = indices(arcs)
        self.flow = reals(arcs)
        self.cost = reals(arcs)
        return 0


@cython.final
cdef class Forest(Plan):
    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.residual = reals(nodes)
        self.potential = reals(nodes)
        self.open_ = reals(nodes)
        return Plan._allocate(self, nodes)

    cdef int clear(self, int m, int n, const double* mass) except -1 nogil:
        cdef int node
        self.m = m
        self.n = n
        self.arcs = 0
        heed_ctrl_c(m + n)
        for node in range(m + n):
            self.residual[node] = mass[node]
            self.potential[node] = 0
        return heed_ctrl_c(m + n)
