"""Finds the best plan among those that use only the arcs of the basis.

On a tree, u + v = cost fixes the potentials but for one shift, which is chosen so that the two sides ask for the same
total. The asked sums then fix the flows. If some are negative, the tree falls into nodes that have too much and nodes
that have too little, and the best plan ships nothing between the two. So those arcs are cut, and each piece is settled
alone. This is isotonic regression by recursive partitioning (Hochbaum and Queyranne, 2003; Luss and Rosset, 2014).
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport indices, pow2, reals
from ..base.magnitudes cimport TINY_VALUE
from ..base.two_sum cimport Wide, plus
from ..simplex.forest cimport add_arc
from .penalty cimport FIXED, KL, SQUARED, Side, kl_depth, lone_potential
from .shift cimport Half, balancing_shift

# A flow is negative beyond rounding if it is below this share of the sums that it was found from.
cdef double FLOW_NOISE = pow2(-49)
# The flows at a node may miss its asked sum by this share.
cdef double SUM_NOISE = pow2(-46)
# A node is light if it asks for less than this share of what another does.
cdef double LIGHT = pow2(-12)
cdef double LARGEST_LOGARITHM = 600

cdef enum:
    NODE_WORK = 40  # nanoseconds, for each time that a node's tree is balanced

cdef enum:
    OFF_PATH
    ON_PATH


# Whether a node has too much or too little, once all has been shipped that its tree can carry.
cdef enum Leaning:
    AS_PARENT
    SURPLUS
    DEFICIT


class GapStaysOpen(Exception):
    """The numbers are too far apart for float64 to close the duality gap."""


class SumsOverflow(Exception):
    """The best plan's sums or potentials are beyond float64."""


@cython.final
cdef class Settling(Storage):
    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.weight, self.cost, self.flow, self.potential, self.asked = reals((5, nodes))
        self.slope, self.size, self.carried, self.carried_slope, self.carried_size = reals((5, nodes))
        self.parent, self.order, self.leaning, self.tree, self.spare, self.starts = indices((6, nodes + 1))
        self.waiting = indices(2 * nodes)
        return 0

    cdef long long settle(self, Basis basis, Forest forest) except -1 nogil:
        """Put that plan's arcs into the forest, each with a positive flow. Returns the work."""
        cdef long long work = 0
        cdef int k, node, first, end
        self.n = basis.n
        self.nodes = basis.list_nodes()
        for k in range(self.nodes):
            node = basis.order[k]
            self.order[k] = node
            self.parent[node] = -1 if basis.parent[node] == basis.root else basis.parent[node]
            self.cost[node] = basis.cost[node]
        forest.arcs = 0
        self.waiting_trees = 0
        self._queue_trees(0, self.nodes)
        while self.waiting_trees:
            self.waiting_trees -= 1
            first = self.waiting[2 * self.waiting_trees]
            end = self.waiting[2 * self.waiting_trees + 1]
            work += NODE_WORK * (end - first)
            heed_ctrl_c(end - first)
            self._balance(first, end)
            if self._hang_from_heaviest(first, end):
                self._balance(first, end)
            if self._find_blocked_arcs(first, end):
                self._cut(first, end)
                self._queue_trees(first, end)
            elif self._cut_off_idle_nodes(first, end):
                self._queue_trees(first, end)
            else:
                self._take_flows(first, end, forest)
        return work

    cdef int _queue_trees(self, int first, int end) except -1 nogil:
        """Sort this stretch by tree. A lone node is settled at once."""
        cdef int trees = 0
        cdef int k, node, tree, count
        cdef int start = first
        for k in range(first, end):
            node = self.order[k]
            self.spare[k] = node
            if self.parent[node] < 0:
                self.tree[node] = trees
                self.starts[trees] = 0
                trees += 1
            else:
                self.tree[node] = self.tree[self.parent[node]]
            self.starts[self.tree[node]] += 1
        for tree in range(trees):
            count = self.starts[tree]
            self.starts[tree] = start
            start += count
        for k in range(first, end):
            node = self.spare[k]
            self.order[self.starts[self.tree[node]]] = node
            self.starts[self.tree[node]] += 1
        start = first
        for tree in range(trees):
            if self.starts[tree] - start == 1:
                node = self.order[start]
                if side_of(self, node).kind == FIXED:  # which only rounding can have cut off
                    with gil:
                        raise GapStaysOpen
                self.potential[node] = lone_potential(side_of(self, node), self.weight[node])
                self.asked[node] = 0
            else:
                self.waiting[2 * self.waiting_trees] = start
                self.waiting[2 * self.waiting_trees + 1] = self.starts[tree]
                self.waiting_trees += 1
            start = self.starts[tree]
        return 0

    cdef int _hang_from_heaviest(self, int first, int end) except -1 nogil:
        """Do so if the top is light, and return whether. It gets all rounding, and may lie beyond a huge cost."""
        cdef int heaviest = self.order[first]
        cdef int below = -1
        cdef int place = first
        cdef double cost = 0
        cdef int k, node, above
        for k in range(first, end):
            if self.asked[self.order[k]] > self.asked[heaviest]:
                heaviest = self.order[k]
        if self.asked[self.order[first]] >= LIGHT * self.asked[heaviest] or heaviest == self.order[first]:
            return False
        for k in range(first, end):
            self.spare[k] = self.order[k]
            self.tree[self.order[k]] = OFF_PATH
        node = heaviest
        while node >= 0:  # turn the path to the old top round, and list it first
            above = self.parent[node]
            self.parent[node] = below
            self.cost[node], cost = cost, self.cost[node]
            self.tree[node] = ON_PATH
            self.order[place] = node
            place += 1
            below = node
            node = above
        for k in range(first, end):
            if self.tree[self.spare[k]] == OFF_PATH:
                self.order[place] = self.spare[k]
                place += 1
        return True

    cdef int _balance(self, int first, int end) except -1 nogil:
        """Give a tree its potentials, and its nodes the sums that those ask for."""
        cdef Half origins = Half(self.origins, 0, 0, INFINITY, 0, 0, 0)
        cdef Half destinations = Half(self.destinations, 0, 0, INFINITY, 0, 0, 0)
        cdef Half* half
        cdef int k, node
        for k in range(first, end):
            node = self.order[k]
            half = &destinations if node < self.n else &origins
            self.potential[node] = 0 if k == first else self.cost[node] - self.potential[self.parent[node]]
            half.count += 1
            half.weight += self.weight[node]
            half.potentials += self.potential[node]
            half.lowest = min(half.lowest, self.potential[node])
        for k in range(first, end):
            node = self.order[k]
            half = &destinations if node < self.n else &origins
            if half.side.kind == KL:
                self.asked[node] = self.weight[node] * exp((half.lowest - self.potential[node]) / half.side.r)
                half.terms += self.asked[node]
        return ask(self, first, end, &origins, &destinations, balancing_shift(&origins, &destinations))

    cdef int _find_blocked_arcs(self, int first, int end) except -1 nogil:
        """Pass each subtree's surplus up, unless its arc would need a negative flow. Returns whether any would."""
        cdef bint any_blocked = False
        cdef double blocked = 0
        cdef double surplus, correction
        cdef int k, node, above
        for k in range(end - 1, first, -1):
            node = self.order[k]
            above = self.parent[node]
            correction = self.correction * self.carried_slope[node]
            surplus = self.carried[node] + correction
            self.flow[node] = -surplus if node < self.n else surplus
            if self.flow[node] < -FLOW_NOISE * (self.carried_size[node] + fabs(correction)):
                self.leaning[node] = SURPLUS if surplus > 0 else DEFICIT
                blocked += surplus
                any_blocked = True
            else:
                self.leaning[node] = AS_PARENT
                self.carried[above] += self.carried[node]
                self.carried_slope[above] += self.carried_slope[node]
                self.carried_size[above] += self.carried_size[node]
        # The tree is balanced, so this is what reaches the top, but without the rounding of all that passed.
        self.leaning[self.order[first]] = SURPLUS if blocked < 0 else DEFICIT
        return any_blocked

    cdef int _cut(self, int first, int end) except -1 nogil:
        """Remove the arcs between the nodes that have too much and those that have too little."""
        cdef int k, node
        for k in range(first + 1, end):
            node = self.order[k]
            if self.leaning[node] == AS_PARENT:
                self.leaning[node] = self.leaning[self.parent[node]]
            elif self.leaning[node] != self.leaning[self.parent[node]]:
                self.parent[node] = -1
        return 0

    cdef int _cut_off_idle_nodes(self, int first, int end) except -1 nogil:
        """Remove the arcs of KL nodes whose negative sums were lost in rounding. Returns whether there were any."""
        cdef bint any_cut = False
        cdef int k, node
        for k in range(first + 1, end):
            node = self.order[k]
            if is_idle(self, node) or is_idle(self, self.parent[node]):
                self.parent[node] = -1
                any_cut = True
        return any_cut

    cdef int _take_flows(self, int first, int end, Forest forest) except -1 nogil:
        """A light node must not be left with the rounding of heavy ones, so it scales the flows to its children."""
        cdef double* to_children = &self.carried[0]
        cdef double* scaled = &self.carried_slope[0]
        cdef double own, step
        cdef int k, node, above
        if self.overflows:
            with gil:
                raise SumsOverflow
        for k in range(first, end):
            node = self.order[k]
            step = -self.correction if node < self.n else self.correction
            self.potential[node] -= step
            self.asked[node] = max(0, self.asked[node] + step * self.slope[node])
            to_children[node] = 0
            if k > first:
                self.flow[node] = max(self.flow[node], TINY_VALUE)
                to_children[self.parent[node]] += self.flow[node]
        for k in range(first, end):
            node = self.order[k]
            above = self.parent[node]
            own = 0 if k == first else self.flow[node] / to_children[above] * scaled[above]
            scaled[node] = to_children[node]
            if node >= self.n or self.origins.kind != FIXED:  # else it gives way to its fixed neighbours
                if fabs(own + to_children[node] - self.asked[node]) > SUM_NOISE * self.size[node]:
                    own = min(own, self.asked[node])
                    scaled[node] = self.asked[node] - own
            if k > first:
                add_arc(forest, max(node, above) - self.n, min(node, above), max(own, TINY_VALUE), self.cost[node])
        return 0


cdef inline bint is_idle(Settling settling, int node) noexcept nogil:
    cdef Side side = side_of(settling, node)
    return side.kind == KL and settling.potential[node] > 2 * kl_depth() * side.r


cdef int ask(
    Settling settling, int first, int end, const Half* origins, const Half* destinations, double shift
) except -1 nogil:
    """Add the shift to the origins' potentials, take it from the others, and find the sums that they ask for."""
    cdef double excess = max(0, max(origins.logarithm, destinations.logarithm) - LARGEST_LOGARITHM)
    cdef double floor = exp(-kl_depth() - excess)
    cdef double of_origins = exp(origins.logarithm - excess)
    cdef double of_destinations = exp(destinations.logarithm - excess)
    cdef Wide surplus = Wide(0, 0)
    cdef double slopes = 0
    cdef double asked, slope, size, weight, term
    cdef const Half* half
    cdef int k, node
    for k in range(first, end):
        node = settling.order[k]
        half = destinations if node < settling.n else origins
        settling.potential[node] += -shift if node < settling.n else shift
        weight = settling.weight[node]
        if half.side.kind == KL:
            term = settling.asked[node] / half.terms * (of_destinations if node < settling.n else of_origins)
            asked = term - floor * weight
            size = term + floor * weight
            slope = term / half.side.r
        elif half.side.kind == SQUARED:
            term = settling.potential[node] / half.side.r
            asked = weight - term
            size = weight + fabs(term)
            slope = 1 / half.side.r
        else:
            asked = weight
            size = weight
            slope = 0
        settling.asked[node] = asked
        settling.slope[node] = slope
        settling.size[node] = size
        settling.carried[node] = -asked if node < settling.n else asked
        settling.carried_slope[node] = slope
        settling.carried_size[node] = size
        surplus = plus(surplus, settling.carried[node])
        slopes += slope
    settling.overflows = excess > 0
    settling.correction = -(surplus.high + surplus.low) / slopes if slopes > TINY_VALUE else 0
    if not fabs(surplus.high) + fabs(shift) + slopes < INFINITY:
        with gil:
            raise SumsOverflow
    return 0
