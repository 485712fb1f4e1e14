"""A basis from flows and potentials that are nearly optimal: those of a similar problem, or of another method.

An arc is *free* if it is neither empty nor full. The free arcs are joined into trees, and where one closes a cycle,
flow is pushed round that in the cheaper direction. A tree whose supplies balance hangs under another by its cheapest
way out, if that is tight. Each other tree hangs from the root by its least balanced node, which keeps its potential.
"""

cimport cython
from libc.math cimport fabs

import numpy as np

from ..base.budget cimport spend
from ..base.common cimport indices, reals
from ..base.fixed_point cimport value
from ..base.storage cimport Block, room_in
from ..base.two_sum cimport Wide
from ..simplex.basis cimport Basis, flow_noise, is_network
from ..simplex.forest cimport group_of, join
from .network cimport EMPTY, FULL, Arc, Network, TreeArc, cost_sign, is_free, reduced_cost

cdef enum:
    NONE = -1
    ARC_WORK = 20   # roughly the nanoseconds for an arc in a sweep
    NODE_WORK = 40  # and for a node


# A chosen arc, as seen from one of its ends. It holds all that a search needs, which thus reads no arcs.
cdef struct End:
    int following  # the next end at the same node, or NONE
    int child      # the node at the other end
    TreeArc arc    # as that node would hold it
    double cost


cdef int cross_over(BoundedFlows flows, const double* potential, double tight) except -1 nogil:
    """Make a strongly feasible basis of the network's arcs, whatever basis it had.

    Each arc's `flow` is within its bounds, and need not balance the nodes. `flows` has the supplies, and the costs are
    not rebased. `potential` is by node: v, or u at an origin. An arc that is empty or full counts as tight if using it
    would cost at most `tight` for each unit; with -inf, none does.
    """
    with gil:
        return FreeTrees(flows).make_basis(potential, tight)


@cython.final
cdef class FreeTrees:
    cdef BoundedFlows flows
    cdef Network network
    cdef Basis basis
    cdef double[::1] surplus  # by node, what the flows leave there
    cdef double noise         # a surplus up to this is left to the exact finish
    cdef int[::1] group       # union-find; a tree is known by its first node
    cdef int[::1] top         # by tree, the node that would hang from the root; NONE if it hangs under another tree
    cdef int[::1] doubtful    # the arcs that are tight, or free and close a cycle
    cdef int doubts
    cdef int[::1] first       # by node, its first end
    cdef End* ends
    cdef int count            # of those
    cdef Block end_memory

    def __init__(self, BoundedFlows flows):
        cdef int nodes = flows.basis.root
        self.flows = flows
        self.network = flows.network
        self.basis = flows.basis
        self.surplus = reals(nodes)
        self.noise = 0 if flows.whole else flow_noise() * flows.total / nodes
        self.group = np.arange(nodes, dtype=np.intc)
        self.top = np.full(nodes, NONE, np.intc)
        self.doubtful = indices(self.network.entries + 1)
        self.first = np.full(nodes, NONE, np.intc)
        self.end_memory = Block()
        self.ends = <End*>room_in(self.end_memory, 2 * <Py_ssize_t>nodes * sizeof(End))

    cdef int make_basis(self, const double* potential, double tight) except -1:
        cdef int[::1] way_out = np.full(self.basis.root, NONE, np.intc)
        cdef double[::1] least = np.full(self.basis.root, tight)
        cdef int[::1] waiting = indices(self.basis.root)
        cdef bint flows_fit
        cdef int tree, top
        with nogil:
            self._sort_arcs(potential, tight)
            flows_fit = self._choose_tops()
            self._find_ways_out(potential, &way_out[0], &least[0])
            self._join_trees(&way_out[0])
            for tree in range(self.basis.root):
                top = self.top[tree]
                if top != NONE:
                    self.network.hang(top, 0 if self._is_balanced(top) else self.surplus[top], potential[top])
                    self._hang_below(top, &waiting[0])
            self.basis.rethread()
            self._settle_doubtful_arcs()
            if not flows_fit:
                self.flows.compute()
                self.flows.rebuild()
        return 0

    cdef inline bint _is_balanced(self, int node) noexcept nogil:
        return fabs(self.surplus[node]) <= self.noise

    cdef inline double _price(self, const Arc* arc, const double* potential) noexcept nogil:
        """What it would cost to send a unit along an empty arc, or to take one back from a full one."""
        cdef double u = -potential[arc.tail] if is_network(self.basis) else potential[arc.tail]
        cdef double reduced = arc.cost - u - potential[arc.head]
        return -reduced if arc.flow > 0 else reduced

    cdef int _choose(self, int k) except -1 nogil:
        cdef Arc* arc = &self.network.arcs[k]
        cdef double room = arc.capacity.high - arc.flow
        self.ends[self.count] = End(self.first[arc.tail], arc.head, TreeArc(arc.flow, room, k, False), arc.cost)
        self.first[arc.tail] = self.count
        self.ends[self.count + 1] = End(self.first[arc.head], arc.tail, TreeArc(room, arc.flow, k, True), arc.cost)
        self.first[arc.head] = self.count + 1
        self.count += 2
        return 0

    cdef int _sort_arcs(self, const double* potential, double tight) except -1 nogil:
        """Choose the free arcs that join two trees. Each other arc is doubtful or nonbasic."""
        cdef Arc* arc
        cdef bint inside
        cdef int node, k
        self.network.count = 0
        self.network.cursor = 0
        for node in range(self.basis.root):
            self.surplus[node] = value(self.flows.supply, node)
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            spend(self.network.budget, ARC_WORK)
            if is_free(arc):
                continue
            self.surplus[arc.tail] -= arc.flow
            self.surplus[arc.head] += arc.flow
            inside = is_between_bounds(arc)
            if inside and join(&self.group[0], arc.tail, arc.head):
                self._choose(k)
            elif inside or self._price(arc, potential) <= tight:
                self.doubtful[self.doubts] = k
                self.doubts += 1
            else:
                self.network.make_nonbasic(k, arc.cost, arc.flow > 0)
        return 0

    cdef int _choose_tops(self) except -1 nogil:
        """Give each top its tree's surplus. Returns whether no other node had any, so that the flows can stay."""
        cdef bint flows_fit = True
        cdef int node, tree, top
        for node in range(self.basis.root):
            tree = group_of(&self.group[0], node)
            self.group[node] = tree
            if tree == node or fabs(self.surplus[node]) > fabs(self.surplus[self.top[tree]]):
                self.top[tree] = node
        for node in range(self.basis.root):
            top = self.top[self.group[node]]
            if node != top:
                self.surplus[top] += self.surplus[node]
                flows_fit = flows_fit and self._is_balanced(node)
        spend(self.network.budget, NODE_WORK * <long long>self.basis.root)
        return flows_fit

    cdef int _find_ways_out(self, const double* potential, int* way_out, double* least) except -1 nogil:
        """For each tree, the tight arc that would take flow out most cheaply: an empty one out, or a full one in."""
        cdef Arc* arc
        cdef int k, tree
        for k in range(self.doubts):
            arc = &self.network.arcs[self.doubtful[k]]
            tree = self.group[arc.head if arc.flow > 0 else arc.tail]
            if self.group[arc.tail] != self.group[arc.head] and self._price(arc, potential) <= least[tree]:
                least[tree] = self._price(arc, potential)
                way_out[tree] = self.doubtful[k]
            spend(self.network.budget, ARC_WORK)
        return 0

    cdef int _join_trees(self, const int* way_out) except -1 nogil:
        cdef Arc* arc
        cdef int tree
        for tree in range(self.basis.root):
            if way_out[tree] != NONE and self._is_balanced(self.top[tree]):
                arc = &self.network.arcs[way_out[tree]]
                if join(&self.group[0], arc.tail, arc.head):
                    self._choose(way_out[tree])
                    self.top[tree] = NONE
        return spend(self.network.budget, NODE_WORK * <long long>self.basis.root)

    cdef int _hang_below(self, int top, int* waiting) except -1 nogil:
        """Turn the chosen arcs that `top` is joined to towards it."""
        cdef int count = 1
        cdef int node, k
        cdef End* end
        waiting[0] = top
        while count:
            count -= 1
            node = waiting[count]
            k = self.first[node]
            while k != NONE:
                end = &self.ends[k]
                if end.child != self.basis.parent[node]:
                    self.network.tree[end.child] = end.arc
                    self.basis.parent[end.child] = node
                    self.basis.cost[end.child] = cost_sign(self.network, end.child) * end.cost
                    waiting[count] = end.child
                    count += 1
                k = end.following
            spend(self.network.budget, NODE_WORK)
        return 0

    cdef int _settle_doubtful_arcs(self) except -1 nogil:
        """Those outside the trees become nonbasic. Pivots bring the free ones to a bound, or into a tree."""
        cdef int first = self.network.count
        cdef Arc* arc
        cdef int k, place
        for place in range(self.doubts):
            k = self.doubtful[place]
            arc = &self.network.arcs[k]
            if k != self.network.tree[arc.tail].arc and k != self.network.tree[arc.head].arc:
                self.network.make_nonbasic(k, arc.cost, arc.flow > 0)
            spend(self.network.budget, ARC_WORK)
        for place in range(first, self.network.count):
            if is_between_bounds(&self.network.arcs[self.network.nonbasic[place].arc]):
                push_round_cycle(self.network, place)
        return 0


cdef inline bint is_between_bounds(const Arc* arc) noexcept nogil:
    """Whether the arc is free in this module's sense; is_free() says that an entry holds no arc."""
    return 0 < arc.flow < arc.capacity.high


cdef int push_round_cycle(Network network, int place) except -1 nogil:
    """Pivot on a free arc, whose ends are in one tree. The pivot sees only the part of it that lies the cheaper way."""
    cdef int k = network.nonbasic[place].arc
    cdef Arc* arc = &network.arcs[k]
    cdef Wide capacity = arc.capacity
    cdef double room = capacity.high - arc.flow
    cdef bint grows = reduced_cost(network.basis, &network.nonbasic[place]) < -network.basis.tolerance
    network.nonbasic[place].sign = EMPTY if grows else FULL
    arc.capacity.high = room if grows else arc.flow
    network.pivot(place)
    arc.capacity = capacity
    if network.nonbasic[place].arc == k:
        return 0
    cdef TreeArc* own = &network.tree[arc.tail if network.tree[arc.tail].arc == k else arc.head]
    cdef double unseen = arc.flow if grows else room
    if own.points_up == grows:
        own.down += unseen
    else:
        own.up += unseen
    return 0
