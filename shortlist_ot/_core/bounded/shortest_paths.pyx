"""The first basis of a general network: a forest of shortest paths.

Arcs of negative cost begin full. Dijkstra's search then joins every node to its nearest source, or to its nearest sink
if those are fewer. The supplies flow along that forest as far as its capacities allow. Without this, pivots would grow
the same paths one arc at a time, and each would climb the whole path again.
"""

from libc.math cimport INFINITY

import numpy as np

from ..base.budget cimport heed_ctrl_c_at
from ..base.common cimport indices, pow2, reals
from ..base.fixed_point cimport value
from ..base.heap cimport Heap, lower, pop_nearest
from ..base.magnitudes cimport HUGE_VALUE
from .network cimport Arc, Network, TreeArc
from .simplex cimport PROBED, median

# A capacity that is so many times the usual one stands for "no bound". Filling it would drown the other flows.
cdef double HUGE = pow2(12)


cdef int start_from_paths(BoundedSimplex simplex) except -1:
    """For a network that has its arcs and supplies, but no basis and no nonbasic arcs yet."""
    cdef Network network = simplex.network
    cdef int nodes = simplex.basis.root, k
    cdef double[::1] surplus = reals(nodes + 1)
    cdef double most = HUGE * usual_capacity(simplex)
    cdef Arc* arc
    with nogil:
        for k in range(nodes):
            surplus[k] = value(simplex.exact.supply, k)
            network.hang(k, 0, 0)
        for k in range(network.entries):
            arc = &network.arcs[k]
            arc.flow = arc.capacity.high if arc.cost < 0 and arc.capacity.high <= most else 0
            surplus[arc.tail] -= arc.flow
            surplus[arc.head] += arc.flow
    surplus[nodes] = 0
    grow_forest(network, surplus)
    with nogil:
        for k in range(network.entries):
            arc = &network.arcs[k]
            if network.tree[arc.tail].arc != k and network.tree[arc.head].arc != k:
                network.make_nonbasic(k, arc.cost, arc.flow > 0)
        simplex.basis.rethread()
        simplex.exact.compute_flows()
        simplex.exact.rebuild(False)
    return 0


cdef double usual_capacity(BoundedSimplex simplex) except -1:
    """The median of a few finite ones; but no more than all supplies together, if there are any."""
    cdef double[PROBED] capacities
    cdef int k, count = 0
    for k in range(PROBED if simplex.network.entries else 0):
        capacities[count] = simplex.network.arcs[k * <long long>simplex.network.entries // PROBED].capacity.high
        count += capacities[count] < HUGE_VALUE
    return min(median(capacities, count), simplex.exact.total or INFINITY)


cdef int grow_forest(Network network, const double[::1] surplus) except -1:
    cdef int nodes = network.basis.root, node, other, k
    cdef bint from_sinks = np.count_nonzero(np.less(surplus, 0)) <= np.count_nonzero(np.greater(surplus, 0))
    cdef double[::1] distance = np.full(nodes + 1, HUGE_VALUE)
    cdef int[::1] waiting = indices(nodes + 1), place = np.full(nodes + 1, -1, np.intc)
    cdef int[::1] first = np.full(nodes + 1, -1, np.intc), following = indices(network.entries + 1)
    cdef Heap heap = Heap(&distance[0], &waiting[0], &place[0], 0)
    cdef double reach
    cdef Arc* arc
    with nogil:
        for k in range(network.entries):  # a linked list of the arcs that the search may follow from each node
            if network.arcs[k].flow == 0:
                node = network.arcs[k].head if from_sinks else network.arcs[k].tail
                following[k], first[node] = first[node], k
        for node in range(nodes):
            if surplus[node] < 0 if from_sinks else surplus[node] > 0:
                distance[node] = 0
                lower(&heap, node)
        while heap.size:
            node = pop_nearest(&heap)
            heed_ctrl_c_at(node)
            k = first[node]
            while k >= 0:
                arc = &network.arcs[k]
                other = arc.tail if from_sinks else arc.head
                reach = distance[node] + max(arc.cost, 0.0)  # a negative arc that is not full counts as free
                if reach < distance[other] and arc.cost > -HUGE_VALUE:
                    distance[other], network.tree[other] = reach, TreeArc(0, 0, k, from_sinks)
                    network.basis.parent[other], network.basis.cost[other] = node, -arc.cost if from_sinks else arc.cost
                    lower(&heap, other)
                k = following[k]
    return 0
