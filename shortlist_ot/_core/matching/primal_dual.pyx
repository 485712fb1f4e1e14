"""A first plan for rebased costs of which most tie but for rounding, by maximum flows on the tight pairs.

Rounding errors take few values, so each origin has hundreds of best pairs, of which a shortlist could hold only some.
The primal-dual method of Ford and Fulkerson (1957) uses them all. It ships the most that the tight pairs can carry,
and then moves the potentials by the shortest distances from the mass that is left. A few such phases place all of it.

It works on a copy of the costs in 16 bits. That may round them, so the simplex checks the plan like any other start.
"""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp
from libc.string cimport memset

from ..base.budget cimport spend, spend_cells
from ..base.magnitudes cimport TINY_VALUE
from ..base.storage cimport room_in
from ..costs.reader cimport Row
from ..scans.scanner cimport hashed_index
from ..simplex.basis cimport flow_noise
from .maximum_flow cimport NONE, WORD_BITS, Word

cdef enum:
    PROBED_ROWS = 8   # among which the largest rounding error is sought
    ERROR_BITS = 11   # that error has so many in the copy
    MOST_PHASES = 32  # distances on a line take up to a dozen; with many more, the simplex is quicker

    # In units. The sum of FAR, MOST_POTENTIAL and twice NEAR fits a Small.
    NEAR = 4096       # no cost is lower than minus this, and no search goes farther
    FAR = 16_000      # no cost is higher
    MOST_POTENTIAL = 8000
    UNREACHED = 0x7FFF


@cython.final
cdef class PrimalDual:
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.flow = MaximumFlow(problem)
        self.memory = Block()

    cdef int make_plan(self, double* v, double ceiling) except -1 nogil:
        """Fill the forest and v, and return true; or leave them. Only pairs that cost below `ceiling` can matter."""
        cdef int node, _phase
        if not self._choose_unit(ceiling):
            return False
        self.flow.begin()
        self._copy_costs()
        for _phase in range(MOST_PHASES):
            self._allow_tight_pairs()
            if not self.flow.maximise():
                return False
            if self.flow.unplaced() <= flow_noise() * self.problem.total:
                break
            if not self._move_potentials(self._search()):
                return False
        else:
            return False
        self.flow.fill_forest()
        for node in range(self.problem.n):
            self.problem.forest.potential[node] = self.unit * self.v[node]
            v[node] = self.unit * self.v[node] if self.problem.mass[node] > 0 else -INFINITY
        for node in range(self.problem.m):
            self.problem.forest.potential[self.problem.n + node] = self.unit * self.u[node]
        return True

    cdef int _choose_unit(self, double ceiling) except -1 nogil:
        """Returns false if it finds no rounding to go by."""
        cdef double largest = 0
        cdef int k, j, exponent
        cdef Row row
        for k in range(PROBED_ROWS):
            self.problem.cost.read(hashed_index(k + 1, self.problem.m), &row)
            if row.column != NULL:
                return False
            for j in range(row.count):
                if fabs(row.cost[j]) < ceiling:
                    largest = max(largest, fabs(row.cost[j]))
        frexp(largest, &exponent)
        self.unit = ldexp(1, exponent - ERROR_BITS)
        return largest > TINY_VALUE

    cdef int _copy_costs(self) except -1 nogil:
        """And take the first potentials from the minima of the rows, and then from those of the columns."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int i, j
        cdef Small* cost
        cdef Row row
        self.pitch = WORD_BITS * self.flow.words
        self.cost = <Small*>room_in(self.memory, ((m + 3) * self.pitch + 2 * m) * sizeof(Small))
        self.v = self.cost + m * self.pitch
        self.distance = self.v + self.pitch
        self.settled = self.distance + self.pitch
        self.u = self.settled + self.pitch
        self.origin_distance = self.u + m
        fill(self.v, self.pitch, 0)
        fill(self.distance, self.pitch, NEAR)
        self.problem.cost.reader.expect(0, m)
        for i in range(m):
            self.problem.cost.read(i, &row)
            cost = self.cost + i * self.pitch
            round_row(row.cost, n, 1 / self.unit, cost)
            fill(cost + n, self.pitch - n, FAR)
            self.u[i] = min(least(cost, self.v, self.pitch), <Small>NEAR)
            relax(cost, self.v, -self.u[i], self.pitch, self.distance)
            spend_cells(self.problem.budget, n)
        for j in range(n):
            self.v[j] = self.distance[j]
        return 0

    cdef int _allow_tight_pairs(self) except -1 nogil:
        cdef Py_ssize_t words = self.flow.words
        cdef int i
        for i in range(self.problem.m):
            mark_tight(self.cost + i * self.pitch, self.v, self.u[i], words, self.flow.allowed + i * words)
        return spend(self.problem.budget, self.problem.m * self.pitch // 8)

    cdef int _search(self) except -1 nogil:
        """Dijkstra's search over the slacks, to all destinations with mass left. Returns the farthest distance."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int* queue = self.problem.scratch.indices(m)
        cdef int done = 0
        cdef int queued = 0
        cdef int wanted = 0
        cdef int level = 0
        cdef int i, j, k, lowest
        fill(self.distance, self.pitch, UNREACHED)
        fill(self.settled, self.pitch, 0)
        fill(self.origin_distance, m, UNREACHED)
        for j in range(n):
            if self.flow.left[j] > 0:
                wanted += 1
        for i in range(m):
            if self.flow.left[n + i] > 0:
                self.origin_distance[i] = 0
                queue[queued] = i
                queued += 1
        while wanted > 0:
            for k in range(done, queued):
                i = queue[k]
                relax(self.cost + i * self.pitch, self.v, level - self.u[i], self.pitch, self.distance)
            spend(self.problem.budget, n + (queued - done) * self.pitch // 8)
            done = queued
            lowest = least_unsettled(self.distance, self.settled, n)
            if lowest > NEAR:
                break
            level = lowest
            for j in range(n):
                if (self.distance[j] | self.settled[j]) == level:
                    self.settled[j] = UNREACHED
                    queued = self._reach_origins(j, queue, queued)
                    if self.flow.left[j] > 0:
                        wanted -= 1
        return level

    cdef int _reach_origins(self, int j, int* queue, int queued) noexcept nogil:
        """Those that ship to a destination are as far as it is. Returns the new length of the queue."""
        cdef int link = self.flow.first[j]
        cdef int i
        while link != NONE:
            i = self.flow.links[link].origin
            if self.origin_distance[i] == UNREACHED:
                self.origin_distance[i] = self.distance[j]
                queue[queued] = i
                queued += 1
            link = self.flow.links[link].next_to
        return queued

    cdef bint _move_potentials(self, int farthest) noexcept nogil:
        """Make every shortest path tight. Returns false if none has moved, or one has grown too large."""
        cdef int i, j
        for j in range(self.problem.n):
            self.v[j] -= max(0, farthest - self.distance[j])
            if self.v[j] < -MOST_POTENTIAL:
                return False
        for i in range(self.problem.m):
            self.u[i] += max(0, farthest - self.origin_distance[i])
            if self.u[i] > MOST_POTENTIAL:
                return False
        return farthest > 0


# The loops below are written so that the compiler vectorises them.

cdef inline void fill(Small* values, Py_ssize_t count, Small value) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        values[k] = value


cdef inline void round_row(const double* row, Py_ssize_t count, double scale, Small* out) noexcept nogil:
    """To the nearest whole number from -NEAR to FAR. A NaN becomes FAR."""
    cdef Py_ssize_t j
    cdef double raised
    for j in range(count):
        raised = row[j] * scale + (NEAR + 0.5)
        raised = raised if raised < FAR + NEAR else FAR + NEAR
        raised = raised if raised > 0 else 0
        out[j] = <Small>(<int>raised - NEAR)


cdef inline Small least(const Small* cost, const Small* v, Py_ssize_t count) noexcept nogil:
    cdef Small lowest = UNREACHED
    cdef Py_ssize_t j
    for j in range(count):
        lowest = min(lowest, <Small>(cost[j] - v[j]))
    return lowest


cdef inline Small least_unsettled(const Small* distance, const Small* settled, Py_ssize_t count) noexcept nogil:
    cdef Small lowest = UNREACHED
    cdef Py_ssize_t j
    for j in range(count):
        lowest = min(lowest, <Small>(distance[j] | settled[j]))
    return lowest


cdef inline void relax(const Small* cost, const Small* v, Small shift, Py_ssize_t count, Small* lowest) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        lowest[j] = min(lowest[j], <Small>(cost[j] - v[j] + shift))


cdef inline void mark_tight(const Small* cost, const Small* v, Small u, Py_ssize_t words, Word* out) noexcept nogil:
    cdef Py_ssize_t word
    cdef int bit
    cdef Word mask
    memset(out, 0, words * sizeof(Word))
    for bit in range(WORD_BITS):
        mask = 1 << bit
        for word in range(words):
            out[word] |= mask if <Small>(cost[word] - v[word]) == u else 0
        cost += words
        v += words
