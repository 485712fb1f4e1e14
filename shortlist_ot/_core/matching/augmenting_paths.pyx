"""Assignment by shortest augmenting paths over whole rows, with an exact proof.

Each origin that has no destination yet finds the nearest free one by Dijkstra's search on the reduced costs, after a
few rounds of bids have matched most (Jonker and Volgenant, 1987). It needs no lists and no basis. It gives up wherever
the simplex would be quicker or rounding leaves a doubt, and at bad or infeasible input, all of which the simplex then
settles.
"""

cimport cython
from libc.math cimport INFINITY, fabs, nextafter
from libc.string cimport memcpy

from ..base cimport kernels
from ..base.budget cimport Budget, spend_cells
from ..base.common cimport indices, pow2, reals
from ..base.kernels cimport TILE
from ..base.magnitudes cimport HUGE_VALUE
from ..base.storage cimport Storage, reserve
from ..base.two_sum cimport Wide, two_sum
from ..costs.reader cimport CostReader, Row
from ..routes.chooser cimport rows_stay_cached, searches_pay
from ..scans.scanner cimport hashed_index

cdef enum:
    ROW_REDUCTIONS = 2  # rounds of bids before the searches
    MOST_SCANS = 60     # for each origin; then the searches have not paid after all
    PROBED_ROWS = 8
    TIE_PROBES_FROM = 16  # waiting origins; with fewer, little is lost if the proof fails
    TIE_PROBES = 32
    MOST_BROKEN_TIES = 1
    MOST_NEAR = 6       # nearly tight pairs that are kept for an origin

cdef double NEARLY = pow2(-40)  # of the largest potential
# Of the gap to the second best. All of it would leave a tie for rounding to break, perhaps with a free destination.
cdef double BID_SHARE = 1 - pow2(-20)
cdef double LARGEST_WHOLE = pow2(50)


@cython.final
cdef class AugmentingPaths(Storage):
    def __cinit__(self):
        self.budget = Budget()

    cdef int _allocate(self, Py_ssize_t n) except -1:
        n += 5 * TILE
        self.destination_of = indices(n)
        self.origin_of = indices(n)
        self.free = indices(n)
        self.place = indices(n)
        self.waiting = indices(n)
        self.identity = indices(n)
        self.scanned = indices(n)
        self.reached = indices(n)
        self.matched_cost = reals(n)
        self.v = reals(n)
        self.open_v = reals(n)
        self.padded = reals(TILE)
        self.distance = reals(n)
        self.unreached_v = reals(n)
        self.shift = reals(n)
        self.reached_at = reals(n)
        self.near = indices((n, MOST_NEAR))
        self.near_cost = reals((n, MOST_NEAR))
        self.near_count = indices(n)
        self.suspect = indices(n)
        self.zeros = reals(n)
        for k in range(n):
            self.identity[k] = k
            self.zeros[k] = 0
        return 0

    cdef int solve(self) except -1 nogil:
        """Whether it has found and proved an optimum. The cost must have whole rows, no more than columns."""
        cdef int m = self.cost.height
        cdef int n = self.cost.width
        cdef int k, count, _round
        reserve(self, n)
        self.m = m
        self.n = n
        self.width = max(n, <int>TILE)
        self.whole = True
        self.free_count = n
        self.scans_left = <double>MOST_SCANS * m
        self.cost.select(&self.identity[0], m, NULL, n)
        for k in range(self.width):
            self.origin_of[k] = -1
            self.free[k] = k
            self.place[k] = k
            self.v[k] = 0
            self.open_v[k] = 0
            self.waiting[k] = k
            self.suspect[k] = m == n
        if m == n and not ((rows_stay_cached(n) or self._is_tied()) and self._reduce_columns()):
            return False
        count = self._reduce_rows(m, m < n, m == n)
        for _round in range(ROW_REDUCTIONS):
            if count > 0 and searches_pay(count, 1.5 * m):  # or bids will not bring it within reach
                count = self._reduce_rows(count, False, True)
        # A limit on pivots bounds the searches instead, since each does the work of at least one.
        if not 0 <= count <= self.budget.max_pivots or not searches_pay(count, m):
            return False
        if not self.whole and count >= TIE_PROBES_FROM and self._rounding_breaks_ties(count):
            return False
        for k in range(count):
            if not self._augment(self.waiting[k]):
                return False
        return self._prove()

    cdef inline const double* _row(self, int i) except NULL nogil:
        cdef Row row
        cdef int k
        self.cost.read(i, &row)
        self.scans_left -= 1
        spend_cells(self.budget, self.n)
        if self.n >= TILE:
            return row.cost
        for k in range(TILE):
            self.padded[k] = row.cost[k] if k < self.n else INFINITY
        return &self.padded[0]

    cdef int _is_tied(self) except -1 nogil:
        """Whether each of a few origins has several cheapest destinations, so that paths will be short."""
        cdef double[2] lowest
        cdef int k
        for k in range(PROBED_ROWS):
            if kernels.active.lowest_two(self._row(hashed_index(k, self.m)), &self.v[0], self.n, lowest) < 0:
                return False
            if lowest[0] < lowest[1]:
                return False
        return True

    cdef int _rounding_breaks_ties(self, int count) except -1 nogil:
        """Whether exchanges between neighbours tie but for rounding. The searches cannot tell which way those go.

        A waiting origin is tried with its two best destinations, and with an origin that holds one of them.
        """
        cdef double[2] lowest
        cdef int[2] best
        cdef int broken = 0
        cdef int k, other
        cdef const double* c
        cdef Wide straight, crossed
        for k in range(min(count, <int>TIE_PROBES)):
            c = self._row(self.waiting[k])
            kernels.active.lowest_two(c, &self.v[0], self.width, lowest)
            if kernels.active.collect(c, &self.v[0], 0, self.n, nextafter(lowest[1], INFINITY), best, 2, 0) < 2:
                continue
            other = max(self.origin_of[best[0]], self.origin_of[best[1]])
            if other < 0:
                continue
            straight = two_sum(c[best[0]], self.cost.at(other, best[1]))
            crossed = two_sum(c[best[1]], self.cost.at(other, best[0]))
            if 0 < fabs((straight.high - crossed.high) + (straight.low - crossed.low)) < NEARLY * fabs(straight.high):
                broken += 1
        return broken > MOST_BROKEN_TIES

    cdef int _reduce_columns(self) except -1 nogil:
        """Returns whether every column has a finite minimum."""
        cdef const double* c
        cdef int k
        for k in range(self.n):
            self.v[k] = INFINITY
        self.cost.expect(0, self.m)
        for k in range(self.m):
            c = self._row(k)
            if kernels.active.lower_columns(c, 0, self.n, &self.v[0]):
                return False
            self.whole = self.whole and are_whole(self.cost, c)
        for k in range(self.n):
            self.open_v[k] = self.v[k]
            if not fabs(self.v[k]) < HUGE_VALUE:
                return False
        return True

    cdef int _reduce_rows(self, int count, bint first_read, bint may_displace) except -2 nogil:
        """Each waiting origin takes its best destination. Returns how many wait then, or -1 at a bad row.

        If it may displace another, it lowers that potential until its second best is as good.
        """
        cdef int kept = 0
        cdef int k, i, j, loser
        cdef double[2] lowest
        cdef const double* c
        cdef bint bids
        if count == self.m:
            self.cost.expect(0, self.m)
        for k in range(count):
            i = self.waiting[k]
            c = self._row(i)
            j = kernels.active.lowest_two(c, &self.v[0], self.width, lowest)
            if j < 0 or not fabs(lowest[0]) < HUGE_VALUE:
                return -1
            if first_read:
                self.whole = self.whole and are_whole(self.cost, c)
            bids = may_displace and lowest[0] < lowest[1] < HUGE_VALUE
            if bids:
                self.v[j] -= (lowest[1] - lowest[0]) * (1 if self.whole else BID_SHARE)
            elif self.origin_of[j] >= 0 and lowest[0] == lowest[1]:
                loser = self._free_at(c, lowest[0])
                j = loser if loser >= 0 else j
            loser = self.origin_of[j]
            self.suspect[i] |= may_displace
            if bids or loser < 0:
                self._match(i, j, c[j])
            if loser >= 0:
                self.waiting[kept] = loser if bids else i
                kept += 1
        return kept

    cdef inline void _match(self, int i, int j, double cost) noexcept nogil:
        cdef int last
        if self.origin_of[j] < 0:
            self.free_count -= 1
            last = self.free[self.free_count]
            self.free[self.place[j]] = last
            self.place[last] = self.place[j]
            self.open_v[j] = -INFINITY
        self.origin_of[j] = i
        self.destination_of[i] = j
        self.matched_cost[i] = cost

    cdef int _free_at(self, const double* c, double price) noexcept nogil:
        """The first free destination at this price, or -1."""
        cdef int j = -1
        kernels.active.collect(c, &self.open_v[0], 0, self.n, nextafter(price, INFINITY), &j, 1, 0)
        return j

    cdef int _augment(self, int i) except -1 nogil:
        """Dijkstra's search from origin i to the nearest free destination. Returns whether it has found one."""
        cdef double* distance = &self.distance[0]
        cdef double far = -INFINITY
        cdef double shift = 0
        cdef double cost
        cdef int steps = 0
        cdef int j, k, end
        cdef const double* c
        for j in range(self.width + 4 * TILE):
            distance[j] = INFINITY
        memcpy(&self.unreached_v[0], &self.v[0], self.width * sizeof(double))
        while True:
            c = self._row(i)
            j = kernels.active.relax(c, &self.unreached_v[0], shift, self.width, distance)
            if not fabs(distance[j]) < HUGE_VALUE or self.scans_left < 0:
                return False
            if self.origin_of[j] >= 0 and (distance[j] == far or steps == 0):  # ties are likely
                if 8 * self.free_count < self.n:
                    for k in range(self.free_count):
                        j = self.free[k] if distance[self.free[k]] == distance[j] else j
                else:
                    k = self._free_at(c, distance[j] - shift)
                    j = k if k >= 0 and distance[k] == distance[j] else j
                if self.whole and self.origin_of[j] >= 0:  # or each search would try the same origins first
                    k = hashed_index(self.free_count, self.n)
                    kernels.active.collect(distance, &self.zeros[0], k, self.n, distance[j] + 0.5, &j, 1, 0)
            far = distance[j]
            self.scanned[steps] = i
            self.shift[steps] = shift
            self.reached[steps] = j
            self.reached_at[steps] = far
            if self.origin_of[j] < 0:
                break
            i = self.origin_of[j]
            steps += 1
            shift = far - (self.matched_cost[i] - self.v[j])
            distance[j] = INFINITY
            self.unreached_v[j] = -INFINITY

        end = steps
        while end >= 0:  # the searches keep no predecessors, since finding these few again is quicker
            j = self.reached[end]
            k = end
            while True:
                cost = self.cost.at(self.scanned[k], j)
                if k == 0 or cost - self.v[j] + self.shift[k] == self.reached_at[end]:
                    break
                k -= 1
            self._match(self.scanned[k], j, cost)
            end = k - 1
        for k in range(steps + 1):
            self.v[self.reached[k]] -= max(0.0, far - self.reached_at[k])
            self.suspect[self.scanned[k]] = True
        return True

    cdef int _prove(self) except -1 nogil:
        """Lower potentials by last bits until, without rounding, each origin has one of its best destinations."""
        cdef int count = 0
        cdef int head = 0
        cdef int i, j, k, near
        cdef double largest = 0
        cdef double work = 40.0 * self.m
        cdef double cost, lowered
        cdef Wide u
        cdef double* lowest_allowed = &self.unreached_v[0]
        for i in range(self.m):
            largest = max(largest, fabs(self.matched_cost[i]), fabs(self.v[self.destination_of[i]]))
            self.near_count[i] = -1
            if self.suspect[i]:
                self.waiting[count] = i
                count += 1
        if self.whole and largest < LARGEST_WHOLE / self.m:
            return True
        for j in range(self.n):
            lowest_allowed[j] = self.v[j] - (0.25 * NEARLY * largest if self.origin_of[j] >= 0 else 0)
        while count:
            i = self.waiting[head]
            head = head + 1 if head + 1 < self.m else 0
            count -= 1
            self.suspect[i] = False
            work -= 1
            u = two_sum(self.matched_cost[i], -self.v[self.destination_of[i]])
            near = self._list_near(i, NEARLY * largest) if self.near_count[i] < 0 else self.near_count[i]
            work -= near // MOST_NEAR
            for k in range(near):
                j = self.reached[k] if self.near_count[i] < 0 else self.near[i, k]
                cost = self.reached_at[k] if self.near_count[i] < 0 else self.near_cost[i, k]
                lowered = feasible(cost, self.v[j], u)
                if lowered == self.v[j]:
                    continue
                if not lowered >= lowest_allowed[j] or work < 0:
                    return False
                self.v[j] = lowered
                if not self.suspect[self.origin_of[j]]:
                    self.suspect[self.origin_of[j]] = True
                    self.waiting[(head + count) % self.m] = self.origin_of[j]
                    count += 1
        return True

    cdef int _list_near(self, int i, double margin) except -1 nogil:
        """Put origin i's other pairs of a reduced cost below `margin` into `reached`. Few are kept too."""
        cdef const double* c = self._row(i)
        cdef int own = self.destination_of[i]
        cdef int count = 0
        cdef int k, j
        cdef double limit = nextafter(self.matched_cost[i] - self.v[own] + margin, INFINITY)
        for k in range(kernels.active.collect(c, &self.v[0], 0, self.n, limit, &self.reached[0], self.n, 0)):
            j = self.reached[k]
            if j != own:
                self.reached[count] = j
                self.reached_at[count] = c[j]
                count += 1
        if count <= MOST_NEAR:
            self.near_count[i] = count
            for k in range(count):
                self.near[i, k] = self.reached[k]
                self.near_cost[i, k] = self.reached_at[k]
        return count


cdef inline bint are_whole(CostReader cost, const double* c) noexcept nogil:
    cdef double[TILE] short_row
    cdef int k
    if cost.granularity >= 1 or cost.n >= TILE:
        return cost.granularity >= 1 or kernels.active.are_whole(c, cost.n)
    for k in range(TILE):
        short_row[k] = c[k] if k < cost.n else 0
    return kernels.active.are_whole(short_row, TILE)


cdef inline double feasible(double cost, double v, Wide u) noexcept nogil:
    """v, lowered until cost - v is at least the exact u."""
    cdef Wide price
    while True:
        price = two_sum(cost, -v)
        if price.high > u.high or (price.high == u.high and price.low >= u.low):
            return v
        v = min(nextafter(v, -INFINITY), v - ((u.high - price.high) + (u.low - price.low)))
