"""The exact finish of the simplex with bounds.

Pivots work with rounded flows and potentials. A basis, with the list of arcs that are full, determines both, so they
are computed once more in fixed-point numbers. If the exact flows break a bound, the basis is rebuilt from them. If an
exact reduced cost has the wrong sign, the costs are rebased, as in simplex/proof.pyx.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base cimport kernels
from ..base.budget cimport heed_ctrl_c, heed_ctrl_c_at
from ..base.common cimport reals
from ..base.fixed_point cimport add_across, add_double, add_number, carry, finer, finest_in, set_zero, value
from ..base.magnitudes cimport LARGEST_TERM, TINY_VALUE
from ..base.storage cimport reserve
from ..base.two_sum cimport Wide
from ..simplex.basis cimport node_potential
from ..simplex.flows cimport roundoff_of_node, roundoff_of_total
from ..simplex.solver cimport are_oversized
from .network cimport ARTIFICIAL, Arc, Nonbasic, TreeArc, cost_sign, reduced_cost, tree_cost


class FlowsOverflow(Exception):
    """The full arcs carry more than float64 can add up."""


@cython.final
cdef class ExactNetwork(Storage):
    def __cinit__(self, Network network):
        self.network, self.basis = network, network.basis
        self.supply, self.surplus, self.potentials, self.offsets = [FixedPoint() for _ in range(4)]
        self.dummy_tail = self.dummy_head = -1

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.room, self.throughput = reals(nodes), reals(nodes)
        return 0

    cdef int compute_flows(self) except -1 nogil:
        """Give each arc its flow. Returns whether that leaves no more at any node than rounding explains."""
        cdef int k, node, root = self.basis.root
        cdef bint placed = True
        reserve(self, root)
        self._fill_full_arcs()
        for k in range(self.basis.list_nodes() - 1, -1, -1):
            if self.basis.parent[self.basis.order[k]] != root:
                self._fill_tree_arc(self.basis.order[k])
            heed_ctrl_c_at(k)
        self._measure_throughput()
        for node in range(root):
            placed &= self._is_roundoff(fabs(value(self.surplus, node)), node)
        return placed

    cdef int _fill_full_arcs(self) except -1 nogil:
        cdef double largest = self.total
        cdef int k, root = self.basis.root
        cdef Arc* arc
        for k in range(self.network.count):
            arc = &self.network.arcs[self.network.nonbasic[k].arc]
            arc.flow = 0 if self.network.nonbasic[k].sign > 0 else arc.capacity.high
            largest += 2 * arc.flow
        if not largest < LARGEST_TERM:
            with gil:
                raise FlowsOverflow
        self.surplus.clear(root + 1, 4 * largest, min(self.finest, self.network.finest, 1.0))
        for k in range(root):
            add_across(self.surplus, k, self.supply, k, 1)
        for k in range(self.network.count):
            if self.network.nonbasic[k].sign < 0:
                arc = &self.network.arcs[self.network.nonbasic[k].arc]
                add_wide(self.surplus, arc.tail, arc.capacity, -1)
                add_wide(self.surplus, arc.head, arc.capacity, 1)
        return heed_ctrl_c(self.network.entries)

    cdef int _fill_tree_arc(self, int node) except -1 nogil:
        """Pass the node's surplus on to its parent, as far as the bounds of the arc between them allow."""
        cdef Arc* arc = &self.network.arcs[self.network.tree[node].arc]
        cdef int above = self.basis.parent[node], spare = self.basis.root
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
            arc.flow, self.room[node] = arc.capacity.high, 0
        return 0

    cdef int _measure_throughput(self) except -1 nogil:
        """Only the rounding of flow that really moves excuses anything, however large an upper bound is."""
        cdef double moved = 0
        cdef Arc* arc
        cdef int k
        self.throughput[:] = 0
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            if arc.tail not in (-1, self.dummy_tail, arc.head) and arc.head != self.dummy_head:
                self.throughput[arc.tail] += arc.flow
                self.throughput[arc.head] += arc.flow
                moved += arc.flow
        if self.dummy_tail >= 0:
            self.throughput[self.dummy_tail] = moved
        if self.dummy_head >= 0:
            self.throughput[self.dummy_head] = moved
        self.roundoff = 0 if self.whole else roundoff_of_total() * moved
        return heed_ctrl_c(self.network.entries)

    cdef bint _is_roundoff(self, double amount, int node) noexcept nogil:
        return amount <= self.roundoff and amount <= roundoff_of_node() * self.throughput[node]

    cdef int drop_roundoff(self) except -1 nogil:
        """After compute_flows(), empty the tree arcs whose flow is only rounding."""
        cdef int node
        cdef Arc* arc
        for node in range(self.basis.root):
            if self.network.tree[node].arc != ARTIFICIAL:
                arc = &self.network.arcs[self.network.tree[node].arc]
                if self._is_roundoff(arc.flow, arc.tail) and self._is_roundoff(arc.flow, arc.head):
                    arc.flow = 0
        return 0

    cdef int rebuild(self, bint from_plan) except -1 nogil:
        """Make the computed flows the pivots' own. A node that is left with a surplus or a deficit hangs from the root.

        With `from_plan`, all is placed: every arc that is empty or full leaves the tree, and the potentials start at 0.
        """
        cdef int k, node, root = self.basis.root
        cdef double surplus, flow
        cdef TreeArc* own
        for k in range(self.basis.list_nodes()):
            node = self.basis.order[k]
            own, surplus = &self.network.tree[node], 0 if from_plan else value(self.surplus, node)
            if own.arc != ARTIFICIAL:
                flow = self.network.arcs[own.arc].flow
                own.up = self.room[node] if own.points_up else flow
                own.down = flow if own.points_up else self.room[node]
                if own.up > 0 and surplus == 0 and (own.down > 0 or not from_plan):
                    continue
                self.network.make_nonbasic(own.arc, tree_cost(self.network, node), flow > 0)
            self.network.hang(node, surplus, 0 if from_plan else node_potential(self.basis, node))
        heed_ctrl_c(root)
        return self.basis.rethread()

    cdef double shortage(self) noexcept nogil:
        """What the nodes marked as in deficit lack in all, which is also left in the spare number of `surplus`."""
        cdef int node, spare = self.basis.root
        set_zero(self.surplus, spare)
        for node in range(spare):
            if self.basis.in_deficit[node]:
                add_number(self.surplus, spare, node, -1)
        return value(self.surplus, spare)

    cdef int compute_potentials(self) except -1 nogil:
        """Make the reduced cost of every tree arc zero."""
        cdef int k, node, above, arc, root = self.basis.root
        cdef double finest = INFINITY, largest = 0
        for node in range(root):
            arc = self.network.tree[node].arc
            finest = finer(finest, self.basis.cost[node] if arc == ARTIFICIAL else self.network.arcs[arc].cost)
            if self.rebased:
                largest = max(largest, fabs(value(self.offsets, node)))
                finest = finest_in(self.offsets, node, finest) if arc == ARTIFICIAL else finest
        self.potentials.clear(
            root + 1 if self.basis.m else 2 * root, 2 * (largest + self.basis.max_potential), min(finest, 1.0)
        )
        for k in range(self.basis.list_nodes()):
            node = self.basis.order[k]
            above, arc = self.basis.parent[node], self.network.tree[node].arc
            if arc == ARTIFICIAL:
                add_double(self.potentials, node, self.basis.cost[node])
                if self.rebased:
                    add_across(self.potentials, node, self.offsets, node, 1)
            else:
                add_double(self.potentials, node, cost_sign(self.network, node) * self.network.arcs[arc].cost)
                add_number(self.potentials, node, above, -1 if self.basis.m else 1)
            if not self.basis.m:
                add_number(self.potentials, root + node, node, -1)
            heed_ctrl_c_at(k)
        return 0

    cdef int nonbasic_arcs_hold(self) except -1 nogil:
        """Whether none of them is a candidate under the computed potentials."""
        cdef Nonbasic* own
        cdef int place
        for place in range(self.network.count):
            own = &self.network.nonbasic[place]
            if own.sign * reduced_cost(self.basis, own) <= error_bound(self):
                if own.sign * self._reduced_cost(self.potentials, own.arc) < 0:
                    return False
            heed_ctrl_c_at(place)
        return True

    cdef int rebase(self, bint rebased) except -1 nogil:
        """Make the working costs the reduced costs under the computed potentials, or else the arcs' own again."""
        cdef Nonbasic* own
        cdef int k, arc
        self.rebased = rebased
        self.offsets.copy(self.potentials)
        for k in range(self.network.count):
            own = &self.network.nonbasic[k]
            own.cost = self._reduced_cost(self.offsets, own.arc) if rebased else self.network.arcs[own.arc].cost
            heed_ctrl_c_at(k)
        for k in range(self.basis.root):
            arc = self.network.tree[k].arc
            if rebased or arc == ARTIFICIAL:
                self.basis.cost[k] = 0 if rebased else value(self.potentials, k)
            else:
                self.basis.cost[k] = cost_sign(self.network, k) * self.network.arcs[arc].cost
        return self.basis.refresh()

    cdef int has_oversized_potentials(self) except -1 nogil:
        """Whether the potentials are far larger than the flows need, as from a huge arc without flow."""
        cdef double potentials = 0, costs = 0, share = 0
        cdef int k
        for k in range(self.basis.root):
            share = max(share, self.throughput[k])
        share = 1 / (share * self.basis.root) if share > TINY_VALUE else 1
        for k in range(self.basis.root):
            potentials += share * self.throughput[k] * fabs(value(self.potentials, k))
        for k in range(self.network.entries):
            if self.network.arcs[k].tail >= 0:
                costs += share * self.network.arcs[k].flow * fabs(self.network.arcs[k].cost)
        return are_oversized(potentials, costs)

    cdef double _reduced_cost(self, FixedPoint potentials, int arc) noexcept nogil:
        cdef double cost = self.network.arcs[arc].cost
        cdef int tail = self.network.arcs[arc].tail + (0 if self.basis.m else self.basis.root)
        kernels.active.subtract_exactly(
            &cost, 1, &potentials.data[tail], &potentials.data[self.network.arcs[arc].head], potentials.count,
            potentials.rounders, potentials.digits, &cost,
        )
        return cost


cdef inline void add_wide(FixedPoint numbers, int x, Wide amount, double sign) noexcept nogil:
    add_double(numbers, x, sign * amount.high)
    if amount.low != 0:
        add_double(numbers, x, sign * amount.low)
    carry(numbers, x)
