"""What it would cost to divert a destination's supply to each of its neighbours.

In a patch, the pairs worth pricing join an origin to a neighbour of a destination that it serves already. Each
destination keeps the least change of cost for each neighbour, and renews it only when its arcs change, so pricing
computes no distances.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport heed_ctrl_c_at
from ..base.common cimport indices, reals, require, unset
from ..base.kernels cimport CITYBLOCK, EUCLIDEAN, SQEUCLIDEAN, Metric, distance, distances_to
from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from .tuning cimport CELL_NEIGHBOURS, POINT_NEIGHBOURS


@cython.final
cdef class Detours(Storage):
    def __cinit__(self, int d, Metric metric, int degree):
        self.d = d
        self.metric = metric
        self.degree = degree

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.position = reals((nodes, self.d))
        self.penalty = reals(nodes)
        self.neighbour = indices((nodes, self.degree))
        self.detour = reals((nodes, self.degree))
        self.to_dummy = reals(nodes)
        self.stale = unset(nodes, np.uint8)
        self.first = indices(nodes)
        self.following = indices(nodes)
        self.origin = indices(nodes)
        return 0

    cdef int list_arcs(self, Basis basis) except -1 nogil:
        cdef int node
        self.unused = 0
        for node in range(basis.root):
            self.first[node] = -1
            self.stale[node] = True
            self.following[node] = node + 1
        for node in range(basis.root):
            if basis.parent[node] != basis.root:
                self.add(max(node, basis.parent[node]), min(node, basis.parent[node]))
            heed_ctrl_c_at(node)
        return 0

    cdef void add(self, int origin, int j) noexcept nogil:
        cdef int arc = self.unused
        if origin != self.dummy_origin and j != self.dummy_destination:
            self.unused = self.following[arc]
            self.origin[arc] = origin
            self.following[arc] = self.first[j]
            self.first[j] = arc
            self.stale[j] = True

    cdef int remove(self, int origin, int j) except -1 nogil:
        cdef int* link = &self.first[j]
        if origin == self.dummy_origin or j == self.dummy_destination:
            return 0
        while link[0] >= 0 and self.origin[link[0]] != origin:
            link = &self.following[link[0]]
        cdef int arc = link[0]
        require(arc >= 0, "each arc of a patch's basis is listed at its destination")
        link[0] = self.following[arc]
        self.following[arc] = self.unused
        self.unused = arc
        self.stale[j] = True
        return 0

    cdef void renew(self, int j) noexcept nogil:
        if self.d == 2 and self.metric == SQEUCLIDEAN:  # constants, for the commonest cases
            if self.degree == CELL_NEIGHBOURS:
                renew_in(self, j, 2, SQEUCLIDEAN, CELL_NEIGHBOURS)
            else:
                renew_in(self, j, 2, SQEUCLIDEAN, POINT_NEIGHBOURS)
        elif self.d == 2:
            renew_in(self, j, 2, self.metric, self.degree)
        elif self.metric == SQEUCLIDEAN:
            renew_in(self, j, 3, SQEUCLIDEAN, POINT_NEIGHBOURS)
        else:
            renew_in(self, j, 3, self.metric, POINT_NEIGHBOURS)


cdef inline void renew_in(Detours detours, int j, int d, Metric metric, int degree) noexcept nogil:
    """The neighbours are laid out by axis, so that the compiler can take several at once."""
    cdef const double* position = &detours.position[0, 0]
    cdef const int* near = &detours.neighbour[j, 0]
    cdef const double* x
    cdef int arc = detours.first[j]
    cdef Py_ssize_t k, axis
    cdef double[3][POINT_NEIGHBOURS] y
    cdef double[POINT_NEIGHBOURS] lowest, costs
    cdef double to_dummy = INFINITY
    cdef double own, total
    cdef bint root = metric == EUCLIDEAN
    cdef bint taxicab = metric == CITYBLOCK
    for k in range(degree):
        lowest[k] = INFINITY
        for axis in range(d):
            y[axis][k] = position[<Py_ssize_t>near[k] * d + axis]
    while arc >= 0:
        x = position + <Py_ssize_t>detours.origin[arc] * d
        own = distance(x, position + <Py_ssize_t>j * d, d, metric)
        if metric == SQEUCLIDEAN or root or taxicab:  # the commonest metrics, in one pass
            for k in range(degree):
                total = term(x[0] - y[0][k], taxicab)
                for axis in range(1, d):
                    total += term(x[axis] - y[axis][k], taxicab)
                lowest[k] = min((sqrt(total) if root else total) - own, lowest[k])
        else:
            distances_to(x, &y[0][0], POINT_NEIGHBOURS, degree, d, metric, costs)
            for k in range(degree):
                lowest[k] = min(costs[k] - own, lowest[k])
        to_dummy = min(to_dummy, detours.penalty[detours.origin[arc]] - own)
        arc = detours.following[arc]
    memcpy(&detours.detour[j, 0], lowest, degree * sizeof(double))
    detours.to_dummy[j] = to_dummy
    detours.stale[j] = False


cdef inline double term(double away, bint taxicab) noexcept nogil:
    return fabs(away) if taxicab else away * away
