"""A maximum flow on a dense set of pairs, which is held as bits.

This is Dinic's method (1970). A breadth-first search sorts the nodes into layers by their distance from the origins
with mass left, and depth-first searches then fill paths that go one layer down at each step.
"""

cimport cython
from libc.string cimport memset

from ..base.budget cimport spend
from ..base.common cimport pow2
from ..base.storage cimport room_in
from ..simplex.basis cimport Exchange
from ..simplex.forest cimport add_arc, join
from ..simplex.problem cimport allocate_if_allowed

cdef enum:
    LINKS_PER_NODE = 4

# What is left of a node's mass counts as rounding below this share.
cdef double DUST = pow2(-44)


@cython.final
cdef class MaximumFlow:
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.of_words = Block()
        self.of_reals = Block()
        self.of_links = Block()
        self.of_indices = Block()

    cdef int begin(self) except -1 nogil:
        """With no flow. The caller fills `allowed`."""
        cdef Py_ssize_t m = self.problem.m
        cdef Py_ssize_t n = self.problem.n
        cdef int node
        self.words = <int>((n + 8 * WORD_BITS - 1) // (8 * WORD_BITS) * 8)  # whole vectors
        self.allowed = <Word*>room_in(self.of_words, (m + min(m, n) + 3) * self.words * sizeof(Word))
        self.unreached = self.allowed + m * self.words
        self.lacking = self.unreached + self.words
        self.layers = self.lacking + self.words
        self.left = <double*>room_in(self.of_reals, (m + n) * sizeof(double))
        self.room = <int>(LINKS_PER_NODE * (m + n))
        self.links = <Link*>room_in(self.of_links, self.room * sizeof(Link))
        self.first = <int*>room_in(self.of_indices, (4 * m + 2 * n) * sizeof(int))
        self.cursor = self.first + m + n
        self.depth = self.cursor + n
        self.queue = self.depth + m
        self.path = self.queue + m
        self.count = 0
        for node in range(m + n):
            self.left[node] = self.problem.mass[node]
        memset(self.lacking, 0, self.words * sizeof(Word))
        for node in range(n):
            if self.left[node] > 0:
                toggle(self.lacking, self.words, node)
        return 0

    cdef int maximise(self) except -1 nogil:
        """Returns false if it has no room for the links."""
        cdef int i
        while True:
            self._relink()
            if not has_room(self, self.problem.m + self.problem.n):
                return False
            if not find_layers(self):
                return True
            for i in range(self.problem.m):
                if self.depth[i] == 0:
                    fill_paths_from(self, i)

    cdef double unplaced(self) noexcept nogil:
        cdef double supply = 0
        cdef double demand = 0
        cdef int node
        for node in range(self.problem.n):
            demand += self.left[node]
        for node in range(self.problem.n, self.problem.n + self.problem.m):
            supply += self.left[node]
        return min(supply, demand)

    cdef int fill_forest(self) except -1 nogil:
        """With a plan on the same pairs that has no cycles, and none that are forbidden. This uses the basis up."""
        cdef int n = self.problem.n
        cdef int k, node, above
        self._make_tree()
        self.problem.forest.clear(self.problem.m, n, &self.problem.mass[0])
        for k in range(self.problem.basis.list_nodes() - 1, -1, -1):  # from the leaves up
            node = self.problem.basis.order[k]
            above = self.problem.basis.parent[node]
            if above != self.problem.basis.root and self.problem.basis.flow[node] > 0:
                allocate_if_allowed(self.problem, max(node, above) - n, min(node, above))
        return 0

    cdef int _make_tree(self) except -1 nogil:
        """Build a basis from the links that close no cycle, and push the flow of each other one round its cycle."""
        cdef int nodes = self.problem.m + self.problem.n
        cdef int* group = self.problem.scratch.indices(nodes)
        cdef int node, k
        cdef Link* link
        cdef Exchange exchange
        for node in range(nodes):
            group[node] = node
            self.problem.forest.residual[node] = 0
        for k in range(self.count):
            link = &self.links[k]
            if join(group, self.problem.n + link.origin, link.destination):
                add_arc(self.problem.forest, link.origin, link.destination, link.flow, 0)
                link.flow = 0
        self.problem.basis.build(self.problem.forest)
        for k in range(self.count):
            link = &self.links[k]
            if link.flow > 0 and self.problem.basis.push_back(link.origin, link.destination, link.flow, &exchange):
                self.problem.basis.swap(&exchange, link.origin, link.destination, 0)
        return 0

    cdef int _relink(self) except -1 nogil:
        """Drop the links without flow."""
        cdef int count = self.count
        cdef int node, k
        for node in range(self.problem.m + self.problem.n):
            self.first[node] = NONE
        self.count = 0
        for k in range(count):
            if self.links[k].flow > 0:
                add_link(self, self.links[k].origin, self.links[k].destination, self.links[k].flow)
        return spend(self.problem.budget, 5 * count)


cdef inline bint has_room(MaximumFlow flow, int links) noexcept nogil:
    return flow.count + links <= flow.room


cdef inline void add_link(MaximumFlow flow, int i, int j, double amount) noexcept nogil:
    cdef int origin = flow.problem.n + i
    flow.links[flow.count] = Link(i, j, flow.first[origin], flow.first[j], amount)
    flow.first[origin] = flow.count
    flow.first[j] = flow.count
    flow.count += 1


cdef int find_layers(MaximumFlow flow) except -1 nogil:
    """Returns whether any destination with mass left can be reached."""
    cdef int n = flow.problem.n
    cdef int words = flow.words
    cdef int done = 0
    cdef int queued = 0
    cdef int depth = 0
    cdef bint found = False
    cdef int i, j, k, word, link
    cdef Word bits
    cdef Word* layer
    memset(flow.unreached, 0xFF, words * sizeof(Word))
    for i in range(flow.problem.m):
        flow.depth[i] = NONE
        if flow.left[n + i] > 0:
            flow.depth[i] = 0
            flow.queue[queued] = i
            queued += 1
    while done < queued:
        layer = flow.layers + <Py_ssize_t>depth * words
        memset(layer, 0, words * sizeof(Word))
        for k in range(done, queued):
            unite(layer, flow.allowed + <Py_ssize_t>flow.queue[k] * words, words)
        done = queued
        depth += 1
        for word in range(words):
            bits = layer[word] & flow.unreached[word]
            layer[word] = bits
            flow.unreached[word] ^= bits
            j = word
            while bits:
                if bits & 1:
                    found = found or flow.left[j] > 0
                    link = flow.cursor[j] = flow.first[j]
                    while link != NONE:
                        i = flow.links[link].origin
                        if flow.depth[i] == NONE:
                            flow.depth[i] = depth
                            flow.queue[queued] = i
                            queued += 1
                        link = flow.links[link].next_to
                bits >>= 1
                j += words
    spend(flow.problem.budget, <long long>queued * (20 + words // 8))
    return found


cdef inline void toggle(Word* bits, int words, int j) noexcept nogil:
    bits[j % words] ^= 1 << (j // words)


cdef inline void unite(Word* into, const Word* other, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word
    for word in range(words):
        into[word] |= other[word]


cdef inline int next_step(const Word* allowed, const Word* layer, const Word* lacking, Py_ssize_t words) noexcept nogil:
    """An allowed destination of the layer, and if possible one that lacks mass; or NONE."""
    cdef Py_ssize_t word
    cdef Word any_ = 0
    cdef Word any_lacking = 0
    for word in range(words):  # apart, so that the compiler vectorises it
        any_ |= allowed[word] & layer[word]
        any_lacking |= allowed[word] & layer[word] & lacking[word]
    if not any_:
        return NONE
    cdef const Word* preferred = lacking if any_lacking else layer
    word = 0
    while not allowed[word] & layer[word] & preferred[word]:
        word += 1
    cdef Word bits = allowed[word] & layer[word] & preferred[word]
    while not bits & 1:
        bits >>= 1
        word += words
    return <int>word


cdef int fill_paths_from(MaximumFlow flow, int source) except -1 nogil:
    """Until its mass is placed or no path is left. Nodes that lead nowhere are taken out of their layers."""
    cdef int words = flow.words
    cdef int depth = 0
    cdef int i, j
    cdef Word* layer
    while depth >= 0 and flow.left[flow.problem.n + source] > 0 and has_room(flow, depth + 1):
        spend(flow.problem.budget, 20 + words // 4)
        i = flow.links[flow.path[depth - 1]].origin if depth else source
        layer = flow.layers + <Py_ssize_t>depth * words
        j = next_step(flow.allowed + <Py_ssize_t>i * words, layer, flow.lacking, words)
        if j == NONE:
            flow.depth[i] = NONE
            depth -= 1
        elif flow.left[j] > 0:
            fill_path(flow, source, depth, j)
            depth = 0
        elif step_back(flow, j, depth + 1) == NONE:
            toggle(layer, words, j)
        else:
            flow.path[depth] = flow.cursor[j]
            depth += 1
    return 0


cdef inline int step_back(MaximumFlow flow, int j, int depth) noexcept nogil:
    """Move a destination's cursor to a link with flow from an origin at this depth, and return that."""
    cdef int link = flow.cursor[j]
    while link != NONE and not (flow.depth[flow.links[link].origin] == depth and flow.links[link].flow > 0):
        link = flow.links[link].next_to
    flow.cursor[j] = link
    return link


cdef void fill_path(MaximumFlow flow, int source, int steps, int sink) noexcept nogil:
    cdef const double* mass = &flow.problem.mass[0]
    cdef int n = flow.problem.n
    cdef double amount = min(flow.left[n + source], flow.left[sink])
    cdef int i = source
    cdef int k
    cdef Link* back
    for k in range(steps):
        amount = min(amount, flow.links[flow.path[k]].flow)
    for k in range(steps):
        back = &flow.links[flow.path[k]]
        ship(flow, i, back.destination, amount)
        i = back.origin
        back.flow = less(back.flow, amount, min(mass[n + i], mass[back.destination]))
    ship(flow, i, sink, amount)
    flow.left[n + source] = less(flow.left[n + source], amount, mass[n + source])
    flow.left[sink] = less(flow.left[sink], amount, mass[sink])
    if flow.left[sink] == 0:
        toggle(flow.lacking, flow.words, sink)


cdef inline double less(double amount, double part, double mass) noexcept nogil:
    return amount - part if amount - part > DUST * mass else 0


cdef inline void ship(MaximumFlow flow, int i, int j, double amount) noexcept nogil:
    cdef int link = flow.first[flow.problem.n + i]
    while link != NONE and flow.links[link].destination != j:
        link = flow.links[link].next_from
    if link == NONE:
        add_link(flow, i, j, amount)
    else:
        flow.links[link].flow += amount
