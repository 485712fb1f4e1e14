"""Potentials for large trees.

A pivot shifts the potentials of a subtree, which costs O(nodes). Here they are stored along the tree's Euler tour, in
which a subtree is one stretch (Tarjan, "Dynamic trees as search trees via Euler tours", 1997). The tour is cut into
runs with one offset each, which makes a shift O(sqrt(nodes)).
"""

cimport cython
from libc.math cimport fabs

from ..base.budget cimport heed_ctrl_c, heed_ctrl_c_at
from ..base.common cimport indices, pow2, reals
from ..base.sizes cimport LEAST_RUN_BITS
from ..base.storage cimport Storage, reserve
from .basis cimport Basis, Exchange

cdef enum:
    RUN_DIVISOR = 8  # runs are as long as the square root of the number of tokens over this

# The share of the drift by which the offsets may be rounded.
cdef double DRIFT_TOLERANCE = pow2(-46)


@cython.final
cdef class Tour(Storage):
    def __cinit__(self, Basis basis):
        self.basis = basis

    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.tokens = indices(size)
        self.place = indices(size)
        self.arc = indices(size)
        self.length = indices(size // 16)
        self.after = indices(size // 16)
        self.before = indices(size // 16)
        self.spare = indices(size // 16)
        self.offset = reals(size // 16)
        self.child = indices(size // 3)
        self.sibling = indices(size // 3)
        return 0

    cdef int build(self) except -1 nogil:
        """Take over from the basis's thread."""
        cdef int root = self.basis.root
        cdef int count = 3 * root + 1
        cdef int runs, k, node, below, run
        self.bits = LEAST_RUN_BITS
        while RUN_DIVISOR << 2 * self.bits < count:
            self.bits += 1
        self.longest = 1 << self.bits
        runs = 2 * (count // (self.longest - 2)) + 16
        reserve(self, max(runs << self.bits, 16 * runs))
        for k in range(runs):
            self.spare[k] = runs - 1 - k
            self.length[k] = -1
        self.spare_count = runs - 1
        run = 0
        self.length[0] = self.after[0] = self.before[0] = 0
        self.offset[0] = self.drift = 0

        self._list_children()
        for node in range(root):
            heed_ctrl_c_at(node)
            self.arc[node] = root + 1 + 2 * node
            self.place[node] = 0
            self.basis.size[node] = 0  # so that pushing flow leaves it alone
        node = root
        run = self._append(run, root)
        while node != root or self.child[node] >= 0:
            heed_ctrl_c_at(node)
            below = self.child[node]  # the next one to visit
            if below >= 0:
                self.child[node] = self.sibling[below]
                node = below
                run = self._append(run, self.arc[node])
                run = self._append(run, node)
            else:
                run = self._append(run, self.arc[node] + 1)
                node = self.basis.parent[node]
        return heed_ctrl_c(root)

    cdef int swap(self, const Exchange* exchange, int i, int j, double cost) except -1 nogil:
        """As Basis.swap()."""
        cdef int origin = self.basis.n + i
        cdef int foot = exchange.stem[0]
        cdef int anchor = j if foot == origin else origin
        cdef int first = self.arc[exchange.stem[exchange.leaving]]  # the entering arc takes the leaving one's tokens
        cdef double u = self.basis.cost[origin] - toured_potential(self, self.basis.parent[origin])
        cdef double reduced = cost - u - toured_potential(self, j)
        cdef int[8] touched  # the four runs that end at a cut, and those that follow them
        cdef int k, work
        self._turn_stem_over(exchange, anchor, cost)
        self.arc[foot] = first
        self.drift += fabs(reduced)
        self.basis.stale_pivots += 1
        self.basis.tolerance = max(self.basis.tolerance, DRIFT_TOLERANCE * self.drift)

        # Taking the leaving arc's tokens out parts the tour in two.
        self._end_at(first)
        touched[0] = self._end_at(first + 1)
        touched[1] = self.place[first] >> self.bits
        self.length[touched[0]] -= 1
        self.length[touched[1]] -= 1
        self._cross(touched[0], touched[1])

        # Putting them in at the entering pair joins it again.
        touched[2] = self._append(self._end_at(foot), first)
        touched[3] = self._append(self._end_at(anchor), first + 1)
        work = self._shift(touched[2], touched[3], -reduced if foot == origin else reduced)
        self._cross(touched[2], touched[3])

        for k in range(4):
            touched[4 + k] = self.after[touched[k]]
        for k in range(8):
            if self.length[touched[k]] >= 0:
                self._absorb(touched[k])
                self._absorb(self.before[touched[k]])
        return 150 + 4 * (exchange.cycle + exchange.leaving + work + self.longest)

    cdef int _turn_stem_over(self, const Exchange* exchange, int anchor, double cost) except -1 nogil:
        """Make each node of the stem the child of its former child, and its foot that of `anchor`."""
        cdef const int* stem = exchange.stem
        cdef int k
        for k in range(exchange.leaving, 0, -1):
            self.basis.parent[stem[k]] = stem[k - 1]
            self.arc[stem[k]] = self.arc[stem[k - 1]]
            self.basis.flow[stem[k]] = self.basis.flow[stem[k - 1]]
            self.basis.cost[stem[k]] = self.basis.cost[stem[k - 1]]
        self.basis.parent[stem[0]] = anchor
        self.basis.flow[stem[0]] = exchange.flow
        self.basis.cost[stem[0]] = cost
        return 0

    cdef int hand_back(self) except -1 nogil:
        """Thread the basis as it is now, and compute its potentials."""
        self.basis.rethread()
        return self.basis.check()

    cdef int _append(self, int run, int token) except -1 nogil:
        """Returns the run that holds it."""
        if self.length[run] == self.longest:
            run = self._new_run(run)
        self.place[token] = (run << self.bits) + self.length[run]
        self.tokens[self.place[token]] = token
        self.length[run] += 1
        return run

    cdef int _new_run(self, int run) except -1 nogil:
        """An empty one after this, with its offset."""
        self.spare_count -= 1
        cdef int new = self.spare[self.spare_count]
        self.after[new] = self.after[run]
        self.before[new] = run
        self.before[self.after[run]] = new
        self.after[run] = new
        self.length[new] = 0
        self.offset[new] = self.offset[run]
        return new

    cdef int _end_at(self, int token) except -1 nogil:
        """Make the token the last of its run, and return that."""
        cdef int run = self.place[token] >> self.bits
        cdef int source = self.place[token] + 1
        cdef int k
        cdef int count = (run << self.bits) + self.length[run] - source
        cdef int target
        if count:
            target = self._new_run(run) << self.bits
            for k in range(count):
                self.tokens[target + k] = self.tokens[source + k]
                self.place[self.tokens[source + k]] = target + k
            self.length[run] -= count
            self.length[target >> self.bits] = count
        return run

    cdef void _cross(self, int run, int other) noexcept nogil:
        """Exchange what follows two runs."""
        self.after[run], self.after[other] = self.after[other], self.after[run]
        self.before[self.after[run]] = run
        self.before[self.after[other]] = other

    cdef int _shift(self, int run, int other, double amount) except -1 nogil:
        """Raise the ring of the one run, or lower that of the other if it is shorter. Returns its length."""
        cdef int x = self.after[run]
        cdef int y = self.after[other]
        cdef int count = 1
        cdef int _step
        while x != run and y != other:
            x = self.after[x]
            y = self.after[y]
            count += 1
        if x != run:
            x = other
            amount = -amount
        for _step in range(count):
            self.offset[x] += amount
            x = self.after[x]
        return count

    cdef int _absorb(self, int run) except -1 nogil:
        """Take in the runs that follow, while they fit."""
        cdef int next_ = self.after[run]
        cdef int root = self.basis.root
        cdef int k, token, target
        cdef double change
        while next_ != run and self.length[run] + self.length[next_] <= self.longest - 2:
            target = (run << self.bits) + self.length[run]
            change = self.offset[next_] - self.offset[run]
            for k in range(self.length[next_]):
                token = self.tokens[(next_ << self.bits) + k]
                self.tokens[target + k] = token
                self.place[token] = target + k
                self.basis.potential[min(token, root + 1)] += change  # the potentials have room for this
            self.length[run] += self.length[next_]
            self.length[next_] = -1
            self.spare[self.spare_count] = next_
            self.spare_count += 1
            next_ = self.after[run] = self.after[next_]
            self.before[next_] = run
        return 0

    cdef int _list_children(self) except -1 nogil:
        cdef int node, above
        for node in range(self.basis.root + 1):
            self.child[node] = -1
        for node in range(self.basis.root):
            above = self.basis.parent[node]
            if above >= 0:
                self.sibling[node] = self.child[above]
                self.child[above] = node
        return heed_ctrl_c(self.basis.root)
