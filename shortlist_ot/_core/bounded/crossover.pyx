"""A basis from flows and potentials that are nearly optimal: those of a similar problem, or of another method.

An arc is *free* if it is neither empty nor full. The free arcs are joined into trees, and where one closes a cycle,
flow is pushed round that in the cheaper direction. A tree whose supplies balance hangs under another by its cheapest
way out, if that is tight. Each other tree hangs from the root by its least balanced node, which keeps its potential.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport spend
from ..base.common cimport indices, reals
from ..base.fixed_point cimport value
from ..base.two_sum cimport Wide
from ..simplex.basis cimport Basis, flow_noise, is_network
from ..simplex.forest cimport group_of, join
from .network cimport EMPTY, FULL, Arc, Network, TreeArc, cost_sign, is_free, reduced_cost

cdef enum:
    NONE = -1
    ARC_WORK = 10   # roughly the nanoseconds for an arc in a sweep
    NODE_WORK = 40  # and for a node


cdef int cross_over(BoundedFlows flows, const double* potential, double tight) except -1 nogil:
    """Make a strongly feasible basis of the network's arcs, whatever basis it had, with exact flows.

    Each arc's `flow` is within its bounds, and need not balance the nodes. `flows` has the supplies, and the costs are
    not rebased. `potential` is by node: v, or u at an origin. An arc that is empty or full counts as tight if using it
    would cost at most `tight` for each unit; with -inf, none does.
    """
    with gil:
        FreeTrees(flows).make_basis(potential, tight)
    flows.compute()
    return flows.rebuild()


@cython.final
cdef class FreeTrees:
    cdef BoundedFlows flows
    cdef Network network
    cdef Basis basis
    cdef double[::1] surplus  # by node, what the flows leave there; later, by tree, its sum
    cdef int[::1] group       # union-find; a tree is known by its first node
    cdef int[::1] top         # by tree, the node that would hang from the root; NONE if it hangs under another tree
    # The chosen arcs. The k-th has the end 2k at its tail and the end 2k + 1 at its head.
    cdef int[::1] chosen
    cdef int count
    cdef int[::1] first, following  # linked lists of the ends at each node

    def __init__(self, BoundedFlows flows):
        cdef int nodes = flows.basis.root
        self.flows = flows
        self.network = flows.network
        self.basis = flows.basis
        self.surplus = reals(nodes)
        self.group = np.arange(nodes, dtype=np.intc)
        self.top = np.full(nodes, NONE, np.intc)
        self.chosen = indices(nodes)
        self.first = np.full(nodes, NONE, np.intc)
        self.following = indices(2 * nodes)

    cdef int make_basis(self, const double* potential, double tight) except -1:
        cdef int[::1] way_out = np.full(self.basis.root, NONE, np.intc)
        cdef double[::1] least = np.full(self.basis.root, tight)
        cdef int[::1] waiting = indices(self.basis.root)
        cdef int tree
        with nogil:
            self._join_free_arcs()
            self._choose_tops()
            if tight > -INFINITY:
                self._find_ways_out(potential, &way_out[0], &least[0])
                self._join_trees(&way_out[0])
            for tree in range(self.basis.root):
                if self.top[tree] != NONE:
                    self.network.hang(self.top[tree], 0, potential[self.top[tree]])
                    self._hang_below(self.top[tree], &waiting[0])
            self.basis.rethread()
            self._list_other_arcs()
        return 0

    cdef int _choose(self, int k) except -1 nogil:
        cdef Arc* arc = &self.network.arcs[k]
        cdef int end = 2 * self.count
        self.chosen[self.count] = k
        self.count += 1
        self.following[end] = self.first[arc.tail]
        self.first[arc.tail] = end
        self.following[end + 1] = self.first[arc.head]
        self.first[arc.head] = end + 1
        return 0

    cdef int _join_free_arcs(self) except -1 nogil:
        cdef Arc* arc
        cdef int node, k
        for node in range(self.basis.root):
            self.surplus[node] = value(self.flows.supply, node)
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            if arc.flow > 0 and not is_free(arc):
                self.surplus[arc.tail] -= arc.flow
                self.surplus[arc.head] += arc.flow
                if arc.flow < arc.capacity.high and join(&self.group[0], arc.tail, arc.head):
                    self._choose(k)
            spend(self.network.budget, ARC_WORK)
        return 0

    cdef int _choose_tops(self) except -1 nogil:
        """If only one node of a tree is out of balance, its flows then stay as they are."""
        cdef int node, tree
        for node in range(self.basis.root):
            tree = group_of(&self.group[0], node)
            self.group[node] = tree
            if tree == node or fabs(self.surplus[node]) > fabs(self.surplus[self.top[tree]]):
                self.top[tree] = node
        for node in range(self.basis.root):
            if self.group[node] != node:
                self.surplus[self.group[node]] += self.surplus[node]
        return spend(self.network.budget, NODE_WORK * <long long>self.basis.root)

    cdef int _find_ways_out(self, const double* potential, int* way_out, double* least) except -1 nogil:
        """For each tree, the tight arc that would take flow out most cheaply: an empty one out, or a full one in."""
        cdef double tail_sign = 1 if is_network(self.basis) else -1
        cdef double reduced
        cdef Arc* arc
        cdef int k, tree
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            spend(self.network.budget, ARC_WORK)
            if is_free(arc):
                continue
            reduced = arc.cost + tail_sign * potential[arc.tail] - potential[arc.head]
            tree = self.group[arc.tail]
            if arc.flow > 0:
                reduced = -reduced
                tree = self.group[arc.head]
            if reduced <= least[tree] and self.group[arc.tail] != self.group[arc.head]:
                least[tree] = reduced
                way_out[tree] = k
        return 0

    cdef int _join_trees(self, const int* way_out) except -1 nogil:
        cdef double noise = 0 if self.flows.whole else flow_noise() * self.flows.total / self.basis.root
        cdef Arc* arc
        cdef int tree
        for tree in range(self.basis.root):
            if way_out[tree] != NONE and fabs(self.surplus[tree]) <= noise:
                arc = &self.network.arcs[way_out[tree]]
                if join(&self.group[0], arc.tail, arc.head):
                    self._choose(way_out[tree])
                    self.top[tree] = NONE
        return spend(self.network.budget, NODE_WORK * <long long>self.basis.root)

    cdef int _hang_below(self, int top, int* waiting) except -1 nogil:
        """Turn the chosen arcs that `top` is joined to towards it."""
        cdef int count = 1
        cdef int node, end, k, child
        waiting[0] = top
        while count:
            count -= 1
            node = waiting[count]
            end = self.first[node]
            while end != NONE:
                k = self.chosen[end // 2]
                if k != self.network.tree[node].arc:
                    child = self.network.arcs[k].tail if end % 2 else self.network.arcs[k].head
                    self._hang_under(node, child, k)
                    waiting[count] = child
                    count += 1
                end = self.following[end]
            spend(self.network.budget, NODE_WORK)
        return 0

    cdef int _hang_under(self, int node, int child, int k) except -1 nogil:
        cdef Arc* arc = &self.network.arcs[k]
        cdef double room = arc.capacity.high - arc.flow
        if child == arc.tail:
            self.network.tree[child] = TreeArc(room, arc.flow, k, True)
        else:
            self.network.tree[child] = TreeArc(arc.flow, room, k, False)
        self.basis.parent[child] = node
        self.basis.cost[child] = cost_sign(self.network, child) * arc.cost
        return 0

    cdef int _list_other_arcs(self) except -1 nogil:
        """Make the arcs outside the trees nonbasic. Pivots bring the free ones to a bound, or into a tree."""
        cdef Arc* arc
        cdef int k, place
        self.network.count = 0
        self.network.cursor = 0
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            if not is_free(arc) and k != self.network.tree[arc.tail].arc and k != self.network.tree[arc.head].arc:
                self.network.make_nonbasic(k, arc.cost, arc.flow > 0)
            spend(self.network.budget, ARC_WORK)
        for place in range(self.network.count):
            arc = &self.network.arcs[self.network.nonbasic[place].arc]
            if 0 < arc.flow < arc.capacity.high:
                push_round_cycle(self.network, place)
        return 0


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
