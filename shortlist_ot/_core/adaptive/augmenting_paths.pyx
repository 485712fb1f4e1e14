"""Matching by shortest augmenting paths, which are short where the cheapest destinations are the right ones."""

cimport cython
from libc.math cimport INFINITY, floor

from ..base.budget cimport spend, spend_cells
from ..base.common cimport indices, pow2, reals
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport lowest_price
from .matching cimport Matching
from .tuning cimport PATH_STEPS


@cython.final
cdef class AugmentingPaths(Matching):
    cdef int reserve(self, int n) except -1:
        self.distance, self.reached_at, self.reached_from = reals(n), reals(n), indices(n)
        self.heap, self.place, self.seen = indices(n), indices(n), indices(n + 1)
        return Matching.reserve(self, n)

    cdef int match(self) except -1 nogil:
        cdef int n = self.tableau.n, k, left = 0
        cdef int* unmatched = &self.tableau.marks[0]
        self._reduce_columns()
        for k in range(n):
            self.distance[k], self.place[k] = INFINITY, -1
            unmatched[left] = self.lists.owner[k]
            left += not self._take_free(k)
        self.steps_left = <double>PATH_STEPS * n
        for k in range(left):
            if self.steps_left > 0:
                self._augment(unmatched[k])
        return self._break_ties()

    cdef int _reduce_columns(self) except -1 nogil:
        """Raise each potential until the destination is some origin's best, but by no more than the spread."""
        cdef int n = self.tableau.n, j, slot
        cdef Py_ssize_t entry
        cdef double u
        for j in range(n):
            self.v[j] += self.spread
        for slot in range(n):
            u = self.tableau.forest.potential[n + self.lists.owner[slot]]
            for entry in range(slot * self.lists.width, slot * self.lists.width + self.lists.length[slot]):
                j = self.lists.column[entry]
                self.v[j] = min(self.v[j], self.lists.cost[entry] - u)
            spend_cells(self.tableau.budget, self.lists.length[slot])
        return 0

    cdef int _take_free(self, int slot) except -1 nogil:
        """Match a list's origin if one of its best destinations is free."""
        cdef double lowest = lowest_price(self.lists, slot, self.v)
        cdef Py_ssize_t entry
        cdef int j
        spend(self.tableau.budget, 4 * self.lists.width)
        for entry in range(slot * self.lists.width, slot * self.lists.width + self.lists.length[slot]):
            j = self.lists.column[entry]
            if (self.origin_of[j] < 0) & (self.lists.cost[entry] - self.v[j] == lowest):
                self.origin_of[j], self.matched_cost[j] = self.lists.owner[slot], self.lists.cost[entry]
                return True
        return False

    cdef int _augment(self, int i) except -1 nogil:
        """Match origin i along its shortest path, and lower v so that the new pairs are their origins' best."""
        cdef int k, before, j = self._search(i)
        cdef double length = self.distance[j] if j >= 0 else 0
        while j >= 0:
            before = self.reached_from[j]
            self.origin_of[j], self.matched_cost[j] = i if before < 0 else self.origin_of[before], self.reached_at[j]
            j = before
        for k in range(self.seen_count):
            j = self.seen[k]
            self.v[j] -= max(0.0, length - self.distance[j])
            self.distance[j], self.place[j] = INFINITY, -1
        return 0

    cdef int _search(self, int i) except -2 nogil:
        """Dijkstra's, from origin i. Returns the nearest free destination, or -1 if none is within the spread."""
        cdef int j, via = -1, nearest = -1, slot = self.lists.slot[i]
        cdef double far, bound = self.spread, base = 0, u = lowest_price(self.lists, slot, self.v)
        cdef Py_ssize_t entry
        self.waiting = self.seen_count = 0
        while True:
            for entry in range(slot * self.lists.width, slot * self.lists.width + self.lists.length[slot]):
                j = self.lists.column[entry]
                far = base + max(0.0, self.lists.cost[entry] - self.v[j] - u)
                if far < min(bound, self.distance[j]):
                    self.seen[self.seen_count] = j
                    self.seen_count += self.distance[j] == INFINITY
                    self.distance[j], self.reached_from[j], self.reached_at[j] = far, via, self.lists.cost[entry]
                    if self.origin_of[j] < 0:
                        nearest, bound = j, far
                    else:
                        self._sift_up(j, self.place[j])
            spend_cells(self.tableau.budget, self.lists.length[slot])
            self.steps_left -= 1
            if self.waiting == 0 or not self.distance[self.heap[0]] < bound:
                return nearest
            via = self._pop()
            slot, base = self.lists.slot[self.origin_of[via]], self.distance[via]
            u = self.matched_cost[via] - self.v[via]

    cdef int _sift_up(self, int j, int place) except -1 nogil:
        """Move destination j up the heap from this place, or for -1 from a new one."""
        cdef int above
        if place < 0:
            place, self.waiting = self.waiting, self.waiting + 1
        while place and self.distance[j] < self.distance[self.heap[(place - 1) >> 1]]:
            above = self.heap[(place - 1) >> 1]
            self.heap[place], self.place[above], place = above, place, (place - 1) >> 1
        self.heap[place], self.place[j] = j, place
        return 0

    cdef int _pop(self) except -1 nogil:
        cdef int top = self.heap[0], place = 0, child = 1
        self.waiting -= 1
        while child < self.waiting:
            child += self.distance[self.heap[child + 1]] < self.distance[self.heap[child]]
            self.heap[place], self.place[self.heap[child]] = self.heap[child], place
            place, child = child, 2 * child + 1
        if place < self.waiting:
            self._sift_up(self.heap[self.waiting], place)
        return top

    cdef int _break_ties(self) except -1 nogil:
        """The searches leave many pairs tied but for rounding, which pivots settle sooner than the proof would."""
        cdef int n = self.tableau.n, j
        cdef bint whole = True
        for j in range(n):
            whole &= self.v[j] == floor(self.v[j])
        for j in range(0 if whole else n):
            self.v[j] += pow2(-20) * self.spread * hashed_index(j, n) / n
        return 0
