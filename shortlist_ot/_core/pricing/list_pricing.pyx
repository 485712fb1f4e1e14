"""Pricing from shortlists, which is the third and fourth phase of Gottschlich and Schuhmacher (2014).

Each origin has a short list of destinations, and a pivot takes the best candidate of a block of lists. When the lists
hold none, a pass over all rows adds each row's best candidates to its list. The solve ends when a pass finds none.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from ..base.budget cimport FULL_PASSES, LIST_PIVOTS, heed_ctrl_c, spend, spend_cells, spend_pivot
from ..base.common cimport branchless
from ..base.route cimport Route
from ..base.sizes cimport LEAST_FOCUS
from ..costs.reader cimport Row
from ..routes.chooser cimport suits_focus, suits_tall_paths, suits_tour_in_lists
from ..routes.probes cimport is_assignment
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, best_entry, lowest_price
from ..scans.working cimport is_searched
from ..simplex.basis cimport Exchange, flow_noise, origin_potential
from ..simplex.problem cimport BalancedProblem, take
from ..simplex.proof cimport Proof
from ..simplex.tour cimport Tour, has_drifted, toured_potential
from . cimport tuning
from .focus cimport Focus
from .longlists cimport Longlists
from .pricing cimport Pricing


@cython.final
cdef class ListPricing(Pricing):
    def __cinit__(self, BalancedProblem problem):
        self.scanner, self.lists, self.longlists = problem.scanner, Shortlists(), Longlists(problem)
        self.focus, self.tour = Focus(), Tour(self.basis)

    cdef int begin(self) except -1 nogil:
        """Size the lists for the problem. A start fills them."""
        cdef int m = self.problem.m, n = self.problem.n
        cdef double share = list_share(self.problem), size = (n + min(m, n)) / 2000.0
        take(self.problem, Route.LIST_PRICING)
        self.added, self.most_length = <int>(share * tuning.ADDED_PER_PASS), <int>(share * tuning.MOST_LENGTH)
        self.block = <int>(tuning.BLOCK_AT_2000 * sqrt(sqrt(size * sqrt(sqrt(size)))))  # about size ** 0.3
        self.cheap_passes, self.cursor = self.problem.row_work() < tuning.CHEAP_ROW_WORK, 0
        if self.cheap_passes:
            self.block = tuning.CHEAP_BLOCK
        return 0

    cdef int clear_lists(self) except -1 nogil:
        self.focus.reset(self.problem.m)
        cdef bint few_pivots = self.cheap_passes or suits_tall_paths(self.problem, False)
        return self.lists.clear(self.problem.m, self.most_length, not few_pivots)

    cdef void calibrate(self, double spread, bint seeded) noexcept nogil:
        """For first lists whose prices have this spread, and were ranked by good potentials or not."""
        self.next_raise = spread / tuning.CHEAP_RAISE_DIVISOR if self.cheap_passes else spread
        self.longlists.reach = spread if spread else INFINITY
        self.raises_left = tuning.MOST_RAISES * (spread > 0)
        self.raises_per_pass = tuning.SEEDED_RAISES if seeded and not self.cheap_passes else tuning.RAISES_PER_PASS
        self.block_growth = 0.01 * (tuning.SEEDED_BLOCK_PERCENT if seeded else tuning.UNSEEDED_BLOCK_PERCENT)

    cdef int improve(self, bint roughly) except -1 nogil:
        """Alternate between the lists and the matrix."""
        cdef int rows, enough = roughly * self.problem.m // tuning.ROUGHLY_ONE_IN
        cdef bint unplaced
        if roughly and self.problem.many_dimensions and is_assignment(self.problem):  # see RowPricing.improve()
            if tuning.ROUGHLY_ONE_IN * self.basis.unplaced() < self.problem.total:
                return 0
        while True:
            self._pivot_and_raise()
            self._price_longlists()
            unplaced = self._has_unplaced()
            try:
                rows = self._full_pass()
            finally:
                self.problem.cancel()
            if rows == 0 and not (unplaced and self.raises_left):
                return 0
            if rows <= enough and not unplaced:
                self._pivot_from_lists()
                return 0

    cdef int _pivot_and_raise(self) except -1 nogil:
        """Pivot from the lists, and raise the artificial costs while that is cheaper than a pass."""
        cdef double affordable = self.problem.m * (100 + self.problem.row_work())
        cdef int _raise
        self.problem.budget.enter(LIST_PIVOTS)
        self._pivot_from_lists()
        for _raise in range(min(self.raises_left, self.raises_per_pass)):
            if affordable < 0 or not self._has_unplaced():
                break
            self.basis.raise_artificial_costs(self.next_raise)
            self.next_raise, self.raises_left = 2 * self.next_raise, self.raises_left - 1
            affordable -= self._pivot_from_lists()
        return 0

    cdef int _price_longlists(self) except -1 nogil:
        """Take candidates from the longlists as they are, which spares passes, while many rows have any."""
        cdef int i, rows, _round
        cdef Row row
        for _round in range(tuning.MOST_LONGLIST_ROUNDS if self.longlists.kept else 0):
            rows = 0
            for i in range(self.problem.m):
                self.longlists.read_stored(i, &row)
                rows += self._add_candidates(i, &row) > 0
            if rows:
                self._pivot_from_lists()
            if rows <= self.problem.m // tuning.LONGLIST_ROUND_ONE_IN:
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
        """Pivot on the best candidate of each block of lists, until they hold none. Returns the work.

        `wasted` counts the lists that were priced in vain, beyond what the pivots themselves took.
        """
        cdef const double* v = &self.basis.potential[0]
        cdef const int* slots = &self.focus.slot[0]
        cdef int m = self.lists.m, count = m, place = self.cursor, idle = 0, slot, best, priced, block = self.block
        cdef double reduced, lowest, work = 0, last, recent = 0
        cdef Py_ssize_t entry
        cdef int dummy = self.problem.cost.reader.dummy_row, since_dummy = m, wasted = 0, searched
        cdef bint narrows = suits_focus(self.problem)
        self.focus.count, self.focus.depth = m, 0
        while idle < count or self.focus.widen():
            if idle >= count:
                count, idle, wasted = self.focus.count, 0, 0
            elif wasted > count > LEAST_FOCUS and narrows:
                if self.focus.narrow(self.lists, self.basis):
                    take(self.problem, Route.FOCUS)
                count, place, wasted = self.focus.count, 0, 0
            if dummy >= 0 and since_dummy >= m // tuning.DUMMY_SCANS:
                since_dummy = 0
                idle *= not self._pivot_heavy_origin(dummy)
            lowest, best, priced, searched = -self.basis.tolerance, -1, 0, idle
            while priced < block and idle < count:
                slot = slots[place]
                reduced = lowest_price(self.lists, slot, v) - origin_potential(self.basis, self.lists.owner[slot])
                best = branchless(reduced < lowest, slot, best)
                lowest = min(lowest, reduced)
                priced += self.lists.length[slot]
                place = place + 1 if place + 1 < count else 0
                idle, since_dummy = idle + 1, since_dummy + 1
            spend_cells(self.problem.budget, priced)
            work += priced
            if best >= 0:
                entry = best_entry(self.lists, best, v)
                last = self.problem.pivot(self.lists.owner[best], self.lists.column[entry], self.lists.cost[entry])
                work, recent = work + last, recent + (last - recent) / 32
                block = max(self.block, <int>(self.block_growth * recent))
                wasted, idle = max(0, wasted + searched - <int>last // tuning.LIST_WORK), 0
                if count == m and suits_tour_in_lists(self.problem, recent, work):
                    take(self.problem, Route.EULER_TOUR)
                    self.tour.build()
                    try:
                        work, recent = work + self._pivot_on_tour(recent), 0
                    finally:
                        self.tour.hand_back()
        self.cursor = place
        heed_ctrl_c(m)  # empty lists count as no work
        return work

    cdef double _pivot_on_tour(self, double recent) except -1 nogil:
        """As _pivot_from_lists(), once shifting the potentials has become most of a pivot. It leaves near ties."""
        cdef int m = self.lists.m, slot = 0, idle = 0, priced, i, origin = 0
        cdef double reduced, lowest, u, work = 0, last
        cdef Py_ssize_t entry, best
        cdef Exchange exchange
        while idle < m:
            lowest, best, priced = -16 * self.basis.tolerance, -1, 0
            while priced < max(self.block, self.block_growth * recent) and idle < m:
                i = self.lists.owner[slot]
                u = self.basis.cost[self.basis.n + i] - toured_potential(self.tour, self.basis.parent[self.basis.n + i])
                for entry in range(slot * self.lists.width, slot * self.lists.width + self.lists.length[slot]):
                    reduced = self.lists.cost[entry] - toured_potential(self.tour, self.lists.column[entry]) - u
                    if reduced < lowest:
                        lowest, best, origin = reduced, entry, i
                priced, idle, slot = priced + self.lists.length[slot], idle + 1, slot + 1 if slot + 1 < m else 0
            spend_cells(self.problem.budget, priced)
            if best >= 0:
                spend_pivot(self.problem.budget)
                self.basis.push(origin, self.lists.column[best], 0, &exchange)
                last = self.tour.swap(&exchange, origin, self.lists.column[best], self.lists.cost[best])
                spend(self.problem.budget, <long long>last)
                work, recent, idle = work + last + priced, recent + (last - recent) / 32, 0
                if has_drifted(self.tour):
                    break
        return work

    cdef int _full_pass(self) except -1 nogil:
        """Add each row's best candidates to its list. Returns the number of rows that have any."""
        cdef int m = self.problem.m, i, found, rows = 0
        # A search prices with the potentials of the pass's beginning, so pivots would not vary its results.
        cdef bint may_be_eager = not (self.cheap_passes or is_searched(self.problem.cost))
        cdef bint eager = not self.longlists.kept
        cdef Row row
        self.problem.budget.enter(FULL_PASSES)
        self.problem.budget.passes += 1
        self.basis.refresh()
        self.longlists.begin_pass(tie_width(self))
        for i in range(m):
            self.longlists.read(i, &row)
            found = self._add_candidates(i, &row)
            if found:
                rows += 1
                eager = eager or rows > tuning.EAGER_AFTER + i // tuning.EAGER_ONE_IN
                if self._is_heavy(i, found):
                    self._pivot_heavy_origin(i)
                elif eager and may_be_eager:
                    self.problem.pivot(i, self.scanner.column[0], self.scanner.cost[0])
        return rows

    cdef bint _is_heavy(self, int i, int found) noexcept nogil:
        cdef double demand = 0
        cdef int k
        for k in range(found):
            demand += self.problem.mass[self.scanner.column[k]]
        return found == self.added and self.problem.mass[self.problem.n + i] > 0.01 * tuning.HEAVY_PERCENT * demand

    cdef int _pivot_heavy_origin(self, int i) except -1 nogil:
        """Scan one origin's row and pivot on its candidates, until a list could hold the rest. Returns if any."""
        cdef const double* v = &self.basis.potential[0]
        cdef int k, found = self.added, batch = tuning.HEAVY_BATCH
        cdef long long first = self.problem.budget.pivots, before
        while found >= self.added:
            found, before = self.scanner.best(i, v, candidate_limit(self, i), batch, 0), self.problem.budget.pivots
            for k in range(found):
                if self.scanner.cost[k] - v[self.scanner.column[k]] < candidate_limit(self, i):
                    self.problem.pivot(i, self.scanner.column[k], self.scanner.cost[k])
            if 2 * (self.problem.budget.pivots - before) > batch:  # its candidates hardly affect each other
                batch = max(batch, min(4 * batch, self.problem.n // 4))
        return self.problem.budget.pivots > first

    cdef int _has_unplaced(self) except -1 nogil:
        return self.basis.unplaced() > flow_noise() * self.problem.total

    cdef int reprice(self, double moved) except -1 nogil:
        self.raises_left = 0  # the raises were on the scale of the old costs
        self.longlists.reprice(moved)
        return self.lists.reprice(self.problem.cost, self.problem.budget)

    cdef int proves(self, Proof proof) except -1 nogil:
        cdef Row row
        cdef int i
        for i in range(self.problem.m):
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
