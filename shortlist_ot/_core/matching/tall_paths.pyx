"""Mends the estimate of a problem with few destinations, until the origins' best pairs nearly make a plan.

Each origin ships to its best destination, so some destinations receive too much. A shortest path from one of those to
one that lacks mass moves one origin over each border on the way: the one that loses least, which a heap for each pair
of destinations keeps at hand. The search thus covers only the destinations, however many origins there are (Brenner,
"A faster polynomial algorithm for the unbalanced Hitchcock transportation problem", 2008). Origins move whole, and the
simplex splits the few that need it.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport START, spend, spend_cells
from ..base.common cimport indices, pow2, reals
from ..base.heap cimport drop_top, sift_up
from ..base.magnitudes cimport HUGE_VALUE
from ..base.storage cimport reserve, room_in

cdef enum:
    FIRST_DEPTH = 4    # entries of a list that count until its origin has moved
    MOVED_ONE_IN = 16  # if more origins move, the potentials may have left the lists behind, and those are made anew
    MOST_ATTEMPTS = 6
    CENTRING_SWEEPS = 16

# The squared excesses must fall below this share to count, since moves in a circle can lower them by rounding.
cdef double PROGRESS = 1 - pow2(-32)


@cython.final
cdef class TallPaths(Storage):
    def __cinit__(self, ListPricing pricing):
        self.pricing = pricing
        self.problem = pricing.problem
        self.lists = pricing.lists
        self.of_borders = Block()
        self.of_moves = Block()

    cdef int _allocate(self, Py_ssize_t n) except -1:
        self.borders = <Border*>room_in(self.of_borders, n * n * sizeof(Border))
        self.cheapest = reals(n * n)
        self.excess, self.shift, self.distance, self.to_beat = reals((4, n))
        self.previous = indices(n)
        return 0

    cdef int mend(self, double* v) except -1 nogil:
        """Change v, and the first lists and the forest's u with it. Returns whether they now nearly make a plan."""
        cdef int n = self.problem.n
        cdef int j, slot, attempt
        reserve(self, n)
        self.v = v
        for attempt in range(MOST_ATTEMPTS):
            if attempt:
                self.pricing.rank(v, self.problem.profile.wall)
            self.problem.budget.enter(START)
            self._make_borders()
            if not self._balance():
                self.pricing.rank(v, self.problem.profile.wall)
                return False
            self._centre()
            for j in range(n):
                v[j] += self.shift[j]
            if self.moves <= self.problem.m // MOVED_ONE_IN:
                break
        for slot in range(self.lists.m):
            if self.lists.length[slot]:
                self.problem.forest.potential[n + self.lists.owner[slot]] = price_at(self, slot * self.lists.width)
            spend(self.problem.budget, 10)
        return True

    cdef int _make_borders(self) except -1 nogil:
        cdef int n = self.problem.n
        cdef int spare = 16 + 2 * self.problem.m // (n * n)
        cdef int k, slot
        cdef Py_ssize_t total = 0
        cdef const int* column
        for k in range(n):
            self.excess[k] = -weight_of(self.problem, k)
            self.shift[k] = 0
        for k in range(n * n):
            self.borders[k] = Border(NULL, 0, spare)
            self.cheapest[k] = INFINITY
        for slot in range(self.lists.m):
            column = &self.lists.column[slot * self.lists.width]
            if self.lists.length[slot]:
                self.excess[column[0]] += weight_of(self.problem, n + self.lists.owner[slot])
            for k in range(1, min(self.lists.length[slot], <int>FIRST_DEPTH)):
                self.borders[column[0] * n + column[k]].room += 1
            spend(self.problem.budget, 10)
        for k in range(n * n):
            total += self.borders[k].room
        cdef Keyed* moves = <Keyed*>room_in(self.of_moves, total * sizeof(Keyed))
        for k in range(n * n):
            self.borders[k].moves = moves
            moves += self.borders[k].room
        for slot in range(self.lists.m):
            self._offer(slot, FIRST_DEPTH)
        return 0

    cdef int _balance(self) except -1 nogil:
        """Move origins while that evens the excesses out. Returns false if the lists hold no path for that."""
        cdef int n = self.problem.n
        cdef int in_vain = 0
        cdef int j, source
        cdef double fewest_squares = INFINITY
        cdef double squares, lacking, lowest
        self.moves = 0
        while in_vain < n:
            source = 0
            squares = 0
            lowest = 0
            for j in range(n):
                source = j if self.excess[j] > self.excess[source] else source
                squares += self.excess[j] * self.excess[j]
                lowest = min(lowest, self.excess[j])
            in_vain = 0 if squares < PROGRESS * fewest_squares else in_vain + 1
            fewest_squares = min(fewest_squares, squares)
            lacking = min(-pow2(-10), self.excess[source] - 1.5)  # so that moving an origin of the mean mass is a gain
            if lowest >= lacking:
                break
            j = self._search(source, lacking)
            if j < 0:
                return False
            while j != source:
                self._move(self.previous[j], j)
                j = self.previous[j]
        return True

    cdef int _search(self, int source, double lacking) except -2 nogil:
        """Find the nearest destination whose excess is below `lacking`, or -1, and make the path to it tight."""
        cdef int n = self.problem.n
        cdef int j = source
        cdef int k, nearest
        cdef double* to_beat = &self.to_beat[0]
        cdef const double* shift = &self.shift[0]
        cdef const double* cheapest
        cdef double far = 0
        cdef double start, reach
        for k in range(n):
            to_beat[k] = self.distance[k] = INFINITY
        while self.excess[j] >= lacking:
            to_beat[j] = -INFINITY
            self.distance[j] = far
            cheapest = &self.cheapest[j * n]
            start = far + shift[j]
            far = INFINITY
            nearest = -1
            for k in range(n):
                reach = start + cheapest[k] - shift[k]
                if reach < to_beat[k]:
                    to_beat[k] = reach
                    self.previous[k] = j
                if -INFINITY < to_beat[k] < far:
                    far = to_beat[k]
                    nearest = k
            spend_cells(self.problem.budget, n)
            if nearest < 0:
                return -1
            j = nearest
        for k in range(n):
            self.shift[k] -= max(0.0, far - self.distance[k])
        return j

    cdef int _move(self, int j, int k) except -1 nogil:
        """Move the origin that loses least from destination j to k."""
        cdef int n = self.problem.n
        cdef int slot = self.borders[j * n + k].moves[0].item
        cdef int place = 0
        cdef int* column = &self.lists.column[slot * self.lists.width]
        cdef double* cost = &self.lists.cost[slot * self.lists.width]
        cdef double weight = weight_of(self.problem, n + self.lists.owner[slot])
        cdef Border* border
        while column[place] != k:
            place += 1
        column[0] = k
        column[place] = j
        cost[0], cost[place] = cost[place], cost[0]
        self.excess[j] -= weight
        self.excess[k] += weight
        if self.cheapest[j * n + k] != 0:
            self.moves += 1
        for place in range(self.lists.length[slot]):
            border = &self.borders[j * n + column[place]]
            while border.size and self.lists.column[border.moves[0].item * self.lists.width] != j:
                pop(border)
            self.cheapest[j * n + column[place]] = border.moves[0].key if border.size else INFINITY
        return self._offer(slot, self.lists.length[slot])

    cdef int _offer(self, int slot, int depth) except -1 nogil:
        """Enter the moves from the first destination of a list to the others, down to this depth."""
        cdef Py_ssize_t first = slot * self.lists.width
        cdef Py_ssize_t entry, place
        cdef double extra
        for entry in range(first + 1, first + min(self.lists.length[slot], depth)):
            place = self.lists.column[first] * self.problem.n + self.lists.column[entry]
            extra = price_at(self, entry) - price_at(self, first)
            if fabs(extra) < HUGE_VALUE:
                push(&self.borders[place], extra, slot)
                self.cheapest[place] = self.borders[place].moves[0].key
        return spend(self.problem.budget, 20 * depth)

    cdef int _centre(self) except -1 nogil:
        """Move each potential to the middle of its range, or rounding would make candidates of the tight moves."""
        cdef int n = self.problem.n
        cdef int j, k, _sweep
        cdef double low, high
        for _sweep in range(CENTRING_SWEEPS):
            for j in range(n):
                low = -INFINITY
                high = INFINITY
                for k in range(n):
                    low = max(low, self.shift[k] - self.cheapest[j * n + k])
                    high = min(high, self.shift[k] + self.cheapest[k * n + j])
                self.shift[j] = 0.5 * (low + high) if high - low < INFINITY else self.shift[j]
            spend(self.problem.budget, n * n)
        return 0


cdef inline double weight_of(BalancedProblem problem, int node) noexcept nogil:
    return problem.mass[node] / problem.total * problem.m


cdef inline double price_at(TallPaths paths, Py_ssize_t entry) noexcept nogil:
    return paths.lists.cost[entry] - paths.v[paths.lists.column[entry]]


cdef inline void push(Border* border, double extra, int slot) noexcept nogil:
    cdef int place = border.size if border.size < border.room else border.room - 1 - slot % (border.room // 2)
    border.size = max(border.size, place + 1)
    sift_up(border.moves, place, extra, slot)


cdef inline void pop(Border* border) noexcept nogil:
    border.size -= 1
    drop_top(border.moves, border.size)
