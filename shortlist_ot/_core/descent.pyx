"""Pricing from shortlists that are ranked by relative cost and refreshed by passes over the matrix."""

cimport cython
from libc.math cimport pow

from .basis cimport flow_noise, origin_potential
from .budget cimport FULL_PASSES, LIST_PIVOTS, spend_cells
from .costs cimport Row
from .longlists cimport Longlists
from .problem cimport Problem
from .proof cimport Proof
from .scanner cimport first_place
from .shortlists cimport Shortlists, best_entry, lowest_price
from .tuning cimport (
    ADDED_PER_PASS,
    BLOCK_AT_2000,
    CHEAP_PENALTY_DIVISOR,
    CHEAP_ROW_WORK,
    EAGER_AFTER,
    EAGER_ONE_IN,
    HEAVY_BATCH,
    HEAVY_PERCENT,
    MOST_LENGTH,
    MOST_RAISES,
    MOST_REVIEWS,
    PLAIN_BLOCK_PERCENT,
    RAISES_PER_PASS,
    REVIEW_ONE_IN,
    SEEDED_BLOCK_PERCENT,
)


@cython.final
cdef class Descent:
    def __cinit__(self, Problem problem):
        self.problem, self.basis, self.scanner = problem, problem.basis, problem.scanner
        self.lists, self.longlists = Shortlists(), Longlists(problem)

    cdef int begin(self) except -1 nogil:
        """Size the lists for the problem, and leave them empty."""
        cdef int m = self.problem.m, n = self.problem.n
        cdef double share = list_share(self.problem)
        self.added, self.most_length, self.cursor = <int>(share * ADDED_PER_PASS), <int>(share * MOST_LENGTH), 0
        self.block = <int>(BLOCK_AT_2000 * pow((n + min(m, n)) / 2000.0, 0.3))
        self.cheap_passes = self.problem.row_work() < CHEAP_ROW_WORK
        return self.lists.clear(m, self.most_length, True)

    cdef void calibrate(self, double spread, bint seeded) noexcept nogil:
        """For first lists whose prices have this spread, and were ranked by good potentials or not."""
        self.penalty = spread / CHEAP_PENALTY_DIVISOR if self.cheap_passes else spread
        self.raises_left = MOST_RAISES * (spread > 0)
        self.block_growth = 0.01 * (SEEDED_BLOCK_PERCENT if seeded else PLAIN_BLOCK_PERCENT)

    cdef int descend(self, int enough) except -1 nogil:
        """Alternate between the lists and the matrix until at most `enough` rows have a candidate."""
        cdef int rows
        cdef bint unplaced
        while True:
            self._press()
            self._review()
            unplaced = self._has_unplaced()
            try:
                rows = self._pass()
            finally:
                self.problem.withdraw()
            if rows == 0 and not (unplaced and self.raises_left):
                return 0
            if rows <= enough and not unplaced:
                self._exhaust()
                return 0

    cdef int _press(self) except -1 nogil:
        """Pivot from the lists, and raise the penalty on unplaced mass while that is cheaper than a pass."""
        cdef double affordable = self.problem.m * (100 + self.problem.row_work())
        cdef int _raise
        self.problem.budget.enter(LIST_PIVOTS)
        self._exhaust()
        for _raise in range(min(self.raises_left, <int>RAISES_PER_PASS)):
            if affordable < 0 or not self._has_unplaced():
                break
            self.basis.raise_penalty(self.penalty)
            self.penalty, self.raises_left = 2 * self.penalty, self.raises_left - 1
            affordable -= self._exhaust()
        return 0

    cdef int _review(self) except -1 nogil:
        """Take candidates from the longlists as they are, which spares passes, while many rows have any."""
        cdef int i, rows, _round
        cdef Row row
        for _round in range(MOST_REVIEWS if self.longlists.kept else 0):
            rows = 0
            for i in range(self.problem.m):
                self.longlists.recall(i, &row)
                rows += self._enlist(i, &row) > 0
            if rows:
                self._exhaust()
            if rows <= self.problem.m // REVIEW_ONE_IN:
                break
        return 0

    cdef int _enlist(self, int i, Row* row) except -1 nogil:
        """Add the best candidates among these pairs to origin i's list, and return their number."""
        cdef const double* v = &self.basis.potential[0]
        cdef int found = self.scanner.best_of(row, v, limit(self, i), self.added, first_place(i, row.count), blur(self))
        if found:
            self.lists.merge(i, self.scanner, found, v, self.most_length)
        return found

    cdef double _exhaust(self) except -1 nogil:
        """Pivot on the best candidate of each block of lists, until they hold none. Returns the work."""
        cdef const double* v = &self.basis.potential[0]
        cdef int m = self.lists.m, slot = self.cursor, idle = 0, best, priced, block = self.block
        cdef double relative, lowest, work = 0, last, recent = 0
        cdef Py_ssize_t entry
        while idle < m:
            lowest, best, priced = -self.basis.tolerance, -1, 0
            while priced < block and idle < m:
                relative = lowest_price(self.lists, slot, v) - origin_potential(self.basis, self.lists.owner[slot])
                best ^= (best ^ slot) & -<int>(relative < lowest)
                lowest = min(lowest, relative)
                priced += self.lists.length[slot]
                slot = slot + 1 if slot + 1 < m else 0
                idle += 1
            spend_cells(self.problem.budget, priced)
            work += priced
            if best >= 0:
                entry = best_entry(self.lists, best, v)
                last = self.problem.pivot(self.lists.owner[best], self.lists.column[entry], self.lists.cost[entry])
                work, recent = work + last, recent + (last - recent) / 32
                block = max(self.block, <int>(self.block_growth * recent))
                idle = 0
        self.cursor = slot
        return work

    cdef int _pass(self) except -1 nogil:
        """Add each row's best candidates to its list. Returns the number of rows that have any."""
        cdef int m = self.problem.m, i, found, rows = 0
        # A search prices with the potentials of the pass's beginning, so pivots would not vary its results.
        cdef bint may_be_eager = not (self.cheap_passes or self.problem.cost.source.searchable)
        cdef bint eager = not self.longlists.kept
        cdef Row row
        self.problem.budget.enter(FULL_PASSES)
        self.problem.budget.passes += 1
        self.basis.refresh()
        self.longlists.follow(blur(self))
        for i in range(m):
            self.longlists.read(i, &row)
            found = self._enlist(i, &row)
            if found:
                rows += 1
                eager = eager or rows > EAGER_AFTER + i // EAGER_ONE_IN
                if self._is_heavy(i, found):
                    self._serve(i, found)
                elif eager and may_be_eager:
                    self.problem.pivot(i, self.scanner.column[0], self.scanner.cost[0])
        return rows

    cdef bint _is_heavy(self, int i, int found) noexcept nogil:
        cdef double demand = 0
        cdef int k
        for k in range(found):
            demand += self.problem.mass[self.scanner.column[k]]
        return found == self.added and self.problem.mass[self.problem.n + i] > 0.01 * HEAVY_PERCENT * demand

    cdef int _serve(self, int i, int found) except -1 nogil:
        """Pivot on one origin's candidates, and scan its row again, until its list can hold the rest."""
        cdef const double* v = &self.basis.potential[0]
        cdef int k
        while found >= self.added:
            for k in range(found):
                if self.scanner.cost[k] - v[self.scanner.column[k]] < limit(self, i):
                    self.problem.pivot(i, self.scanner.column[k], self.scanner.cost[k])
            found = self.scanner.best(i, v, limit(self, i), HEAVY_BATCH, 0)
        return 0

    cdef int _has_unplaced(self) except -1 nogil:
        return self.basis.unplaced() > flow_noise() * self.problem.total

    cdef int reprice(self, double moved) except -1 nogil:
        self.raises_left = 0  # the penalty was on the scale of the old costs
        self.longlists.reprice(moved)
        return self.lists.reprice(self.problem.cost, self.problem.budget)

    cdef int proves(self, Proof proof) except -1 nogil:
        cdef Row row
        cdef int i
        for i in range(self.problem.m):
            self.longlists.read_doubtful(i, proof.doubt, &row)
            if not proof.row_holds(i, &row):
                return False
        return True


cdef inline double limit(Descent descent, int i) noexcept nogil:
    """The price below which a pass lists a pair: so far below that _exhaust() agrees, however it rounds."""
    return origin_potential(descent.basis, i) - 1.0625 * descent.basis.tolerance


cdef inline double blur(Descent descent) noexcept nogil:
    """Prices this close count as tied. With limit(), a pass leaves nothing below twice the tolerance."""
    return 0.25 * descent.basis.tolerance
