"""One phase of cost scaling: moves every excess to a deficit, along arcs whose reduced costs are negative.

A node that has no such arc is relabelled: its price falls until it has one. Now and then a search backwards from the
deficits lowers all prices at once. See Goldberg, "An efficient implementation of a scaling minimum-cost flow
algorithm" (1997), and for the short paths Király and Kovács, "Efficient implementations of minimum-cost flow
algorithms" (2012).
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from ..base.budget cimport spend
from ..base.common cimport PREFETCH, indices, reals
from ..base.storage cimport reserve, room_in

cdef enum:
    LONGEST_PATH = 8     # arcs, along which an excess moves at once
    SEARCH_AFTER = 2     # times its own work has gone into relabels
    ARC_WORK = 4         # roughly the nanoseconds to scan an arc
    NODE_WORK = 8        # reaching a node's list takes as long as scanning so many arcs
    UNREACHED = INT_MAX
    NONE = -1


@cython.final
cdef class PushRelabel(Storage):
    def __cinit__(self, Budget budget):
        self.budget = budget
        self.node_memory = Block()
        self.arc_memory = Block()

    cdef int _allocate(self, Py_ssize_t count) except -1:
        self.nodes = <Node*>room_in(self.node_memory, count * sizeof(Node))
        self.price = reals(count)
        self.queue = indices(count)
        self.level = indices(count)
        self.bucket = indices(count)
        self.before = indices(count)
        self.after = indices(count)
        return 0

    cdef int make_room(self, int count, Py_ssize_t arcs) except -1 nogil:
        """For so many nodes and residual arcs, which the caller fills in."""
        self.count = count
        self.arcs = <Residual*>room_in(self.arc_memory, arcs * sizeof(Residual))
        return reserve(self, count + 1)

    cdef int run(self, double most_work) except -1 nogil:
        """Begin at prices of zero. Returns whether it ended within that work.

        An excess that can reach no deficit is dropped.
        """
        cdef double search_work = self.nodes[self.count - 1].end + NODE_WORK * <double>self.count
        cdef int node
        self.price[:] = 0
        self.work = 0
        self.relabel_work = 0
        self.front = 0
        self.waiting = 0
        for node in range(self.count):
            self.nodes[node].current = self.nodes[node].first
            self.nodes[node].queued = False
            self._enqueue(node)
        self._search()
        while self.waiting and self.work <= most_work:
            node = self.queue[self.front]
            if self.nodes[node].excess > self.noise:
                self._augment(node)
            else:
                self._dequeue()
            if self.relabel_work > SEARCH_AFTER * search_work:
                self._search()
        return self.waiting == 0

    cdef inline void _enqueue(self, int node) noexcept nogil:
        cdef int place = self.front + self.waiting
        if self.nodes[node].excess > self.noise and not self.nodes[node].queued:
            self.nodes[node].queued = True
            self.queue[place if place < self.count else place - self.count] = node
            self.waiting += 1

    cdef inline void _dequeue(self) noexcept nogil:
        self.nodes[self.queue[self.front]].queued = False
        self.front = self.front + 1 if self.front + 1 < self.count else 0
        self.waiting -= 1
        if self.waiting > 2 and self.front + 2 < self.count:
            PREFETCH(&self.nodes[self.queue[self.front + 2]])
            PREFETCH(&self.arcs[self.nodes[self.queue[self.front + 1]].current])

    cdef int _augment(self, int start) except -1 nogil:
        """Follow admissible arcs from a node to a deficit, or for a few steps, and push its excess along them.

        At a node without one, relabel it and step back.
        """
        cdef int[LONGEST_PATH] path
        cdef int[LONGEST_PATH + 1] visited
        cdef int length = 0
        cdef int k
        cdef double earlier_work = self.relabel_work
        visited[0] = start
        while length < LONGEST_PATH and self.nodes[visited[length]].excess >= 0:
            k = self._admissible_arc(visited[length])
            if k != NONE:
                path[length] = k
                length += 1
                visited[length] = self.arcs[k].head
                continue
            self._relabel(visited[length])
            if length == 0:
                break
            length -= 1
        for k in range(length):
            self._push(visited[k], &self.arcs[path[k]])
        for k in range(1, length + 1):
            self._enqueue(visited[k])
        return self._count_work(self.relabel_work - earlier_work + NODE_WORK * length)

    cdef inline int _count_work(self, double arcs) except -1 nogil:
        self.work += arcs
        return spend(self.budget, ARC_WORK * <long long>arcs)

    cdef inline int _admissible_arc(self, int node) noexcept nogil:
        """Or NONE."""
        cdef const double* price = &self.price[0]
        cdef double limit = -price[node]
        cdef int k
        for k in range(self.nodes[node].current, self.nodes[node].end):
            if self.arcs[k].cost + self.arcs[k].barrier - price[self.arcs[k].head] < limit:
                self.nodes[node].current = k
                return k
        return NONE

    cdef inline void _relabel(self, int node) noexcept nogil:
        """Lower a node's price as far as its arcs allow. If none has room, one step closes the way into it."""
        cdef const double* price = &self.price[0]
        cdef double lowest = INFINITY
        cdef Node* own = &self.nodes[node]
        cdef int k
        for k in range(own.first, own.end):
            lowest = min(lowest, self.arcs[k].cost + self.arcs[k].barrier - price[self.arcs[k].head])
        if lowest == INFINITY:
            own.excess = 0
            self.price[node] -= 1
        else:
            self.price[node] = -lowest - 1
        own.current = own.first
        self.relabel_work += own.end - own.first + NODE_WORK

    cdef inline void _push(self, int node, Residual* arc) noexcept nogil:
        cdef Residual* back = &self.arcs[arc.reverse]
        cdef double amount = min(arc.room, self.nodes[node].excess)
        if amount <= 0:
            return
        arc.room -= amount
        arc.barrier = barrier_of(arc.room)
        arc.back_barrier = 0
        back.room += amount
        back.barrier = 0
        back.back_barrier = arc.barrier
        self.nodes[node].excess -= amount
        self.nodes[arc.head].excess += amount

    cdef int _search(self) except -1 nogil:
        """Lower each price by the node's distance to a deficit, in whole steps, and at most that of the last excess."""
        cdef int unseen = 0  # of the nodes with an excess
        cdef int reached = 0
        cdef int node
        self.bucket[:] = NONE
        for node in range(self.count):
            self.level[node] = UNREACHED
            if self.nodes[node].excess < 0:
                self._link(node, 0)
            elif self.nodes[node].excess > self.noise:
                unseen += 1
        while unseen and reached <= self.count:
            node = self.bucket[reached]
            if node == NONE:
                reached += 1
                continue
            self._unlink(node)
            if self.bucket[reached] != NONE:
                PREFETCH(&self.arcs[self.nodes[self.bucket[reached]].first])
            if self.nodes[node].excess > self.noise:
                unseen -= 1
            self._reach_from(node)
        for node in range(self.count):
            if unseen and self.level[node] == UNREACHED:
                self.nodes[node].excess = 0
            self.price[node] -= min(self.level[node], reached)
            self.nodes[node].current = self.nodes[node].first
        self.relabel_work = 0
        return self._count_work(self.count)

    cdef inline int _reach_from(self, int node) except -1 nogil:
        """Go back over the arcs into a node. An admissible one has no length. The last level takes all beyond it."""
        cdef const double* price = &self.price[0]
        cdef const int* level = &self.level[0]
        cdef int reached = level[node]
        cdef double offset = reached + 1 - price[node]
        cdef double steps
        cdef int k, other
        for k in range(self.nodes[node].first, self.nodes[node].end):
            other = self.arcs[k].head
            steps = offset + price[other] - self.arcs[k].cost + self.arcs[k].back_barrier
            if steps < level[other] and level[other] > reached:
                if level[other] != UNREACHED:
                    self._unlink(other)
                self._link(other, <int>min(max(steps, reached), self.count))
        return self._count_work(self.nodes[node].end - self.nodes[node].first + NODE_WORK)

    cdef inline void _link(self, int node, int level) noexcept nogil:
        cdef int following = self.bucket[level]
        self.level[node] = level
        self.bucket[level] = node
        self.before[node] = NONE
        self.after[node] = following
        if following != NONE:
            self.before[following] = node

    cdef inline void _unlink(self, int node) noexcept nogil:
        if self.before[node] != NONE:
            self.after[self.before[node]] = self.after[node]
        else:
            self.bucket[self.level[node]] = self.after[node]
        if self.after[node] != NONE:
            self.before[self.after[node]] = self.before[node]
