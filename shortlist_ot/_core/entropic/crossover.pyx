"""From a plan that scaling has left spread over a few pairs for each node, to a plan without cycles."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from ..base.budget cimport spend
from ..base.common cimport indices
from ..simplex.forest cimport allocate, join
from .gibbs cimport GibbsKernel
from .scaling cimport Entry

cdef enum:
    CLASSES = 128  # of flows, four to each factor of two


@cython.final
cdef class Crossover:
    def __cinit__(self, GibbsKernel gibbs):
        self.gibbs, self.scaling = gibbs, gibbs.scaling

    cdef int fill_forest(self, const double* v) except -1 nogil:
        """Fill the spanning tree of the largest flows from its leaves up. Where it is not feasible, mass is left."""
        cdef int n = self.scaling.tableau.n, nodes = n + self.scaling.tableau.m, gap = self.scaling.pitch - n
        cdef int i, j, node, other, count = 0, done = 0
        cdef Py_ssize_t k
        cdef double cost
        if nodes > self.capacity:
            self.capacity = 0
            with gil:
                self.group, self.degree, self.others, self.leaves = indices((4, nodes + 1))
            self.capacity = nodes
        for node in range(nodes):
            self.group[node], self.degree[node], self.others[node] = node, 0, 0
        self.scaling.reserve_spare(self.scaling.count)
        self._sort()
        for k in range(self.scaling.count):
            i, j = self.scaling.spare[k].origin - gap, self.scaling.spare[k].destination
            if self.scaling.tableau.mass[j] > 0 and join(&self.group[0], i, j):
                self.degree[i], self.others[i] = self.degree[i] + 1, self.others[i] ^ j
                self.degree[j], self.others[j] = self.degree[j] + 1, self.others[j] ^ i
        for node in range(nodes):
            self.leaves[count] = node
            count += self.degree[node] == 1
        while done < count:
            node, done = self.leaves[done], done + 1
            if self.degree[node]:
                other = self.others[node]
                self.degree[other], self.others[other] = self.degree[other] - 1, self.others[other] ^ node
                self.leaves[count] = other
                count += self.degree[other] == 1
                i, j = max(node, other) - n, min(node, other)
                cost = self.gibbs.cost_of(i, j)
                if cost < INFINITY:
                    allocate(self.scaling.tableau.forest, i, j, cost)
                    self.scaling.tableau.forest.potential[n + i] = cost - v[j]
        return spend(self.scaling.tableau.budget, 20 * self.scaling.count + 50 * <long long>nodes)

    cdef void _sort(self) noexcept nogil:
        """Put the entries into the spare ones, roughly by descending flow."""
        cdef Py_ssize_t[CLASSES + 1] start
        cdef Py_ssize_t k
        memset(start, 0, sizeof(start))
        for k in range(self.scaling.count):
            start[class_of(self.scaling.entries[k]) + 1] += 1
        for k in range(CLASSES):
            start[k + 1] += start[k]
        for k in range(self.scaling.count):
            self.scaling.spare[start[class_of(self.scaling.entries[k])]] = self.scaling.entries[k]
            start[class_of(self.scaling.entries[k])] += 1


cdef inline int class_of(Entry entry) noexcept nogil:
    cdef int32_t bits
    memcpy(&bits, &entry.value, 4)
    return max(0, min(4 * (127 + 8) - (bits >> 21), CLASSES - 1))
