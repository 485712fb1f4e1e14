"""Matching by Bertsekas's auction, which copes with an estimate of the potentials that is far off."""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport spend_cells
from ..base.common cimport indices, pow2, reals
from ..costs.reader cimport Row
from ..scans.shortlists cimport lowest_price
from .list_pricing cimport ListPricing
from .matching cimport Matching
from .tuning cimport AUCTION_BIDS, AUCTION_LARGE, AUCTION_LEFT, AUCTION_PHASES, AUCTION_RENEWALS, FIRST_LENGTH


@cython.final
cdef class Auction(Matching):
    def __cinit__(self, ListPricing list_pricing):
        self.longlists = list_pricing.longlists

    cdef int reserve(self, int n) except -1:
        self.stale_at, self.queue = reals(n), indices(n)
        return Matching.reserve(self, n)

    cdef int match(self) except -1 nogil:
        cdef int n = self.tableau.n, k, kept, _phase
        cdef double bids_left = <double>AUCTION_BIDS * n
        self.waiting, self.epsilon, self.renewals_left = n, 0.5 * self.spread, <double>AUCTION_RENEWALS * n
        for k in range(n):
            self.queue[k] = self.lists.owner[k]
            self._note_list(k)
        for _phase in range(AUCTION_PHASES + (n >= AUCTION_LARGE)):
            self._unassign()
            while self.waiting > min(n // 100, <int>AUCTION_LEFT) and bids_left > 0:
                kept = 0
                for k in range(self.waiting):
                    self.queue[kept] = self._bid(self.queue[k])
                    kept += self.queue[kept] >= 0
                bids_left, self.waiting = bids_left - self.waiting, kept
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
        cdef int count = self.tableau.scanner.best_of(&row, self.v, INFINITY, FIRST_LENGTH, self.lists.slot[i], 0)
        self.lists.fill(i, self.tableau.scanner, count)
        self.renewals_left -= 1
        return self._note_list(i)

    cdef int _unassign(self) except -1 nogil:
        """Free the origins that could do better by more than epsilon."""
        cdef int i, j
        cdef double best
        for j in range(self.tableau.n):
            i = self.origin_of[j]
            if i >= 0:
                best = min(self.stale_at[i], lowest_price(self.lists, self.lists.slot[i], self.v))
                if self.matched_cost[j] - self.v[j] > best + self.epsilon:
                    self.origin_of[j], self.queue[self.waiting] = -1, i
                    self.waiting += 1
        return 0

    cdef int _bid(self, int i) except -2 nogil:
        """Origin i takes its best destination, at epsilon over the price of its second best, or gives up.

        Returns the origin that loses the destination, or -1.
        """
        cdef int slot = self.lists.slot[i], j, loser
        cdef Py_ssize_t entry, best = slot * self.lists.width
        cdef double price, lowest = INFINITY, second = INFINITY
        spend_cells(self.tableau.budget, self.lists.length[slot])
        for entry in range(best, best + self.lists.length[slot]):
            price = self.lists.cost[entry] - self.v[self.lists.column[entry]]
            second = min(second, max(lowest, price))
            best ^= (best ^ entry) & -<Py_ssize_t>(price < lowest)
            lowest = min(lowest, price)
        if lowest > self.stale_at[i] + self.epsilon and self.renewals_left > 0:
            self._renew_list(i)
            return self._bid(i)
        if lowest > self.stale_at[i] + self.epsilon or lowest == INFINITY:
            return -1
        second = min(second, self.stale_at[i])
        price = self.epsilon + (max(0.0, second - lowest) if second < INFINITY else self.spread)
        j = self.lists.column[best]
        if not price - self.v[j] < pow2(950):
            return -1
        self.v[j] -= price
        loser, self.origin_of[j], self.matched_cost[j] = self.origin_of[j], i, self.lists.cost[best]
        return loser
