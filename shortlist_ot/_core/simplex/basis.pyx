"""The spanning tree, its flows and potentials, and the pivot of the network simplex.

A pivot climbs from both ends of the entering pair to find its cycle, pushes flow round that, and hangs the subtree that
the leaving arc cuts off under the entering pair. The tree is threaded in preorder and strongly feasible (Cunningham,
1976); see Ahuja, Magnanti and Orlin, "Network Flows" (1993), chapter 11.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs

from ..base.budget cimport heed_ctrl_c, heed_ctrl_c_at
from ..base.common cimport CHECKED, branchless, indices, pow2, reals, require
from ..base.kernels cimport TILE
from ..base.magnitudes cimport LARGEST_POTENTIAL
from ..base.storage cimport Storage
from ..base.two_sum cimport Wide, two_sum
from .forest cimport Forest

# Fresh potentials are right to 2**-53 of the largest. The rest is room for what pivots add to that.
cdef double TOLERANCE = pow2(-42)


class PotentialsOverflow(Exception):
    """The costs have to be scaled down."""


cdef inline int link(Basis basis, int first, int second) except -1 nogil:
    basis.next[first] = second
    basis.previous[second] = first
    return 0


@cython.final
cdef class Basis(Storage):
    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        nodes += 1
        self.parent, self.size, self.order = indices(nodes), indices(nodes), indices(nodes)
        self.next, self.previous, self.last = indices(nodes), indices(nodes), indices(nodes)
        self.origin_path, self.destination_path = indices(nodes), indices(nodes)
        self.visit, self.clock = indices(nodes), INT_MAX
        self.links, self.in_deficit = indices(2 * nodes), indices(nodes)
        self.flow, self.cost = reals(nodes), reals(nodes)
        self.potential, self.carry = reals(nodes + TILE), reals(nodes)
        self.potential[:] = 0  # scans of padded rows read beyond the destinations
        return 0

    cdef int build(self, Forest forest) except -1 nogil:
        """Hang each tree of the forest from the root: by its node with mass left, or else by an origin.

        An arc without flow is left out if it would point down. The last origin, which may be a dummy, is tried first.
        """
        cdef int node, arc, tail
        self.m, self.n = forest.m, forest.n
        self.root = self.m + self.n
        for node in range(self.root + 1):
            self.parent[node] = self.order[node] = -1
            self.size[node] = 1
            self.last[node] = node
            self.potential[node] = -INFINITY
        heed_ctrl_c(self.root)
        # For _thread_tree(), `order` and `links` hold each node's arcs as a linked list.
        for arc in range(2 * forest.arcs):
            node = forest.destination[arc >> 1] if arc & 1 else self.n + forest.origin[arc >> 1]
            self.links[arc] = self.order[node]
            self.order[node] = arc

        heed_ctrl_c(self.root)
        tail = self.root
        for node in range(self.root):
            if forest.residual[node] > 0:
                tail = self._thread_tree(forest, node, tail)
        if self.parent[self.root - 1] < 0:
            tail = self._thread_tree(forest, self.root - 1, tail)
        for node in range(self.n, self.root):
            if self.parent[node] < 0:
                tail = self._thread_tree(forest, node, tail)
        return self._close_thread(tail)

    cdef int rethread(self) except -1 nogil:
        """Build the tree that `parent` and `cost` describe, which leaves no node out."""
        cdef int node, child, tail = self.root, waiting = 1
        for node in range(self.root + 1):
            self.order[node], self.size[node], self.last[node] = -1, 1, node
        for node in range(self.root):  # `order` and `links` hold each node's children as a linked list
            self.links[node] = self.order[self.parent[node]]
            self.order[self.parent[node]] = node
        heed_ctrl_c(self.root)
        self.parent[self.root], self.origin_path[0] = -1, self.root
        while waiting:
            waiting -= 1
            node = self.origin_path[waiting]
            child = self.order[node]
            if child < 0 and node >= self.n:
                self.size[self.parent[node]] += 1
                continue
            link(self, tail, node)
            tail = node
            while child >= 0:
                self.origin_path[waiting] = child
                waiting, child = waiting + 1, self.links[child]
        return self._close_thread(tail)

    cdef int _close_thread(self, int tail) except -1 nogil:
        """Make the thread a ring, and work out the subtrees' sizes, their last nodes and the potentials."""
        cdef int node = tail
        link(self, tail, self.root)
        heed_ctrl_c(self.root)
        while node != self.root:
            if self.last[self.parent[node]] == self.parent[node]:
                self.last[self.parent[node]] = self.last[node]
            self.size[self.parent[node]] += self.size[node]
            node = self.previous[node]
        return self.refresh()

    cdef int _thread_tree(self, Forest forest, int top, int tail) except -1 nogil:
        """Thread the tree that holds `top` after `tail`, and return the new tail."""
        cdef int node, child, arc, waiting = 1
        cdef bint leaf
        self.parent[top] = self.root
        self.flow[top], self.cost[top] = forest.residual[top], forest.potential[top]
        self.origin_path[0] = top
        while waiting:
            waiting -= 1
            node = self.origin_path[waiting]
            heed_ctrl_c_at(node)
            leaf = True
            arc = self.order[node]
            while arc >= 0:
                child = self.n + forest.origin[arc >> 1] if arc & 1 else forest.destination[arc >> 1]
                if self.parent[child] < 0 and (arc & 1 or forest.flow[arc >> 1] > 0):
                    leaf = False
                    self.parent[child] = node
                    self.flow[child], self.cost[child] = forest.flow[arc >> 1], forest.cost[arc >> 1]
                    self.origin_path[waiting] = child
                    waiting += 1
                arc = self.links[arc]
            if leaf and node >= self.n:
                self.size[self.parent[node]] += 1
            else:
                link(self, tail, node)
                tail = node
        return tail

    cdef int refresh(self) except -1 nogil:
        """Recompute the potentials from the tree, in two doubles, so that depth adds no error."""
        cdef int node = self.next[self.root], i
        cdef double max_potential = 0, sign = -1 if self.m else 1  # in a network, costs are differences
        cdef Wide own
        self.potential[self.root] = self.carry[self.root] = 0
        heed_ctrl_c(self.root)
        while node != self.root:
            own = two_sum(self.cost[node], sign * self.potential[self.parent[node]])
            self.potential[node], self.carry[node] = own.high, own.low + sign * self.carry[self.parent[node]]
            max_potential = max(max_potential, fabs(own.high))
            node = self.next[node]
        for node in range(self.n):
            if self.parent[node] >= 0:
                self.potential[node] += self.carry[node]
        for i in range(self.m):
            max_potential = max(max_potential, fabs(origin_potential(self, i)))
        if not max_potential < LARGEST_POTENTIAL:
            with gil:
                raise PotentialsOverflow
        self.max_potential, self.tolerance, self.stale_pivots = max_potential, TOLERANCE * max_potential, 0
        return heed_ctrl_c(self.root)

    cdef int pivot(self, int i, int j, double cost) except -1 nogil:
        """Bring the pair (i, j) into the basis. Returns roughly the nanoseconds that it took."""
        cdef Exchange exchange
        push_round(self, i, j, 0, False, &exchange)
        return swap_arcs(self, &exchange, self.n + i, j, cost, cost - origin_potential(self, i) - self.potential[j])

    cdef int push(self, int i, int j, double carried, bint backward, Exchange* exchange) except -1 nogil:
        """The first half of a pivot, for a pair that may carry flow already. Returns whether the tree must change.

        Pushing `backward` takes that flow off the pair, and changes the tree only if one of its arcs runs dry first.
        """
        return push_round(self, i, j, carried, backward, exchange)

    cdef int swap(self, const Exchange* exchange, int i, int j, double cost) except -1 nogil:
        """The second half."""
        return swap_arcs(self, exchange, self.n + i, j, cost, cost - origin_potential(self, i) - self.potential[j])

    cdef int enter(self, const Exchange* exchange, int tail, int head, double cost, double reduced) except -1 nogil:
        """The second half, for an arc between any two nodes. `cost` is as the node that moves will hold it."""
        return swap_arcs(self, exchange, tail, head, cost, reduced)

    cdef int raise_tree(self, int top, double amount) except -1 nogil:
        """Make every arc into the subtree of a child of the root more attractive by `amount`."""
        self.cost[top] += amount if top < self.n else -amount
        if top < self.n or self.size[top] > 1:
            self._update_potentials(top, self.size[top], amount)
        return note_shift(self, amount)

    cdef int find_cycle(self, int x, int y, int* x_length, int* y_length) except -1 nogil:
        """Climb from x and from y to the apex, writing the two paths.

        Both climb at once, as each step waits for a load, until one comes to a node that the other has visited.
        """
        cdef int* x_path = &self.origin_path[0]
        cdef int* y_path = &self.destination_path[0]
        cdef int k = 0, root = self.root
        if self.clock > INT_MAX - root - 2:
            self.visit[:] = -1
            self.clock = 0
        cdef int clock = self.clock
        while True:
            if x >= 0:
                if self.visit[x] >= clock:
                    x_length[0], y_length[0] = k, self.visit[x] - clock
                    break
                x_path[k], self.visit[x], x = x, clock + k, self.parent[x]
            if y >= 0:
                if self.visit[y] >= clock:
                    x_length[0], y_length[0] = self.visit[y] - clock, k
                    break
                y_path[k], self.visit[y], y = y, clock + k, self.parent[y]
            k += 1
        self.clock = clock + k + 1
        return 0

    cdef int _update_potentials(self, int top, int count, double amount) except -1 nogil:
        """Raise the potentials in a subtree, or lower all the others if they are fewer. Returns about how many."""
        cdef int front = top, back = self.last[top]
        if 2 * count > self.root:
            front, back = self.next[back], self.previous[front]
            amount, count = -amount, self.root - count
        # From both ends at once, since each step has to wait for its load.
        while front != back:
            self.potential[front] += amount
            front = self.next[front]
            if front == back:
                break
            self.potential[back] += amount
            back = self.previous[back]
        self.potential[front] += amount
        return <int>(<long long>count * min(2 * self.n, self.root) // self.root) if self.m > 2 * self.n else count

    cdef int _update_tree(self, int* stem, int length, int new_parent) except -1 nogil:
        """Cut off the subtree of the stem's top, and thread it under `new_parent` by the stem's foot.

        The stem's sizes have had that of the whole subtree taken off. The caller sets the foot's arc and size.
        """
        cdef int top = stem[length - 1], child = stem[0], k, node
        cdef int before = self.previous[top], end = self.last[top]
        cdef int after = self.next[end], new_end = end
        if length > 1 and self.last[stem[length - 2]] == end:
            new_end = self.previous[stem[length - 2]]
        self._replace_last(self.parent[top], end, before)

        # Each node of the stem follows its former child, with what came before and after that child.
        cdef int child_end = self.last[child], child_size = self.size[child], tail = child_end
        cdef int child_before = self.previous[child], child_after = self.next[child_end], node_before, node_end
        cdef double flow = self.flow[child], cost = self.cost[child]
        self.last[child] = new_end
        for k in range(1, length):
            node = stem[k]
            node_before, node_end = self.previous[node], self.last[node]
            link(self, tail, node)
            tail = child_before
            if node_end != child_end:
                link(self, tail, child_after)
                tail = child_end = node_end
                child_after = self.next[tail]
            self.parent[node], self.last[node] = child, new_end
            self.flow[node], self.cost[node], flow, cost = flow, cost, self.flow[node], self.cost[node]
            self.size[node], child_size = -child_size, self.size[node]
            child, child_before = node, node_before

        link(self, before, after)
        link(self, tail, self.next[new_parent])
        link(self, new_parent, stem[0])
        return self._replace_last(new_parent, new_parent, tail)

    cdef int _replace_last(self, int node, int old, int new) except -1 nogil:
        while node >= 0 and self.last[node] == old:
            self.last[node] = new
            node = self.parent[node]
        return 0

    cdef int _drop_if_leaf(self, int node) except -1 nogil:
        if node >= self.n and self.size[node] == 1:
            self._replace_last(self.parent[node], node, self.previous[node])
            link(self, self.previous[node], self.next[node])
        return 0

    cdef int list_nodes(self) except -1 nogil:
        """Fill `order`, and return its length."""
        cdef int count = 0, node = self.next[self.root]
        while node != self.root:
            heed_ctrl_c_at(count)
            self.order[count] = node
            count += 1
            node = self.next[node]
        for node in range(self.n, self.root):
            self.order[count] = node
            count += self.size[node] == 1
        return count

    cdef double unplaced(self) except -1 nogil:
        """The mass that origins still hold and destinations still lack."""
        cdef double supply = 0, demand = 0
        cdef int node
        for node in range(self.n):
            demand += self.flow[node] if self.parent[node] == self.root else 0
        for node in range(self.n, self.root):
            supply += self.flow[node] if self.parent[node] == self.root else 0
        return min(supply, demand)

    cdef int mark_deficit(self) except -1 nogil:
        """Mark the nodes that hang under a destination with unmet demand."""
        cdef int* in_deficit = &self.in_deficit[0]
        cdef int k, node
        for node in range(self.n):
            in_deficit[node] = False
        for k in range(self.list_nodes()):
            node = self.order[k]
            in_deficit[node] = node < self.n if self.parent[node] == self.root else in_deficit[self.parent[node]]
        return 0

    cdef int raise_artificial_costs(self, double amount) except -1 nogil:
        """Make every pair into the subtrees with unmet demand more attractive by `amount`."""
        cdef int j
        for j in range(self.n):
            if self.parent[j] == self.root:
                self.cost[j] += amount
        return self.refresh()

    cdef int check(self) except -1 nogil:
        """In the test build, verify every invariant of basis.pxd."""
        if not CHECKED:
            return 0
        cdef int* size = &self.origin_path[0]
        cdef int* last = &self.destination_path[0]
        cdef int node, above, steps = 0
        for node in range(self.root + 1):
            size[node], last[node] = 1, node
        for node in range(self.n, self.root):
            size[self.parent[node]] += self.size[node] == 1
        node = self.previous[self.root]
        while node != self.root:
            steps += 1
            above = self.parent[node]
            require(steps <= self.root and self.previous[self.next[node]] == node, "the thread is a ring")
            require(node < self.n or self.size[node] > 1, "the thread skips origins that are leaves")
            require(size[node] == self.size[node], "subtree sizes")
            require(last[node] == self.last[node], "last descendants")
            require(self.previous[node] == above or self.size[above] > size[node] + 1, "preorder")
            if last[above] != above:
                require(self.parent[self.next[last[node]]] == above, "a subtree ends before its sibling")
            else:
                last[above] = last[node]
            size[above] += size[node]
            node = self.previous[node]
        require(last[node] == self.last[node] and size[node] == self.size[node], "the root's subtree")
        for node in range(self.root):
            above = self.parent[node]
            if above < 0:
                require(node < self.n and self.potential[node] == -INFINITY, "only destinations are left out")
                continue
            size[self.root] -= 1
            require(above == self.root or not self.m or (above < self.n) != (node < self.n), "arcs join the two sides")
            if not self.bounded:
                require(self.flow[node] > 0 or (node >= self.n and self.flow[node] == 0), "strong feasibility")
            if node < self.n:
                require(fabs(slack(self, node)) <= self.tolerance, "potentials are tight on the basis")
        return require(size[self.root] == 1, "the tree spans")


cdef inline int push_round(
    Basis basis, int i, int j, double carried, bint backward, Exchange* exchange
) except -1 nogil:
    cdef int* stem = &basis.origin_path[0]
    cdef int* other = &basis.destination_path[0]
    cdef int length, other_length, k
    basis.find_cycle(basis.n + i, j, &length, &other_length)
    if backward:
        stem, other, length, other_length = other, stem, other_length, length

    # On both paths the arcs at even places lose flow, or backward those at odd places. Of those that run dry, the last
    # one met when going round from the apex with the flow leaves, which keeps the tree strongly feasible.
    cdef double amount = INFINITY, other_amount = INFINITY
    cdef int leaving = 0, other_leaving = 0
    for k in range(backward, length, 2):
        leaving = branchless(basis.flow[stem[k]] < amount, k, leaving)
        amount = min(amount, basis.flow[stem[k]])
    for k in range(backward, other_length if amount > 0 else 0, 2):
        other_leaving = branchless(basis.flow[other[k]] <= other_amount, k, other_leaving)
        other_amount = min(other_amount, basis.flow[other[k]])
    cdef bint stays = backward and carried <= amount and carried < other_amount
    if not amount < other_amount:
        stem, other, length, other_length = other, stem, other_length, length
        amount, leaving = other_amount, other_leaving

    cdef int moved = 0 if stays else basis.size[stem[leaving]]
    amount = -carried if stays else -amount if backward else amount
    exchange[0] = Exchange(stem, leaving, moved, carried + amount, length + other_length, basis.size[basis.n + i] == 1)
    push_along(basis, stem, length, amount, -moved)
    push_along(basis, other, other_length, amount, moved)
    return not stays


cdef inline int swap_arcs(
    Basis basis, const Exchange* exchange, int origin, int j, double cost, double reduced
) except -1 nogil:
    cdef int* stem = exchange.stem
    cdef int top = stem[exchange.leaving], moved = exchange.moved, old_parent = basis.parent[top]
    cdef int work = 150 + 4 * (exchange.cycle + exchange.leaving), above = basis.parent[origin]
    cdef bint origin_moves = stem[0] == origin, leaf_moves = top == origin and moved == 1 and origin >= basis.n
    if not leaf_moves and exchange.origin_was_leaf:
        link(basis, origin, basis.next[above])
        link(basis, above, origin)
        basis.last[origin] = origin
        basis._replace_last(above, above, origin)
    if not leaf_moves:
        work += basis._update_potentials(top, moved, -reduced if origin_moves else reduced)
        basis._update_tree(stem, exchange.leaving + 1, j if origin_moves else origin)
    basis.size[stem[0]] = moved
    basis.parent[stem[0]] = j if origin_moves else origin
    basis.flow[stem[0]], basis.cost[stem[0]] = exchange.flow, cost
    if not leaf_moves:
        basis._drop_if_leaf(top)
        basis._drop_if_leaf(old_parent)
    note_shift(basis, reduced)
    return work


cdef inline int note_shift(Basis basis, double amount) except -1 nogil:
    """Some potentials have moved by this amount, which adds to their rounding errors."""
    basis.max_potential += fabs(amount)
    basis.tolerance = TOLERANCE * basis.max_potential
    basis.stale_pivots += 1
    if basis.stale_pivots > basis.root or not basis.max_potential < LARGEST_POTENTIAL:
        basis.refresh()
    return basis.check() if CHECKED else 0


cdef inline int push_along(Basis basis, const int* path, int length, double amount, int growth) except -1 nogil:
    cdef int k
    for k in range(length):
        basis.flow[path[k]] -= amount
        if growth:
            basis.size[path[k]] += growth
        amount = -amount
    return 0


cdef inline double slack(Basis basis, int j) noexcept nogil:
    cdef int above = basis.parent[j]
    if above == basis.root or not basis.m:
        return basis.cost[j] + basis.potential[above] - basis.potential[j]
    return basis.cost[j] - node_potential(basis, above) - basis.potential[j]
