"""A start for assignments that Sinkhorn's iteration has not served, where nearly every pivot would be degenerate.

The auction of Bertsekas (1988) finds a matching in the shortlists, with potentials that are close to optimal.
The simplex takes that as it takes any start, so nothing here bears on exactness.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport spend_cells
from ..base.common cimport branchless, indices, reals
from ..base.magnitudes cimport LARGEST_ESTIMATE
from ..costs.reader cimport Row
from ..scans.shortlists cimport lowest_price
from ..simplex.forest cimport allocate
from ..base.storage cimport Storage, reserve
from ..pricing.list_pricing cimport ListPricing
from ..pricing.first_lists cimport FIRST_LENGTH

cdef enum:
    AUCTION_PHASES = 3    # each with a smaller epsilon
    AUCTION_LARGE = 4000  # origins, from which there is one more
    AUCTION_LEFT = 10     # origins that a phase may leave to the simplex, and at most one in a hundred
    AUCTION_BIDS = 300    # for each origin, at most
    AUCTION_RENEWALS = 5  # of each origin's list, likewise


@cython.final
cdef class Auction(Storage):
    def __cinit__(self, ListPricing list_pricing):
        self.problem = list_pricing.problem
        self.lists = list_pricing.lists
        self.longlists = list_pricing.longlists

    cdef int _allocate(self, Py_ssize_t n) except -1:
        self.origin_of, self.queue = indices((2, n))
        self.matched_cost, self.stale_at = reals((2, n))
        return 0

    cdef int replace_plan(self, double* v, double spread) except -1 nogil:
        """Match origins to destinations, and make that the forest."""
        cdef int n = self.problem.n
        cdef int k
        cdef double lowest
        reserve(self, n)
        self.v = v
        self.spread = spread
        for k in range(n):
            self.origin_of[k] = -1
        self._match()
        self.problem.forest.clear(n, n, &self.problem.mass[0])
        for k in range(n):
            lowest = lowest_price(self.lists, self.lists.slot[k], v)
            self.problem.forest.potential[n + k] = lowest if lowest < INFINITY else 0
        for k in range(n):
            self.problem.forest.potential[k] = v[k] + spread
            if self.origin_of[k] >= 0:
                allocate(self.problem.forest, self.origin_of[k], k, self.matched_cost[k])
                self.problem.forest.potential[n + self.origin_of[k]] = self.matched_cost[k] - v[k]
        return 0

    cdef int _match(self) except -1 nogil:
        """Give as many destinations an origin as is cheap to, and move v along."""
        cdef int n = self.problem.n
        cdef int k, kept, _phase
        cdef double bids_left = <double>AUCTION_BIDS * n
        self.waiting = n
        self.epsilon = 0.5 * self.spread
        self.renewals_left = <double>AUCTION_RENEWALS * n
        for k in range(n):
            self.queue[k] = self.lists.owner[k]
            self._note_list(k)
        for _phase in range(AUCTION_PHASES + 1 if n >= AUCTION_LARGE else AUCTION_PHASES):
            self._unassign()
            while self.waiting > min(n // 100, <int>AUCTION_LEFT) and bids_left > 0:
                kept = 0
                for k in range(self.waiting):
                    self.queue[kept] = self._bid(self.queue[k])
                    kept += self.queue[kept] >= 0  # without a branch
                bids_left -= self.waiting
                self.waiting = kept
            self.epsilon /= 8
        return 0

    cdef int _note_list(self, int i) except -1 nogil:
        cdef Py_ssize_t last = self.lists.slot[i] * self.lists.width + FIRST_LENGTH - 1
        self.stale_at[i] = INFINITY
        if self.lists.length[self.lists.slot[i]] == FIRST_LENGTH:
            self.stale_at[i] = self.lists.cost[last] - self.v[self.lists.column[last]] + 0.25 * self.spread
        return 0

    cdef int _renew_list(self, int i) except -1 nogil:
        """From the longlist, which is far cheaper than the row. What that lacks is left to the simplex."""
        cdef Row row
        self.longlists.read_stored(i, &row)
        cdef int count = self.problem.scanner.best_of(&row, self.v, INFINITY, FIRST_LENGTH, self.lists.slot[i], 0)
        self.lists.fill(i, self.problem.scanner, count)
        self.renewals_left -= 1
        return self._note_list(i)

    cdef int _unassign(self) except -1 nogil:
        """Free the origins that could do better by more than epsilon."""
        cdef int i, j
        cdef double best
        for j in range(self.problem.n):
            i = self.origin_of[j]
            if i >= 0:
                best = min(self.stale_at[i], lowest_price(self.lists, self.lists.slot[i], self.v))
                if self.matched_cost[j] - self.v[j] > best + self.epsilon:
                    self.origin_of[j] = -1
                    self.queue[self.waiting] = i
                    self.waiting += 1
        return 0

    cdef int _bid(self, int i) except -2 nogil:
        """Origin i takes its best destination, at epsilon over the price of its second best, or gives up.

        Returns the origin that loses the destination, or -1.
        """
        cdef int slot = self.lists.slot[i]
        cdef int j, k, loser
        cdef Py_ssize_t first = slot * self.lists.width
        cdef int best = 0
        cdef double lowest = INFINITY
        cdef double second = INFINITY
        cdef double price
        spend_cells(self.problem.budget, self.lists.length[slot])
        for k in range(self.lists.length[slot]):
            price = self.lists.cost[first + k] - self.v[self.lists.column[first + k]]
            second = min(second, max(lowest, price))
            best = branchless(price < lowest, k, best)
            lowest = min(lowest, price)
        if lowest > self.stale_at[i] + self.epsilon and self.renewals_left > 0:
            self._renew_list(i)
            return self._bid(i)
        if lowest > self.stale_at[i] + self.epsilon or lowest == INFINITY:
            return -1
        second = min(second, self.stale_at[i])
        price = self.epsilon + (max(0.0, second - lowest) if second < INFINITY else self.spread)
        j = self.lists.column[first + best]
        if not price - self.v[j] < LARGEST_ESTIMATE:
            return -1
        self.v[j] -= price
        loser = self.origin_of[j]
        self.origin_of[j] = i
        self.matched_cost[j] = self.lists.cost[first + best]
        return loser
