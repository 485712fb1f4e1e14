"""From Sinkhorn's flows, which are spread over a few pairs for each node, to a plan without cycles.

Kruskal's rule picks the spanning tree of the largest flows. The weights then determine the flows on that tree, from its
leaves up. Where one would be negative, mass is left over for the simplex to place.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from ..base.budget cimport spend
from ..simplex.forest cimport allocate, join
from .gibbs cimport GibbsKernel
from .iteration cimport Entry, Sinkhorn

cdef enum:
    CLASSES = 128  # of flows, four to each factor of two


cdef int cross_over(GibbsKernel gibbs, const double* v) except -1 nogil:
    """Fill the spanning tree of the largest flows from its leaves up. Where it is not feasible, mass is left."""
    cdef int n = gibbs.problem.n, nodes = n + gibbs.problem.m, gap = gibbs.sinkhorn.pitch - n
    cdef int i, j, node, other, count = 0, done = 0
    cdef Py_ssize_t k
    cdef double cost
    cdef int* group = gibbs.problem.scratch.indices(4 * <Py_ssize_t>nodes + 1)
    cdef int* degree = group + nodes
    cdef int* others = degree + nodes  # by node, the exclusive or of its neighbours in the tree
    cdef int* leaves = others + nodes
    for node in range(nodes):
        group[node], degree[node], others[node] = node, 0, 0
    gibbs.sinkhorn.reserve_spare(gibbs.sinkhorn.count)
    sort_flows(gibbs.sinkhorn)
    for k in range(gibbs.sinkhorn.count):
        i, j = gibbs.sinkhorn.spare[k].origin - gap, gibbs.sinkhorn.spare[k].destination
        if gibbs.problem.mass[j] > 0 and join(group, i, j):
            degree[i], others[i] = degree[i] + 1, others[i] ^ j
            degree[j], others[j] = degree[j] + 1, others[j] ^ i
    for node in range(nodes):
        leaves[count] = node
        count += degree[node] == 1
    while done < count:
        node, done = leaves[done], done + 1
        if degree[node]:
            other = others[node]
            degree[other], others[other] = degree[other] - 1, others[other] ^ node
            leaves[count] = other
            count += degree[other] == 1
            i, j = max(node, other) - n, min(node, other)
            cost = gibbs.cost_of(i, j)
            if cost < INFINITY:
                allocate(gibbs.problem.forest, i, j, cost)
                gibbs.problem.forest.potential[n + i] = cost - v[j]
    return spend(gibbs.problem.budget, 20 * gibbs.sinkhorn.count + 50 * <long long>nodes)


cdef void sort_flows(Sinkhorn sinkhorn) noexcept nogil:
    """Put the entries into the spare ones, roughly by descending flow."""
    cdef Py_ssize_t[CLASSES + 1] start
    cdef Py_ssize_t k
    memset(start, 0, sizeof(start))
    for k in range(sinkhorn.count):
        start[class_of(sinkhorn.entries[k]) + 1] += 1
    for k in range(CLASSES):
        start[k + 1] += start[k]
    for k in range(sinkhorn.count):
        sinkhorn.spare[start[class_of(sinkhorn.entries[k])]] = sinkhorn.entries[k]
        start[class_of(sinkhorn.entries[k])] += 1


cdef inline int class_of(Entry entry) noexcept nogil:
    cdef int32_t bits
    memcpy(&bits, &entry.value, 4)
    return max(0, min(4 * (127 + 8) - (bits >> 21), CLASSES - 1))
