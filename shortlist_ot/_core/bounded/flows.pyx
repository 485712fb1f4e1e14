"""The exact flows of a basis whose arcs have capacities.

Pivots work with rounded flows. A basis, with the list of arcs that are full, determines them, so they are computed once
more in fixed-point numbers. If they then break a bound, the basis is rebuilt from them.
"""

cimport cython
from libc.math cimport fabs

from ..base.budget cimport heed_ctrl_c, spend
from ..base.common cimport reals
from ..base.fixed_point cimport add_across, add_double, add_number, carry, set_zero, value
from ..base.magnitudes cimport LARGEST_TERM
from ..base.storage cimport reserve
from ..base.two_sum cimport Wide
from ..simplex.basis cimport node_potential
from ..simplex.flows cimport is_roundoff, roundoff_of_total
from .network cimport ARTIFICIAL, Arc, TreeArc, is_free, is_full, tree_cost


class FlowsOverflow(Exception):
    """The full arcs carry more than float64 can add up."""


@cython.final
cdef class BoundedFlows(Storage):
    def __cinit__(self, Network network):
        self.network = network
        self.basis = network.basis
        self.supply = FixedPoint()
        self.surplus = FixedPoint()
        self.dummy_tail = self.dummy_head = -1

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.room = reals(nodes)
        self.throughput = reals(nodes)
        return 0

    cdef int compute(self) except -1 nogil:
        """Give each arc its flow. Returns whether that leaves no more at any node than rounding explains."""
        cdef int root = self.basis.root
        cdef int k, node
        reserve(self, root)
        self._fill_full_arcs()
        for k in range(self.basis.list_nodes() - 1, -1, -1):
            if self.basis.parent[self.basis.order[k]] != root:
                self._fill_tree_arc(self.basis.order[k])
            spend(self.network.budget, 50)
        self._measure_throughput()
        for node in range(root):
            if not is_roundoff(fabs(value(self.surplus, node)), self.roundoff, self.throughput[node]):
                return False
        return True

    cdef int _fill_full_arcs(self) except -1 nogil:
        cdef double largest = self.total
        cdef int root = self.basis.root
        cdef int k
        cdef Arc* arc
        for k in range(self.network.count):
            arc = &self.network.arcs[self.network.nonbasic[k].arc]
            arc.flow = arc.capacity.high if is_full(&self.network.nonbasic[k]) else 0
            largest += 2 * arc.flow
            spend(self.network.budget, 5)
        if not largest < LARGEST_TERM:
            with gil:
                raise FlowsOverflow
        self.surplus.clear(root + 1, 4 * largest, min(self.finest, self.network.finest, 1.0))
        for k in range(root):
            add_across(self.surplus, k, self.supply, k, 1)
        for k in range(self.network.count):
            if is_full(&self.network.nonbasic[k]):
                arc = &self.network.arcs[self.network.nonbasic[k].arc]
                add_wide(self.surplus, arc.tail, arc.capacity, -1)
                add_wide(self.surplus, arc.head, arc.capacity, 1)
                spend(self.network.budget, 30)
        return heed_ctrl_c(self.network.entries)

    cdef int _fill_tree_arc(self, int node) except -1 nogil:
        """Pass the node's surplus on to its parent, as far as the bounds of the arc between them allow."""
        cdef Arc* arc = &self.network.arcs[self.network.tree[node].arc]
        cdef int above = self.basis.parent[node]
        cdef int spare = self.basis.root
        cdef double sign = 1 if self.network.tree[node].points_up else -1
        arc.flow = max(0.0, sign * value(self.surplus, node))
        self.room[node] = arc.capacity.high - arc.flow
        if arc.flow == 0:
            return 0
        if self.room[node] < arc.flow:  # that difference may have cancelled
            set_zero(self.surplus, spare)
            add_wide(self.surplus, spare, arc.capacity, 1)
            add_number(self.surplus, spare, node, -sign)
            self.room[node] = value(self.surplus, spare)
        if self.room[node] > 0:
            add_number(self.surplus, above, node, 1)
            set_zero(self.surplus, node)
            arc.flow = min(arc.flow, arc.capacity.high)
        else:
            add_wide(self.surplus, node, arc.capacity, -sign)
            add_wide(self.surplus, above, arc.capacity, sign)
            arc.flow = arc.capacity.high
            self.room[node] = 0
        return 0

    cdef int _measure_throughput(self) except -1 nogil:
        """Only the rounding of flow that really moves excuses anything, however large an upper bound is."""
        cdef double moved = 0
        cdef Arc* arc
        cdef int k
        self.throughput[:] = 0
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            if arc.flow == 0 or is_free(arc) or arc.tail == arc.head:
                continue
            if arc.tail != self.dummy_tail and arc.head != self.dummy_head:
                self.throughput[arc.tail] += arc.flow
                self.throughput[arc.head] += arc.flow
                moved += arc.flow
        if self.dummy_tail >= 0:
            self.throughput[self.dummy_tail] = moved
        if self.dummy_head >= 0:
            self.throughput[self.dummy_head] = moved
        self.roundoff = 0 if self.whole else roundoff_of_total() * moved
        return heed_ctrl_c(self.network.entries)

    cdef int drop_roundoff(self) except -1 nogil:
        """After compute(), empty the tree arcs whose flow is only rounding."""
        cdef int node
        cdef Arc* arc
        for node in range(self.basis.root):
            if self.network.tree[node].arc != ARTIFICIAL:
                arc = &self.network.arcs[self.network.tree[node].arc]
                if is_roundoff(arc.flow, self.roundoff, min(self.throughput[arc.tail], self.throughput[arc.head])):
                    arc.flow = 0
        return 0

    cdef int rebuild(self) except -1 nogil:
        """Make the computed flows the pivots' own.

        A node hangs from the root if it is left with a surplus or a deficit, or its arc would not be strongly feasible.
        """
        cdef double surplus
        cdef int k, node
        for k in range(self.basis.list_nodes()):
            node = self.basis.order[k]
            surplus = value(self.surplus, node)
            if not (self._adopt_flow(node) and surplus == 0 and self.network.tree[node].up > 0):
                self._hang_from_root(node, surplus, node_potential(self.basis, node))
        heed_ctrl_c(self.basis.root)
        return self.basis.rethread()

    cdef int rebuild_from_plan(self) except -1 nogil:
        """Likewise, when all is placed. Every arc that is empty or full leaves the tree, and potentials start at 0."""
        cdef int k, node
        for k in range(self.basis.list_nodes()):
            node = self.basis.order[k]
            if not (self._adopt_flow(node) and self.network.tree[node].up > 0 and self.network.tree[node].down > 0):
                self._hang_from_root(node, 0, 0)
        heed_ctrl_c(self.basis.root)
        return self.basis.rethread()

    cdef int _adopt_flow(self, int node) except -1 nogil:
        """Give the node's tree arc its computed flow. Returns false if that arc is artificial."""
        cdef TreeArc* own = &self.network.tree[node]
        if own.arc == ARTIFICIAL:
            return False
        cdef double flow = self.network.arcs[own.arc].flow
        own.up = self.room[node] if own.points_up else flow
        own.down = flow if own.points_up else self.room[node]
        return True

    cdef int _hang_from_root(self, int node, double surplus, double potential) except -1 nogil:
        """The node's arc, which is empty or full, leaves the tree."""
        cdef int arc = self.network.tree[node].arc
        if arc != ARTIFICIAL:
            self.network.make_nonbasic(arc, tree_cost(self.network, node), self.network.arcs[arc].flow > 0)
        return self.network.hang(node, surplus, potential)

    cdef double shortage(self) noexcept nogil:
        """What the nodes marked as in deficit lack in all, which is also left in the spare number of `surplus`."""
        cdef int spare = self.basis.root
        cdef int node
        set_zero(self.surplus, spare)
        for node in range(spare):
            if self.basis.in_deficit[node]:
                add_number(self.surplus, spare, node, -1)
        return value(self.surplus, spare)


cdef inline void add_wide(FixedPoint numbers, int x, Wide amount, double sign) noexcept nogil:
    add_double(numbers, x, sign * amount.high)
    if amount.low != 0:
        add_double(numbers, x, sign * amount.low)
    carry(numbers, x)
