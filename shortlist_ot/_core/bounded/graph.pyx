"""A general network, and its first basis: a forest of shortest paths.

Arcs of negative cost begin full. Dijkstra's search then joins every node to its nearest source, or to its nearest sink
if those are fewer. The supplies flow along that forest as far as its capacities allow. Without this, pivots would grow
the same paths one arc at a time, and each would climb the whole path again.

A warm start takes the flows and potentials of an earlier solve instead.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport START, Budget, spend
from ..base.common cimport indices, pow2, reals
from ..base.fixed_point cimport add_double, add_number, carry, finer, value
from ..base.heap cimport Heap, lower, pop_nearest
from ..base.magnitudes cimport HUGE_VALUE, LARGEST_ESTIMATE
from ..base.quantile cimport PROBED, median
from ..base.route cimport Route, record
from ..base.two_sum cimport Wide
from ..scans.working cimport WorkingCost
from ..simplex.basis cimport Basis
from .crossover cimport cross_over
from .network cimport Arc, Network, TreeArc

cdef enum:
    ARC_WORK = 20  # roughly the nanoseconds for an arc in a sweep that waits for memory

# A capacity that is so many times the usual one stands for "no bound". Filling it would drown the other flows.
cdef double UNBOUNDED_FROM = pow2(12)
# A reduced cost within this share of the largest earlier potential is taken for zero.
cdef double TIGHT = pow2(-44)


@cython.final
cdef class GraphArcs(BoundedArcs):
    def __init__(self, supply, tails, heads, cost, capacity, bint whole, warm):
        """`whole` says that all supplies and capacities are whole numbers. `warm` is (flow, v), or None."""
        BoundedArcs.__init__(self, Basis(), WorkingCost(Budget()))
        self.supply = supply
        self.tails = tails
        self.heads = heads
        self.cost = cost
        self.capacity = capacity
        self.flows.whole = whole
        self.earlier_flow, self.earlier_v = warm or (None, None)

    cdef int start(self) except -1 nogil:
        record(&self.budget.routes, Route.BOUNDED_SIMPLEX)
        self.budget.enter(START)
        self.started = False
        self.exact.cost.rebased = False
        self._list_arcs()
        self._take_supplies()
        if self.earlier_flow is None:
            self._start_cold()
        else:
            self._start_warm()
        self.started = True
        return self.watch_pivots(self.earlier_flow is None)

    cdef double most_flow(self) except -1 nogil:
        """What an arc carries at most: the supplies, and what goes round negative cycles with ordinary capacities."""
        cdef double ordinary = UNBOUNDED_FROM * self._usual_capacity()
        cdef double capacities = 0
        cdef bint has_negative = False
        cdef int k
        for k in range(self.network.entries):
            has_negative = has_negative or self.cost[k] < 0
            if self.capacity[k] <= ordinary:
                capacities += self.capacity[k]
            spend(self.budget, 5)
        return self.total + capacities if has_negative else self.total

    cdef int _start_cold(self) except -1 nogil:
        cdef double[::1] surplus
        cdef Arc* arc
        cdef int k
        with gil:
            surplus = reals(self.basis.root)
            with nogil:
                self._fill_negative_arcs(&surplus[0])
            self._grow_forest(surplus)
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            if self.network.tree[arc.tail].arc != k and self.network.tree[arc.head].arc != k:
                self.network.make_nonbasic(k, arc.cost, arc.flow > 0)
            spend(self.budget, ARC_WORK)
        self.basis.rethread()
        self.flows.compute()
        return self.flows.rebuild()

    cdef int _start_warm(self) except -1 nogil:
        """The earlier flows, within the new capacities, give the earlier basis or one as good."""
        cdef double largest = 0
        cdef double[::1] v
        cdef int node, k
        record(&self.budget.routes, Route.WARM_START)
        with gil:
            v = reals(self.basis.root)
        for node in range(self.basis.root):
            v[node] = self.earlier_v[node] * self.exact.cost.scale
            if not fabs(v[node]) < LARGEST_ESTIMATE:
                v[node] = 0
            largest = max(largest, fabs(v[node]))
        for k in range(self.network.entries):
            self.network.arcs[k].flow = min(self.earlier_flow[k], self.capacity[k])
            spend(self.budget, 5)
        return cross_over(self.flows, &v[0], TIGHT * largest)

    cdef int _list_arcs(self) except -1 nogil:
        cdef int arcs = <int>self.cost.shape[0]
        cdef double scale = self.exact.cost.scale
        cdef double[PROBED] sizes
        cdef int probes = 0
        cdef int k
        self.network.clear(0, <int>self.supply.shape[0])
        self.network.expect(arcs)
        for k in range(arcs):
            self.network.add_arc(self.tails[k], self.heads[k], self.cost[k] * scale, Wide(self.capacity[k], 0))
            if self.cost[k] != 0 and probes * <long long>arcs <= k * <long long>PROBED:
                sizes[probes] = fabs(self.cost[k]) * scale
                probes += 1
            spend(self.budget, ARC_WORK)
        self.first_raise = 0.5 * median(sizes, probes)
        return 0

    cdef int _take_supplies(self) except -1 nogil:
        """What rounding leaves of their sum goes to the largest."""
        cdef int nodes = self.basis.root
        cdef int heaviest = 0
        cdef int node
        self.flows.total = 0
        self.flows.finest = 1
        for node in range(nodes):
            self.flows.total += fabs(self.supply[node])
            self.flows.finest = finer(self.flows.finest, self.supply[node])
            if fabs(self.supply[node]) > fabs(self.supply[heaviest]):
                heaviest = node
        self.total = self.flows.total
        self.flows.supply.clear(nodes + 1, 2 * self.total + 1, self.flows.finest)
        for node in range(nodes):
            add_double(self.flows.supply, node, self.supply[node])
            carry(self.flows.supply, node)
            add_number(self.flows.supply, nodes, node, 1)
        add_number(self.flows.supply, heaviest, nodes, -1)
        return 0

    cdef int _fill_negative_arcs(self, double* surplus) except -1 nogil:
        """Hang every node from the root, and find what the full arcs leave at each."""
        cdef double most = UNBOUNDED_FROM * self._usual_capacity()
        cdef Arc* arc
        cdef int node, k
        for node in range(self.basis.root):
            surplus[node] = value(self.flows.supply, node)
            self.network.hang(node, 0, 0)
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            if arc.cost < 0 and arc.capacity.high <= most:
                arc.flow = arc.capacity.high
                surplus[arc.tail] -= arc.flow
                surplus[arc.head] += arc.flow
            spend(self.budget, 5)
        return 0

    cdef double _usual_capacity(self) except -1 nogil:
        """The median of a few finite ones; but no more than all supplies together, if there are any."""
        cdef double[PROBED] capacities
        cdef double capacity
        cdef int count = 0
        cdef int k
        if not self.network.entries:
            return 0
        for k in range(PROBED):
            capacity = self.network.arcs[k * <long long>self.network.entries // PROBED].capacity.high
            if capacity < HUGE_VALUE:
                capacities[count] = capacity
                count += 1
        return min(median(capacities, count), self.total or INFINITY)

    cdef int _grow_forest(self, const double[::1] surplus) except -1:
        cdef Network network = self.network
        cdef int nodes = self.basis.root
        cdef bint from_sinks = np.count_nonzero(np.less(surplus, 0)) <= np.count_nonzero(np.greater(surplus, 0))
        cdef double[::1] distance = np.full(nodes + 1, HUGE_VALUE)
        cdef int[::1] waiting = indices(nodes + 1)
        cdef int[::1] place = np.full(nodes + 1, -1, np.intc)
        cdef int[::1] first = np.full(nodes + 1, -1, np.intc)
        cdef int[::1] following = indices(network.entries + 1)
        cdef Heap heap = Heap(&distance[0], &waiting[0], &place[0], 0)
        cdef int node, other, k
        cdef double reach
        cdef Arc* arc
        with nogil:
            for k in range(network.entries):  # a linked list of the arcs that the search may follow from each node
                if network.arcs[k].flow == 0:
                    node = network.arcs[k].head if from_sinks else network.arcs[k].tail
                    following[k] = first[node]
                    first[node] = k
                spend(self.budget, ARC_WORK)
            for node in range(nodes):
                if surplus[node] < 0 if from_sinks else surplus[node] > 0:
                    distance[node] = 0
                    lower(&heap, node)
            while heap.size:
                node = pop_nearest(&heap)
                k = first[node]
                while k >= 0:
                    arc = &network.arcs[k]
                    other = arc.tail if from_sinks else arc.head
                    reach = distance[node] + max(arc.cost, 0.0)  # a negative arc that is not full counts as free
                    if reach < distance[other] and arc.cost > -HUGE_VALUE:
                        distance[other] = reach
                        lower(&heap, other)
                        network.tree[other] = TreeArc(0, 0, k, from_sinks)
                        network.basis.parent[other] = node
                        network.basis.cost[other] = -arc.cost if from_sinks else arc.cost
                    k = following[k]
                    spend(self.budget, 5 * ARC_WORK)
        return 0
