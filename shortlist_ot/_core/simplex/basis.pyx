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
from ..scans.aligned cimport aligned_reals
from .forest cimport Forest

# Fresh potentials are right to 2**-53 of the largest. The rest is room for what pivots add to that.
cdef double TOLERANCE = pow2(-42)


# The arc on a path that runs dry first.
cdef struct Blocking:
    int place
    double flow


cdef enum:
    # The arcs of a path point up and down in turn. The flow of the entering pair is taken from those at even places.
    EVEN = 0
    ODD = 1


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
        self.parent = indices(nodes)
        self.size = indices(nodes)
        self.order = indices(nodes)
        self.next = indices(nodes)
        self.previous = indices(nodes)
        self.last = indices(nodes)
        self.origin_path = indices(nodes)
        self.destination_path = indices(nodes)
        self.visit = indices(nodes)
        self.clock = INT_MAX
        self.links = indices(2 * nodes)
        self.in_deficit = indices(nodes)
        self.flow = reals(nodes)
        self.cost = reals(nodes)
        self.potential = aligned_reals(nodes + TILE)
        self.carry = reals(nodes)
        self.potential[:] = 0  # scans of padded rows read beyond the destinations
        return 0

    cdef int build(self, Forest forest) except -1 nogil:
        """Hang each tree of the forest from the root: by its node with mass left, or else by an origin.

        An arc without flow is left out if it would point down. The last origin, which may be a dummy, is tried first.
        """
        cdef int node, tail
        self.m = forest.m
        self.n = forest.n
        self.root = self.m + self.n
        for node in range(self.root + 1):
            self.parent[node] = self.order[node] = -1
            self.size[node] = 1
            self.last[node] = node
            self.potential[node] = -INFINITY
        heed_ctrl_c(self.root)
        self._list_arcs(forest)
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

    cdef int _list_arcs(self, Forest forest) except -1 nogil:
        """Link the ends of the arcs at each node, from `order` through `links`.

        Arc k has the end 2k at its origin, and the end 2k + 1 at its destination.
        """
        cdef int arc, origin, destination
        for arc in range(forest.arcs):
            origin = self.n + forest.origin[arc]
            destination = forest.destination[arc]
            self.links[2 * arc] = self.order[origin]
            self.order[origin] = 2 * arc
            self.links[2 * arc + 1] = self.order[destination]
            self.order[destination] = 2 * arc + 1
        return heed_ctrl_c(self.root)

    cdef int rethread(self) except -1 nogil:
        """Build the tree that `parent` and `cost` describe. Nodes without a parent stay left out."""
        cdef int tail = self.root
        cdef int waiting = 1
        cdef int node, child
        for node in range(self.root + 1):
            self.order[node] = -1
            self.size[node] = 1
            self.last[node] = node
        for node in range(self.root):  # `order` and `links` hold each node's children as a linked list
            if self.parent[node] >= 0:
                self.links[node] = self.order[self.parent[node]]
                self.order[self.parent[node]] = node
        heed_ctrl_c(self.root)
        self.parent[self.root] = -1
        self.origin_path[0] = self.root
        while waiting:
            waiting -= 1
            node = self.origin_path[waiting]
            heed_ctrl_c_at(node)
            child = self.order[node]
            if child < 0 and node >= self.n:
                self.size[self.parent[node]] += 1
                continue
            link(self, tail, node)
            tail = node
            while child >= 0:
                self.origin_path[waiting] = child
                waiting += 1
                child = self.links[child]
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
        cdef int waiting = 1
        cdef int node, child, end, arc
        cdef bint leaf
        self.parent[top] = self.root
        self.flow[top] = forest.residual[top]
        self.cost[top] = forest.potential[top]
        self.origin_path[0] = top
        while waiting:
            waiting -= 1
            node = self.origin_path[waiting]
            heed_ctrl_c_at(node)
            leaf = True
            end = self.order[node]
            while end >= 0:
                arc = end // 2
                child = self.n + forest.origin[arc] if node < self.n else forest.destination[arc]
                if self.parent[child] < 0 and (node < self.n or forest.flow[arc] > 0):
                    leaf = False
                    self.parent[child] = node
                    self.flow[child] = forest.flow[arc]
                    self.cost[child] = forest.cost[arc]
                    self.origin_path[waiting] = child
                    waiting += 1
                end = self.links[end]
            if leaf and node >= self.n:
                self.size[self.parent[node]] += 1
            else:
                link(self, tail, node)
                tail = node
        return tail

    cdef int refresh(self) except -1 nogil:
        """Recompute the potentials from the tree, in two doubles, so that depth adds no error."""
        cdef int node = self.next[self.root]
        cdef int i
        cdef double max_potential = 0
        cdef double sign = 1 if is_network(self) else -1  # a cost is the difference of two potentials, or their sum
        cdef Wide own
        self.potential[self.root] = self.carry[self.root] = 0
        heed_ctrl_c(self.root)
        while node != self.root:
            own = two_sum(self.cost[node], sign * self.potential[self.parent[node]])
            self.potential[node] = own.high
            self.carry[node] = own.low + sign * self.carry[self.parent[node]]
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
        self.max_potential = max_potential
        self.tolerance = TOLERANCE * max_potential
        self.stale_pivots = 0
        return heed_ctrl_c(self.root)

    cdef int pivot(self, int i, int j, double cost) except -1 nogil:
        """Bring the pair (i, j) into the basis. Returns roughly the nanoseconds that it took."""
        cdef Exchange exchange
        push_forward(self, i, j, 0, &exchange)
        return swap_arcs(self, &exchange, self.n + i, j, cost, cost - origin_potential(self, i) - self.potential[j])

    cdef int push(self, int i, int j, double carried, Exchange* exchange) except -1 nogil:
        """The first half of a pivot, for a pair that may carry flow already."""
        return push_forward(self, i, j, carried, exchange)

    cdef int push_back(self, int i, int j, double carried, Exchange* exchange) except -1 nogil:
        """Take a pair's flow off it. Returns whether an arc of the tree runs dry first, so that swap() must follow."""
        cdef Path up, down
        self.find_cycle(self.n + i, j, &up, &down)
        cdef Blocking before = blocking_on_way_down(self, down, ODD)
        cdef Blocking after = Blocking(0, INFINITY)
        if before.flow > 0:
            after = blocking_on_way_up(self, up, ODD)
        if carried <= before.flow and carried < after.flow:
            exchange.cycle = up.length + down.length
            push_along(self, up, -carried, 0)
            push_along(self, down, -carried, 0)
            return False
        if before.flow < after.flow:
            push_and_cut(self, down, up, before.place, -before.flow, carried, i, exchange)
        else:
            push_and_cut(self, up, down, after.place, -after.flow, carried, i, exchange)
        return True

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

    cdef int find_cycle(self, int x, int y, Path* from_x, Path* from_y) except -1 nogil:
        """Climb from x and from y to the apex, which is the first node that both paths have.

        Both climb at once, as each step waits for a load, until one comes to a node that the other has visited.
        """
        cdef int* x_path = &self.origin_path[0]
        cdef int* y_path = &self.destination_path[0]
        cdef int steps = 0
        cdef int x_length, y_length
        if self.clock > INT_MAX - self.root - 2:
            self.visit[:] = -1
            self.clock = 0
        cdef int clock = self.clock
        while True:
            if x >= 0:
                if self.visit[x] >= clock:
                    x_length = steps
                    y_length = self.visit[x] - clock
                    break
                x_path[steps] = x
                self.visit[x] = clock + steps
                x = self.parent[x]
            if y >= 0:
                if self.visit[y] >= clock:
                    x_length = self.visit[y] - clock
                    y_length = steps
                    break
                y_path[steps] = y
                self.visit[y] = clock + steps
                y = self.parent[y]
            steps += 1
        self.clock = clock + steps + 1
        from_x[0] = Path(x_path, x_length)
        from_y[0] = Path(y_path, y_length)
        return 0

    cdef int _update_potentials(self, int top, int count, double amount) except -1 nogil:
        """Raise the potentials in a subtree, or lower all the others if they are fewer. Returns about how many."""
        cdef int front = top
        cdef int back = self.last[top]
        if 2 * count > self.root:
            front = self.next[self.last[top]]
            back = self.previous[top]
            amount = -amount
            count = self.root - count
        # From both ends at once, since each step has to wait for its load.
        while front != back:
            self.potential[front] += amount
            front = self.next[front]
            if front == back:
                break
            self.potential[back] += amount
            back = self.previous[back]
        self.potential[front] += amount
        if self.m > 2 * self.n:  # most origins are leaves, which the thread skips
            return <int>(<long long>count * 2 * self.n // self.root)
        return count

    cdef int _update_tree(self, int* stem, int length, int new_parent) except -1 nogil:
        """Cut off the subtree of the stem's top, and thread it under `new_parent` by the stem's foot.

        The stem's sizes have had that of the whole subtree taken off. The caller sets the foot's arc and size.
        """
        cdef int top = stem[length - 1]
        cdef int child = stem[0]
        cdef int k, node
        cdef int before = self.previous[top]
        cdef int end = self.last[top]
        cdef int after = self.next[end]
        cdef int new_end = end
        if length > 1 and self.last[stem[length - 2]] == end:
            new_end = self.previous[stem[length - 2]]
        self._replace_last(self.parent[top], end, before)

        # Each node of the stem follows its former child, with what came before and after that child.
        cdef int child_end = self.last[child]
        cdef int child_size = self.size[child]
        cdef int tail = child_end
        cdef int child_before = self.previous[child]
        cdef int child_after = self.next[child_end]
        cdef int node_before, node_end, node_size
        cdef double flow = self.flow[child]
        cdef double cost = self.cost[child]
        self.last[child] = new_end
        for k in range(1, length):
            node = stem[k]
            node_before = self.previous[node]
            node_end = self.last[node]
            link(self, tail, node)
            tail = child_before
            if node_end != child_end:
                link(self, tail, child_after)
                tail = child_end = node_end
                child_after = self.next[tail]
            self.parent[node] = child
            self.last[node] = new_end
            self.flow[node], flow = flow, self.flow[node]
            self.cost[node], cost = cost, self.cost[node]
            node_size = self.size[node]
            self.size[node] = -child_size  # the whole subtree, less what was below the child
            child_size = node_size
            child = node
            child_before = node_before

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
        cdef int count = 0
        cdef int node = self.next[self.root]
        while node != self.root:
            heed_ctrl_c_at(count)
            self.order[count] = node
            count += 1
            node = self.next[node]
        for node in range(self.n, self.root):
            self.order[count] = node
            count = branchless(self.size[node] == 1, count + 1, count)
        return count

    cdef double unplaced(self) except -1 nogil:
        """The mass that origins still hold and destinations still lack."""
        cdef double supply = 0
        cdef double demand = 0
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
        cdef int steps = 0
        cdef int node, above
        for node in range(self.root + 1):
            size[node] = 1
            last[node] = node
        for node in range(self.n, self.root):
            if self.size[node] == 1:
                size[self.parent[node]] += 1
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
            if above != self.root and not is_network(self):
                require((above < self.n) != (node < self.n), "arcs join the two sides")
            if not self.bounded:
                require(self.flow[node] > 0 or (node >= self.n and self.flow[node] == 0), "strong feasibility")
            if node < self.n:
                require(fabs(slack(self, node)) <= self.tolerance, "potentials are tight on the basis")
        return require(size[self.root] == 1, "the tree spans")


cdef inline int push_forward(Basis basis, int i, int j, double carried, Exchange* exchange) except -1 nogil:
    """Send all that can go round the cycle: from the apex down to origin i, over the pair, and up from j.

    Of the arcs that run dry, the last one on that way leaves, which keeps the tree strongly feasible.
    """
    cdef Path down, up
    basis.find_cycle(basis.n + i, j, &down, &up)
    cdef Blocking before = blocking_on_way_down(basis, down, EVEN)
    cdef Blocking after = Blocking(0, INFINITY)
    if before.flow > 0:  # no arc that points down is empty, so none on the way up can tie with zero
        after = blocking_on_way_up(basis, up, EVEN)
    if before.flow < after.flow:
        return push_and_cut(basis, down, up, before.place, before.flow, carried, i, exchange)
    return push_and_cut(basis, up, down, after.place, after.flow, carried, i, exchange)


cdef inline Blocking blocking_on_way_down(Basis basis, Path path, int first) noexcept nogil:
    """Among every other arc of the path, the one with the least flow; of equals, the farthest from the apex."""
    cdef Blocking least = Blocking(0, INFINITY)
    cdef int k
    for k in range(first, path.length, 2):
        least.place = branchless(basis.flow[path.nodes[k]] < least.flow, k, least.place)
        least.flow = min(least.flow, basis.flow[path.nodes[k]])
    return least


cdef inline Blocking blocking_on_way_up(Basis basis, Path path, int first) noexcept nogil:
    """Likewise; of equals, the nearest to the apex."""
    cdef Blocking least = Blocking(0, INFINITY)
    cdef int k
    for k in range(first, path.length, 2):
        least.place = branchless(basis.flow[path.nodes[k]] <= least.flow, k, least.place)
        least.flow = min(least.flow, basis.flow[path.nodes[k]])
    return least


cdef inline int push_and_cut(
    Basis basis, Path stem, Path other, int leaving, double amount, double carried, int i, Exchange* exchange
) except -1 nogil:
    """Add `amount` to the pair's flow, and count the subtree below the leaving arc as part of the other path."""
    cdef int moved = basis.size[stem.nodes[leaving]]
    cdef bint origin_is_leaf = basis.size[basis.n + i] == 1
    exchange[0] = Exchange(stem.nodes, leaving, moved, carried + amount, stem.length + other.length, origin_is_leaf)
    push_along(basis, stem, amount, -moved)
    return push_along(basis, other, amount, moved)


cdef inline int push_along(Basis basis, Path path, double amount, int growth) except -1 nogil:
    cdef int k
    for k in range(path.length):
        basis.flow[path.nodes[k]] -= amount
        if growth:
            basis.size[path.nodes[k]] += growth
        amount = -amount
    return 0


cdef inline int swap_arcs(
    Basis basis, const Exchange* exchange, int origin, int j, double cost, double reduced
) except -1 nogil:
    """Hang the subtree that the leaving arc cuts off under the entering pair. Returns roughly the nanoseconds."""
    cdef int foot = exchange.stem[0]
    cdef int top = exchange.stem[exchange.leaving]
    cdef int old_parent = basis.parent[top]
    cdef int new_parent = j if foot == origin else origin
    cdef int work = 150 + 4 * (exchange.cycle + exchange.leaving)
    # An origin that is a leaf, and stays one, is not in the thread and stores no potential.
    cdef bint thread_changes = not (top == origin and exchange.moved == 1 and origin >= basis.n)
    if thread_changes:
        if exchange.origin_was_leaf:
            thread_leaf(basis, origin)
        work += basis._update_potentials(top, exchange.moved, -reduced if foot == origin else reduced)
        basis._update_tree(exchange.stem, exchange.leaving + 1, new_parent)
    basis.size[foot] = exchange.moved
    basis.parent[foot] = new_parent
    basis.flow[foot] = exchange.flow
    basis.cost[foot] = cost
    if thread_changes:
        basis._drop_if_leaf(top)
        basis._drop_if_leaf(old_parent)
    note_shift(basis, reduced)
    return work


cdef inline int thread_leaf(Basis basis, int origin) except -1 nogil:
    cdef int above = basis.parent[origin]
    link(basis, origin, basis.next[above])
    link(basis, above, origin)
    basis.last[origin] = origin
    return basis._replace_last(above, above, origin)


cdef inline int note_shift(Basis basis, double amount) except -1 nogil:
    """Some potentials have moved by this amount, which adds to their rounding errors."""
    basis.max_potential += fabs(amount)
    basis.tolerance = TOLERANCE * basis.max_potential
    basis.stale_pivots += 1
    if basis.stale_pivots > basis.root or not basis.max_potential < LARGEST_POTENTIAL:
        basis.refresh()
    return basis.check() if CHECKED else 0


cdef inline double slack(Basis basis, int j) noexcept nogil:
    cdef int above = basis.parent[j]
    if above == basis.root or is_network(basis):
        return basis.cost[j] + basis.potential[above] - basis.potential[j]
    return basis.cost[j] - node_potential(basis, above) - basis.potential[j]
