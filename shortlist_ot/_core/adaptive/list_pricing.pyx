"""Pricing from shortlists that are ranked by relative cost and refreshed by passes over the matrix."""

cimport cython
from libc.math cimport INFINITY, pow

from ..base.budget cimport FULL_PASSES, LIST_PIVOTS, heed_ctrl_c, spend, spend_cells, spend_pivot
from ..base.common cimport CHECKED
from ..costs.reader cimport Row
from ..geometry.tour cimport Tour, has_drifted, toured_potential
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, best_entry, lowest_price
from ..simplex.basis cimport Exchange, flow_noise, origin_potential
from ..simplex.proof cimport Proof
from ..simplex.tableau cimport Tableau
from .longlists cimport Longlists
from .tuning cimport (
    ADDED_PER_PASS,
    BLOCK_AT_2000,
    CHEAP_PENALTY_DIVISOR,
    CHEAP_ROW_WORK,
    DUMMY_SCANS,
    EAGER_AFTER,
    EAGER_ONE_IN,
    HEAVY_BATCH,
    HEAVY_PERCENT,
    LONGLIST_ROUND_ONE_IN,
    MOST_LENGTH,
    MOST_LONGLIST_ROUNDS,
    MOST_RAISES,
    RAISES_PER_PASS,
    SEEDED_BLOCK_PERCENT,
    TOUR_SETUP,
    TOUR_WORK,
    UNSEEDED_BLOCK_PERCENT,
)


@cython.final
cdef class ListPricing:
    def __cinit__(self, Tableau tableau):
        self.tableau, self.basis, self.scanner = tableau, tableau.basis, tableau.scanner
        self.lists, self.longlists = Shortlists(), Longlists(tableau)
        self.tour = Tour(self.basis)

    cdef int begin(self) except -1 nogil:
        """Size the lists for the problem, and leave them empty."""
        cdef int m = self.tableau.m, n = self.tableau.n
        cdef double share = list_share(self.tableau)
        self.added, self.most_length, self.cursor = <int>(share * ADDED_PER_PASS), <int>(share * MOST_LENGTH), 0
        self.block = <int>(BLOCK_AT_2000 * pow((n + min(m, n)) / 2000.0, 0.3))
        self.cheap_passes = self.tableau.row_work() < CHEAP_ROW_WORK
        return self.lists.clear(m, self.most_length, True)

    cdef int begin_empty(self, const double* v) except -1 nogil:
        """For a start that is whole and all but optimal, so that the first pass may as well fill the lists."""
        self.begin()
        self.calibrate(0, True)
        return self.longlists.forget(v)

    cdef void calibrate(self, double spread, bint seeded) noexcept nogil:
        """For first lists whose prices have this spread, and were ranked by good potentials or not."""
        self.penalty = spread / CHEAP_PENALTY_DIVISOR if self.cheap_passes else spread
        self.longlists.reach = spread if spread else INFINITY
        self.raises_left = MOST_RAISES * (spread > 0)
        self.block_growth = 0.01 * (SEEDED_BLOCK_PERCENT if seeded else UNSEEDED_BLOCK_PERCENT)

    cdef int improve(self, int enough) except -1 nogil:
        """Alternate between the lists and the matrix until at most `enough` rows have a candidate."""
        cdef int rows
        cdef bint unplaced
        while True:
            self._pivot_and_raise_penalty()
            self._price_longlists()
            unplaced = self._has_unplaced()
            try:
                rows = self._full_pass()
            finally:
                self.tableau.cancel()
            if rows == 0 and not (unplaced and self.raises_left):
                return 0
            if rows <= enough and not unplaced:
                self._pivot_from_lists()
                return 0

    cdef int _pivot_and_raise_penalty(self) except -1 nogil:
        """Pivot from the lists, and raise the penalty on unplaced mass while that is cheaper than a pass."""
        cdef double affordable = self.tableau.m * (100 + self.tableau.row_work())
        cdef int _raise
        self.tableau.budget.enter(LIST_PIVOTS)
        self._pivot_from_lists()
        for _raise in range(min(self.raises_left, <int>RAISES_PER_PASS)):
            if affordable < 0 or not self._has_unplaced():
                break
            self.basis.raise_penalty(self.penalty)
            self.penalty, self.raises_left = 2 * self.penalty, self.raises_left - 1
            affordable -= self._pivot_from_lists()
        return 0

    cdef int _price_longlists(self) except -1 nogil:
        """Take candidates from the longlists as they are, which spares passes, while many rows have any."""
        cdef int i, rows, _round
        cdef Row row
        for _round in range(MOST_LONGLIST_ROUNDS if self.longlists.kept else 0):
            rows = 0
            for i in range(self.tableau.m):
                self.longlists.read_stored(i, &row)
                rows += self._add_candidates(i, &row) > 0
            if rows:
                self._pivot_from_lists()
            if rows <= self.tableau.m // LONGLIST_ROUND_ONE_IN:
                break
        return 0

    cdef int _add_candidates(self, int i, Row* row) except -1 nogil:
        """Add the best candidates among these pairs to origin i's list, and return their number."""
        cdef const double* v = &self.basis.potential[0]
        cdef int found = self.scanner.best_of(
            row, v, candidate_limit(self, i), self.added, hashed_index(i, row.count), tie_width(self)
        )
        if found:
            self.lists.merge(i, self.scanner, found, v, self.most_length)
        return found

    cdef double _pivot_from_lists(self) except -1 nogil:
        """Pivot on the best candidate of each block of lists, until they hold none. Returns the work."""
        cdef const double* v = &self.basis.potential[0]
        cdef int m = self.lists.m, slot = self.cursor, idle = 0, best, priced, block = self.block
        cdef double relative, lowest, work = 0, last, recent = 0
        cdef Py_ssize_t entry
        cdef int dummy = self.tableau.cost.reader.dummy_row, since_dummy = m
        cdef bint pays
        while idle < m:
            if dummy >= 0 and since_dummy >= m // DUMMY_SCANS:
                since_dummy = 0
                idle *= not self._pivot_heavy_origin(dummy)
            lowest, best, priced = -self.basis.tolerance, -1, 0
            while priced < block and idle < m:
                relative = lowest_price(self.lists, slot, v) - origin_potential(self.basis, self.lists.owner[slot])
                best ^= (best ^ slot) & -<int>(relative < lowest)
                lowest = min(lowest, relative)
                priced += self.lists.length[slot]
                slot = slot + 1 if slot + 1 < m else 0
                idle, since_dummy = idle + 1, since_dummy + 1
            spend_cells(self.tableau.budget, priced)
            work += priced
            if best >= 0:
                entry = best_entry(self.lists, best, v)
                last = self.tableau.pivot(self.lists.owner[best], self.lists.column[entry], self.lists.cost[entry])
                work, recent = work + last, recent + (last - recent) / 32
                block = max(self.block, <int>(self.block_growth * recent))
                idle = 0
                pays = m % 4 == 0 if CHECKED else recent > TOUR_WORK and work > <double>TOUR_SETUP * self.basis.root
                if pays and dummy < 0:
                    self.cursor = slot
                    self.tour.build()
                    try:
                        work += self._pivot_on_tour(recent)
                    finally:
                        self.tour.settle()
        self.cursor = slot
        heed_ctrl_c(m)  # empty lists count as no work
        return work

    cdef double _pivot_on_tour(self, double recent) except -1 nogil:
        """As _pivot_from_lists(), once shifting the potentials has become most of a pivot. It leaves near ties."""
        cdef int m = self.lists.m, slot = self.cursor, idle = 0, priced, i, origin = 0
        cdef double relative, lowest, u, work = 0, last
        cdef Py_ssize_t entry, best
        cdef Exchange exchange
        while idle < m:
            lowest, best, priced = -16 * self.basis.tolerance, -1, 0
            while priced < max(self.block, self.block_growth * recent) and idle < m:
                i = self.lists.owner[slot]
                u = self.basis.cost[self.basis.n + i] - toured_potential(self.tour, self.basis.parent[self.basis.n + i])
                for entry in range(slot * self.lists.width, slot * self.lists.width + self.lists.length[slot]):
                    relative = self.lists.cost[entry] - toured_potential(self.tour, self.lists.column[entry]) - u
                    if relative < lowest:
                        lowest, best, origin = relative, entry, i
                priced, idle, slot = priced + self.lists.length[slot], idle + 1, slot + 1 if slot + 1 < m else 0
            spend_cells(self.tableau.budget, priced)
            if best >= 0:
                spend_pivot(self.tableau.budget)
                self.basis.push(origin, self.lists.column[best], 0, False, &exchange)
                last = self.tour.swap(&exchange, origin, self.lists.column[best], self.lists.cost[best])
                spend(self.tableau.budget, <long long>last)
                work, recent, idle = work + last + priced, recent + (last - recent) / 32, 0
                if has_drifted(self.tour):
                    break
        return work

    cdef int _full_pass(self) except -1 nogil:
        """Add each row's best candidates to its list. Returns the number of rows that have any."""
        cdef int m = self.tableau.m, i, found, rows = 0
        # A search prices with the potentials of the pass's beginning, so pivots would not vary its results.
        cdef bint may_be_eager = not (self.cheap_passes or self.tableau.cost.reader.searchable)
        cdef bint eager = not self.longlists.kept
        cdef Row row
        self.tableau.budget.enter(FULL_PASSES)
        self.tableau.budget.passes += 1
        self.basis.refresh()
        self.longlists.begin_pass(tie_width(self))
        for i in range(m):
            self.longlists.read(i, &row)
            found = self._add_candidates(i, &row)
            if found:
                rows += 1
                eager = eager or rows > EAGER_AFTER + i // EAGER_ONE_IN
                if self._is_heavy(i, found):
                    self._pivot_heavy_origin(i)
                elif eager and may_be_eager:
                    self.tableau.pivot(i, self.scanner.column[0], self.scanner.cost[0])
        return rows

    cdef bint _is_heavy(self, int i, int found) noexcept nogil:
        cdef double demand = 0
        cdef int k
        for k in range(found):
            demand += self.tableau.mass[self.scanner.column[k]]
        return found == self.added and self.tableau.mass[self.tableau.n + i] > 0.01 * HEAVY_PERCENT * demand

    cdef int _pivot_heavy_origin(self, int i) except -1 nogil:
        """Scan one origin's row and pivot on its candidates, until a list could hold the rest. Returns if any."""
        cdef const double* v = &self.basis.potential[0]
        cdef int k, found = self.added, pivoted = False
        while found >= self.added:
            found = self.scanner.best(i, v, candidate_limit(self, i), HEAVY_BATCH, 0)
            for k in range(found):
                if self.scanner.cost[k] - v[self.scanner.column[k]] < candidate_limit(self, i):
                    self.tableau.pivot(i, self.scanner.column[k], self.scanner.cost[k])
                    pivoted = True
        return pivoted

    cdef int _has_unplaced(self) except -1 nogil:
        return self.basis.unplaced() > flow_noise() * self.tableau.total

    cdef int reprice(self, double moved) except -1 nogil:
        self.raises_left = 0  # the penalty was on the scale of the old costs
        self.longlists.reprice(moved)
        return self.lists.reprice(self.tableau.cost, self.tableau.budget)

    cdef int proves(self, Proof proof) except -1 nogil:
        cdef Row row
        cdef int i
        for i in range(self.tableau.m):
            self.longlists.read_near_zero(i, proof.error_bound, &row)
            if not proof.row_holds(i, &row):
                return False
        return True


cdef inline double candidate_limit(ListPricing list_pricing, int i) noexcept nogil:
    """The price below which a pass lists a pair: so far below that _pivot_from_lists() agrees, however it rounds."""
    return origin_potential(list_pricing.basis, i) - 1.0625 * list_pricing.basis.tolerance


cdef inline double tie_width(ListPricing list_pricing) noexcept nogil:
    """Prices this close count as tied. With candidate_limit(), a pass leaves nothing below twice the tolerance."""
    return 0.25 * list_pricing.basis.tolerance
