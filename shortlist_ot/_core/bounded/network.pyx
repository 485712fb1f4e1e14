"""Arcs with capacities, their flows on a basis, and the pivot of the simplex with bounded variables.

An arc outside the basis is either empty or full. It may enter if it is empty and its reduced cost is negative, or full
and its reduced cost is positive. The flow round its cycle grows until some arc is empty or full. If that is the
entering arc itself, it merely changes its bound; otherwise simplex/basis.pyx exchanges the two arcs, as it does without
capacities. See Ahuja, Magnanti and Orlin, "Network Flows" (1993), sections 11.5 and 11.6.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..base.budget cimport heed_ctrl_c, spend, spend_pivot
from ..base.common cimport CHECKED, branchless, indices, require
from ..base.fixed_point cimport finer
from ..base.storage cimport reserve, room_in


class Unbounded(Exception):
    """A cycle of negative cost has no capacity. The argument is the number of one of its arcs."""


@cython.final
cdef class Network(Storage):
    def __cinit__(self, Basis basis, Budget budget):
        self.basis, self.budget, basis.bounded = basis, budget, True
        self.arc_memory, self.nonbasic_memory, self.tree_memory = Block(), Block(), Block()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.first, self.tree = indices(nodes), <TreeArc*>room_in(self.tree_memory, nodes * sizeof(TreeArc))
        return reserve(self.basis, nodes)

    cdef int clear(self, int m, int n) except -1 nogil:
        """Begin on nodes without arcs. The caller fills the tree, and then has the basis rethreaded."""
        cdef int node
        reserve(self, m + n)
        self.basis.m, self.basis.n, self.basis.root = m, n, m + n
        self.entries, self.free, self.count, self.cursor, self.finest = 0, -1, 0, 0, INFINITY
        for node in range(m + n):
            self.first[node] = -1
        return self.expect(m + n)

    cdef int expect(self, Py_ssize_t arcs) except -1 nogil:
        """Make room for so many arcs in all, and keep those that there are."""
        if arcs * <Py_ssize_t>sizeof(Arc) <= 8 * self.arc_memory.capacity:
            return 0
        with gil:
            if arcs > INT_MAX:
                raise MemoryError("the plan needs more than 2**31 pairs")
            old = self.arc_memory, self.nonbasic_memory
            self.arc_memory, self.nonbasic_memory = Block(), Block()
            self.arcs = <Arc*>moved(self.arc_memory, self.arcs, self.entries, arcs, sizeof(Arc))
            self.nonbasic = <Nonbasic*>moved(self.nonbasic_memory, self.nonbasic, self.count, arcs, sizeof(Nonbasic))
            del old
        return 0

    cdef int add_arc(self, int tail, int head, double cost, Wide capacity) except -1 nogil:
        """Returns its number. The caller puts it into the tree, or makes it nonbasic."""
        cdef int arc = self.free
        if arc >= 0:
            self.free = self.arcs[arc].next
        else:
            if (self.entries + 1) * <Py_ssize_t>sizeof(Arc) > 8 * self.arc_memory.capacity:
                self.expect(2 * <Py_ssize_t>self.entries)
            arc, self.entries = self.entries, self.entries + 1
        self.arcs[arc] = Arc(tail, head, cost, Wide(capacity.high, capacity.low), 0, self.first[tail])
        self.first[tail] = arc
        if capacity.high < INFINITY:
            self.finest = finer(finer(self.finest, capacity.high), capacity.low)
        return arc

    cdef int make_nonbasic(self, int arc, double cost, bint full) except -1 nogil:
        self.nonbasic[self.count] = Nonbasic(self.arcs[arc].tail, self.arcs[arc].head, cost, arc, -1 if full else 1)
        self.count += 1
        return 0

    cdef int hang(self, int node, double surplus, double potential) except -1 nogil:
        """Make a node a child of the root, with this potential, by an artificial arc that carries its surplus."""
        self.basis.parent[node], self.basis.cost[node] = self.basis.root, potential
        if surplus >= 0:
            self.tree[node] = TreeArc(INFINITY, surplus, ARTIFICIAL, True)
        else:
            self.tree[node] = TreeArc(-surplus, INFINITY, ARTIFICIAL, False)
        return 0

    cdef int drop_empty_arcs(self, double above) except -1 nogil:
        """Forget the empty nonbasic arcs whose reduced cost is above this."""
        cdef int place, arc, kept = 0
        for place in range(self.count):
            if self.nonbasic[place].sign > 0 and reduced_cost(self.basis, &self.nonbasic[place]) > above:
                self.arcs[self.nonbasic[place].arc].tail = -1
            else:
                self.nonbasic[kept] = self.nonbasic[place]
                kept += 1
        self.count, self.cursor, self.free = kept, 0, -1
        self.first[:] = -1
        for arc in range(self.entries):
            if self.arcs[arc].tail < 0:
                self.arcs[arc].next, self.free = self.free, arc
            else:
                self.arcs[arc].next, self.first[self.arcs[arc].tail] = self.first[self.arcs[arc].tail], arc
        return heed_ctrl_c(self.entries)

    cdef int pivot(self, int place) except -1 nogil:
        """Push flow round the cycle of this nonbasic arc. Returns roughly the nanoseconds that it took.

        The flow runs from the apex down to `source`, over the arc to `sink`, and up again. Of the arcs that block it,
        the last on that way leaves, which keeps the tree strongly feasible.
        """
        cdef Nonbasic* entering = &self.nonbasic[place]
        cdef TreeArc* tree = self.tree
        cdef int* down = &self.basis.origin_path[0]
        cdef int* up = &self.basis.destination_path[0]
        cdef int source = entering.tail if entering.sign > 0 else entering.head
        cdef int sink = entering.tail + entering.head - source, downs, ups, k, first = 0, last = 0, work
        cdef double capacity = self.arcs[entering.arc].capacity.high, before = INFINITY, after = INFINITY, amount
        cdef Exchange exchange
        spend_pivot(self.budget)
        self.basis.find_cycle(source, sink, &downs, &ups)
        for k in range(downs):
            first = branchless(tree[down[k]].down < before, k, first)
            before = min(before, tree[down[k]].down)
        for k in range(ups if before > 0 else 0):
            last = branchless(tree[up[k]].up <= after, k, last)
            after = min(after, tree[up[k]].up)
        amount, work = min(before, capacity, after), 40 + 6 * (downs + ups)

        if amount > 0 and downs and ups and has_deficit(self, down[downs - 1]) and not has_deficit(self, up[ups - 1]):
            # The flow would add to a deficit and to a surplus, so their artificial arcs are too cheap.
            self.basis.raise_tree(down[downs - 1], fabs(reduced_cost(self.basis, entering)))
            work += self.basis.size[down[downs - 1]]
            return work + spend(self.budget, work)
        if amount == INFINITY:
            with gil:
                raise Unbounded(entering.arc)
        if amount > 0:
            for k in range(downs):
                tree[down[k]].down, tree[down[k]].up = tree[down[k]].down - amount, tree[down[k]].up + amount
            for k in range(ups):
                tree[up[k]].up, tree[up[k]].down = tree[up[k]].up - amount, tree[up[k]].down + amount
        if after == amount:
            exchange = cut(self.basis, up, ups, last, down, downs, entering.tail)
            work += self._exchange(place, &exchange, False, amount)
        elif capacity == amount:
            entering.sign = -entering.sign
        else:
            exchange = cut(self.basis, down, downs, first, up, ups, entering.tail)
            work += self._exchange(place, &exchange, True, amount)
        if CHECKED:
            self.check()
        return work + spend(self.budget, work)

    cdef int _exchange(self, int place, const Exchange* exchange, bint from_source, double amount) except -1 nogil:
        """Put the arc at this place into the tree, and the leaving arc in its place."""
        cdef const int* stem = exchange.stem
        cdef Nonbasic entering = self.nonbasic[place]
        cdef int k, leaving = exchange.leaving, top = stem[leaving], above = self.basis.parent[top]
        cdef TreeArc old = self.tree[top]
        cdef double reduced = reduced_cost(self.basis, &entering), cost = entering.cost
        cdef double rest = self.arcs[entering.arc].capacity.high - amount
        cdef bint tail_moves = stem[0] == entering.tail
        if old.arc == ARTIFICIAL:
            self.count -= 1
            self.nonbasic[place] = self.nonbasic[self.count]
        elif old.points_up:
            self.nonbasic[place] = Nonbasic(top, above, tree_cost(self, top), old.arc, 1 if from_source else -1)
        else:
            self.nonbasic[place] = Nonbasic(above, top, tree_cost(self, top), old.arc, -1 if from_source else 1)

        for k in range(leaving, 0, -1):  # the arcs of the stem turn over
            old = self.tree[stem[k - 1]]
            self.tree[stem[k]] = TreeArc(old.down, old.up, old.arc, not old.points_up)
        if from_source:
            self.tree[stem[0]] = TreeArc(rest, amount, entering.arc, tail_moves)
        else:
            self.tree[stem[0]] = TreeArc(amount, rest, entering.arc, tail_moves)
        if not self.basis.m:
            for k in range(leaving):
                self.basis.cost[stem[k]] = -self.basis.cost[stem[k]]
            cost = -cost if tail_moves else cost
        return self.basis.enter(exchange, entering.tail, entering.head, cost, reduced)

    cdef int read_flows(self) except -1 nogil:
        """Note each arc's flow as the pivots have it, with their rounding errors."""
        cdef int node, place
        cdef Arc* arc
        for place in range(self.count):
            arc = &self.arcs[self.nonbasic[place].arc]
            arc.flow = 0 if self.nonbasic[place].sign > 0 else arc.capacity.high
        for node in range(self.basis.root):
            if self.tree[node].arc != ARTIFICIAL:
                arc = &self.arcs[self.tree[node].arc]
                arc.flow = self.tree[node].down if self.tree[node].points_up else self.tree[node].up
                arc.flow = min(arc.flow, arc.capacity.high)
        return heed_ctrl_c(self.entries)

    cdef double unplaced(self) except -1 nogil:
        """As Basis.unplaced()."""
        cdef double surplus = 0, deficit = 0
        cdef int node
        for node in range(self.basis.root):
            if self.tree[node].arc == ARTIFICIAL:
                surplus += self.tree[node].down if self.tree[node].points_up else 0
                deficit += 0 if self.tree[node].points_up else self.tree[node].up
        return min(surplus, deficit)

    cdef int mark_deficit(self) except -1 nogil:
        """Mark the nodes that hang under one with a deficit. Each of them can send it more."""
        cdef int* marked = &self.basis.in_deficit[0]
        cdef int k, node, above
        for k in range(self.basis.list_nodes()):
            node = self.basis.order[k]
            above = self.basis.parent[node]
            marked[node] = has_deficit(self, node) if above == self.basis.root else marked[above]
        return 0

    cdef int raise_deficits(self, double amount) except -1 nogil:
        """As Basis.raise_artificial_costs()."""
        cdef int node
        for node in range(self.basis.root):
            if has_deficit(self, node):
                self.basis.cost[node] += amount if node < self.basis.n else -amount
        return self.basis.refresh()

    cdef int check(self) except -1 nogil:
        """In the test build, verify the invariants of network.pxd."""
        cdef int node, above
        cdef TreeArc own
        for node in range(self.basis.root if CHECKED else 0):
            own, above = self.tree[node], self.basis.parent[node]
            require(own.up > 0 and own.down >= 0, "strong feasibility")
            require((own.arc == ARTIFICIAL) == (above == self.basis.root), "only artificial arcs touch the root")
            if own.arc != ARTIFICIAL:
                require(self.arcs[own.arc].tail == (node if own.points_up else above), "the tail of a tree arc")
                require(self.arcs[own.arc].head == (above if own.points_up else node), "the head of a tree arc")
        return 0


cdef inline Exchange cut(
    Basis basis, int* stem, int length, int leaving, const int* other, int other_length, int tail
) noexcept nogil:
    """Count the subtree of `stem[leaving]` as part of the cycle's other path, to which it is about to move."""
    cdef int k, size = basis.size[stem[leaving]]
    cdef Exchange exchange = Exchange(stem, leaving, size, 0, 0, tail >= basis.n and basis.size[tail] == 1)
    for k in range(length):
        basis.size[stem[k]] -= size
    for k in range(other_length):
        basis.size[other[k]] += size
    return exchange


cdef void* moved(Block block, const void* old, Py_ssize_t count, Py_ssize_t room, Py_ssize_t size) except NULL:
    """The block's memory, with room for so many items of this size, which begins with a copy of the old ones."""
    cdef void* memory = room_in(block, room * size)
    return memcpy(memory, old, count * size) if count else memory
