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
from ..simplex.basis cimport Path


# The arc on a path that can take the least further flow.
cdef struct Bottleneck:
    int place
    double room


class Unbounded(Exception):
    """A cycle of negative cost has no capacity. The argument is the number of one of its arcs."""


@cython.final
cdef class Network(Storage):
    def __cinit__(self, Basis basis, Budget budget):
        self.basis = basis
        self.budget = budget
        basis.bounded = True
        self.arc_memory = Block()
        self.nonbasic_memory = Block()
        self.tree_memory = Block()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.first = indices(nodes)
        self.tree = <TreeArc*>room_in(self.tree_memory, nodes * sizeof(TreeArc))
        return reserve(self.basis, nodes)

    cdef int clear(self, int m, int n) except -1 nogil:
        """Begin on nodes without arcs. The caller fills the tree, and then has the basis rethreaded."""
        cdef int node
        reserve(self, m + n)
        self.basis.m = m
        self.basis.n = n
        self.basis.root = m + n
        self.entries = 0
        self.free = -1
        self.count = 0
        self.cursor = 0
        self.finest = INFINITY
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
            self.arc_memory = Block()
            self.nonbasic_memory = Block()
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
            arc = self.entries
            self.entries += 1
        self.arcs[arc] = Arc(tail, head, cost, Wide(capacity.high, capacity.low), 0, self.first[tail])
        self.first[tail] = arc
        if capacity.high < INFINITY:
            self.finest = finer(finer(self.finest, capacity.high), capacity.low)
        return arc

    cdef int make_nonbasic(self, int arc, double cost, bint full) except -1 nogil:
        cdef float sign = FULL if full else EMPTY
        self.nonbasic[self.count] = Nonbasic(self.arcs[arc].tail, self.arcs[arc].head, cost, arc, sign)
        self.count += 1
        return 0

    cdef int hang(self, int node, double surplus, double potential) except -1 nogil:
        """Make a node a child of the root, with this potential, by an artificial arc that carries its surplus."""
        self.basis.parent[node] = self.basis.root
        self.basis.cost[node] = potential
        if surplus >= 0:
            self.tree[node] = TreeArc(INFINITY, surplus, ARTIFICIAL, True)
        else:
            self.tree[node] = TreeArc(-surplus, INFINITY, ARTIFICIAL, False)
        return 0

    cdef int drop_empty_arcs(self, double above) except -1 nogil:
        """Forget the empty nonbasic arcs whose reduced cost is above this."""
        cdef int kept = 0
        cdef int place, arc
        for place in range(self.count):
            if not is_full(&self.nonbasic[place]) and reduced_cost(self.basis, &self.nonbasic[place]) > above:
                self.arcs[self.nonbasic[place].arc].tail = FREE
            else:
                self.nonbasic[kept] = self.nonbasic[place]
                kept += 1
        self.count = kept
        self.cursor = 0
        self.free = -1
        self.first[:] = -1
        for arc in range(self.entries):
            if is_free(&self.arcs[arc]):
                self.arcs[arc].next = self.free
                self.free = arc
            else:
                self.arcs[arc].next = self.first[self.arcs[arc].tail]
                self.first[self.arcs[arc].tail] = arc
        return heed_ctrl_c(self.entries)

    cdef int pivot(self, int place) except -1 nogil:
        """Push flow round the cycle of this nonbasic arc. Returns roughly the nanoseconds that it took.

        The flow runs from the apex down to `source`, over the arc to `sink`, and up again. Of the arcs that block it,
        the last on that way leaves, which keeps the tree strongly feasible.
        """
        cdef Nonbasic* entering = &self.nonbasic[place]
        cdef int source = entering.head if is_full(entering) else entering.tail
        cdef int sink = entering.tail if is_full(entering) else entering.head
        cdef double capacity = self.arcs[entering.arc].capacity.high
        cdef Path down, up
        cdef Exchange exchange
        spend_pivot(self.budget)
        self.basis.find_cycle(source, sink, &down, &up)
        cdef Bottleneck before = bottleneck_down(self.tree, down)
        cdef Bottleneck after = Bottleneck(0, INFINITY)
        if before.room > 0:  # the tree is strongly feasible, so there is always room on the way up
            after = bottleneck_up(self.tree, up)
        cdef double amount = min(before.room, capacity, after.room)
        cdef int work = 40 + 6 * (down.length + up.length)

        if amount > 0 and adds_to_a_deficit(self, down, up):  # then the artificial arcs are too cheap
            self.basis.raise_tree(top_of(down), fabs(reduced_cost(self.basis, entering)))
            work += self.basis.size[top_of(down)]
            return work + spend(self.budget, work)
        if amount == INFINITY:
            with gil:
                raise Unbounded(entering.arc)
        if amount > 0:
            push_round(self.tree, down, up, amount)
        if after.room == amount:
            exchange = cut(self.basis, up, after.place, down, entering.tail)
            work += self._exchange(place, &exchange, False, amount)
        elif capacity == amount:
            entering.sign = -entering.sign
        else:
            exchange = cut(self.basis, down, before.place, up, entering.tail)
            work += self._exchange(place, &exchange, True, amount)
        if CHECKED:
            self.check()
        return work + spend(self.budget, work)

    cdef int _exchange(self, int place, const Exchange* exchange, bint from_source, double amount) except -1 nogil:
        """Put the arc at this place into the tree, and the leaving arc in its place."""
        cdef const int* stem = exchange.stem
        cdef Nonbasic entering = self.nonbasic[place]
        cdef int leaving = exchange.leaving
        cdef int top = stem[leaving]
        cdef int above = self.basis.parent[top]
        cdef int k
        cdef TreeArc old = self.tree[top]
        cdef double reduced = reduced_cost(self.basis, &entering)
        cdef double cost = entering.cost
        cdef double rest = self.arcs[entering.arc].capacity.high - amount
        cdef bint tail_moves = stem[0] == entering.tail
        if old.arc == ARTIFICIAL:
            self.count -= 1
            self.nonbasic[place] = self.nonbasic[self.count]
        elif old.points_up:
            self.nonbasic[place] = Nonbasic(top, above, tree_cost(self, top), old.arc, EMPTY if from_source else FULL)
        else:
            self.nonbasic[place] = Nonbasic(above, top, tree_cost(self, top), old.arc, FULL if from_source else EMPTY)

        for k in range(leaving, 0, -1):  # the arcs of the stem turn over
            old = self.tree[stem[k - 1]]
            self.tree[stem[k]] = TreeArc(old.down, old.up, old.arc, not old.points_up)
        if from_source:
            self.tree[stem[0]] = TreeArc(rest, amount, entering.arc, tail_moves)
        else:
            self.tree[stem[0]] = TreeArc(amount, rest, entering.arc, tail_moves)
        if is_network(self.basis):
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
            arc.flow = arc.capacity.high if is_full(&self.nonbasic[place]) else 0
        for node in range(self.basis.root):
            if self.tree[node].arc != ARTIFICIAL:
                arc = &self.arcs[self.tree[node].arc]
                arc.flow = self.tree[node].down if self.tree[node].points_up else self.tree[node].up
                arc.flow = min(arc.flow, arc.capacity.high)
        return heed_ctrl_c(self.entries)

    cdef double unplaced(self) except -1 nogil:
        """As Basis.unplaced()."""
        cdef double surplus = 0
        cdef double deficit = 0
        cdef int node
        for node in range(self.basis.root):
            if has_deficit(self, node):
                deficit += self.tree[node].up
            elif self.tree[node].arc == ARTIFICIAL:
                surplus += self.tree[node].down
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
        """Verify the invariants of network.pxd."""
        cdef int node, above
        cdef TreeArc own
        for node in range(self.basis.root):
            own = self.tree[node]
            above = self.basis.parent[node]
            require(own.up > 0 and own.down >= 0, "strong feasibility")
            require((own.arc == ARTIFICIAL) == (above == self.basis.root), "only artificial arcs touch the root")
            if own.arc != ARTIFICIAL:
                require(self.arcs[own.arc].tail == (node if own.points_up else above), "the tail of a tree arc")
                require(self.arcs[own.arc].head == (above if own.points_up else node), "the head of a tree arc")
        return 0


cdef inline Bottleneck bottleneck_down(const TreeArc* tree, Path path) noexcept nogil:
    """Of equals, the farthest from the apex."""
    cdef Bottleneck least = Bottleneck(0, INFINITY)
    cdef int k
    for k in range(path.length):
        least.place = branchless(tree[path.nodes[k]].down < least.room, k, least.place)
        least.room = min(least.room, tree[path.nodes[k]].down)
    return least


cdef inline Bottleneck bottleneck_up(const TreeArc* tree, Path path) noexcept nogil:
    """Of equals, the nearest to the apex."""
    cdef Bottleneck least = Bottleneck(0, INFINITY)
    cdef int k
    for k in range(path.length):
        least.place = branchless(tree[path.nodes[k]].up <= least.room, k, least.place)
        least.room = min(least.room, tree[path.nodes[k]].up)
    return least


cdef inline int top_of(Path path) noexcept nogil:
    return path.nodes[path.length - 1]


cdef inline bint adds_to_a_deficit(Network network, Path down, Path up) noexcept nogil:
    """Whether the flow would pass the root, and there add both to a deficit and to a surplus."""
    if not (down.length and up.length):
        return False
    return has_deficit(network, top_of(down)) and not has_deficit(network, top_of(up))


cdef inline void push_round(TreeArc* tree, Path down, Path up, double amount) noexcept nogil:
    cdef int k
    for k in range(down.length):
        tree[down.nodes[k]].down -= amount
        tree[down.nodes[k]].up += amount
    for k in range(up.length):
        tree[up.nodes[k]].up -= amount
        tree[up.nodes[k]].down += amount


cdef inline Exchange cut(Basis basis, Path stem, int leaving, Path other, int tail) noexcept nogil:
    """Count the subtree below the leaving arc as part of the cycle's other path, to which it is about to move."""
    cdef int size = basis.size[stem.nodes[leaving]]
    cdef Exchange exchange = Exchange(stem.nodes, leaving, size, 0, 0, tail >= basis.n and basis.size[tail] == 1)
    cdef int k
    for k in range(stem.length):
        basis.size[stem.nodes[k]] -= size
    for k in range(other.length):
        basis.size[other.nodes[k]] += size
    return exchange


cdef void* moved(Block block, const void* old, Py_ssize_t count, Py_ssize_t room, Py_ssize_t size) except NULL:
    """The block's memory, with room for so many items of this size, which begins with a copy of the old ones."""
    cdef void* memory = room_in(block, room * size)
    return memcpy(memory, old, count * size) if count else memory
