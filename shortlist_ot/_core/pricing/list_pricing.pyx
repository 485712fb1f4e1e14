"""Pricing from shortlists, which is the third and fourth phase of Gottschlich and Schuhmacher (2014).

Each origin has a short list of destinations, and a pivot takes the best candidate of a block of lists. When the lists
hold none, or only slight ones, a pass over all rows adds each row's best candidates to its list. The solve ends when a
pass finds none.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from ..base.budget cimport FULL_PASSES, LIST_PIVOTS, SHORTLISTS, START, heed_ctrl_c, spend, spend_cells, spend_pivot
from ..base.common cimport branchless
from ..base.route cimport Route
from ..base.sizes cimport LEAST_FOCUS
from ..costs.reader cimport Row
from ..routes.chooser cimport is_tall, suits_focus, suits_tour_in_lists
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists, best_entry, lowest_price
from ..scans.working cimport is_searched
from ..simplex cimport minima
from ..simplex.basis cimport Exchange, clearly_negative, flow_noise, origin_potential
from ..simplex.gap cimport cost_of_basis, stop_if_within_gap
from ..simplex.problem cimport BalancedProblem, take
from ..simplex.proof cimport Proof
from ..simplex.tour cimport Tour, has_drifted, toured_potential
from ..sinkhorn.gibbs cimport GibbsKernel
from ..sinkhorn.iteration cimport INTERRUPTED, Convergence
from . cimport tuning
from .first_lists cimport FIRST_LENGTH, SEEDED_DEPTH, SINKHORN_LENGTH, FirstLists, list_share
from .focus cimport Focus
from .longlists cimport Longlists
from .pricing cimport Pricing


# How far the pivots from the lists have come.
cdef struct Search:
    int place               # in the focus, of the list that is priced next
    int idle                # lists that have been priced since the last pivot
    int wasted              # lists that were priced in vain, beyond what the pivots themselves took
    long long since_dummy   # lists that have been priced since the dummy origin's row
    int block               # pairs to price for the next pivot
    double work             # so far
    double recent           # the mean work of a recent pivot
    long long pivots        # so far
    double gain             # the mean size of a recent pivot's reduced cost
    double first_gain       # the same after the first few


@cython.final
cdef class ListPricing(Pricing):
    def __cinit__(self, BalancedProblem problem):
        self.scanner = problem.scanner
        self.lists = Shortlists()
        self.longlists = Longlists(problem)
        self.focus = Focus()
        self.tour = Tour(self.basis)
        self.first = FirstLists(self.lists, self.longlists)

    cdef int begin(self) except -1 nogil:
        """Size the lists for the problem. A start fills them."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef double share = list_share(self.problem)
        cdef double size = (n + min(m, n)) / 2000.0
        take(self.problem, Route.LIST_PRICING)
        self.added = <int>(share * tuning.ADDED_PER_PASS)
        self.most_length = <int>(share * tuning.MOST_LENGTH)
        self.block = <int>(tuning.BLOCK_AT_2000 * sqrt(sqrt(size * sqrt(sqrt(size)))))  # about size ** 0.3
        self.cheap_passes = self.problem.row_work() < tuning.CHEAP_ROW_WORK
        self.cursor = 0
        if self.cheap_passes:
            self.block = tuning.CHEAP_BLOCK
        return 0

    cdef int reduce_columns(self, double* v) except -1 nogil:
        return minima.reduce_columns(self.problem, v)

    cdef int rank(self, const double* v, double ceiling) except -1 nogil:
        self.problem.budget.enter(SHORTLISTS)
        self._clear_lists()
        return self.first.rank(v, ceiling)

    cdef int rerank(self, const double* v, bint after_sinkhorn) except -1 nogil:
        self._clear_lists()
        return self.first.rerank(v, SINKHORN_LENGTH if after_sinkhorn else FIRST_LENGTH)

    cdef double slack(self) noexcept nogil:
        return 0.01 * tuning.WARM_SLACK_PERCENT * self.first.spread

    cdef Convergence sinkhorn(self, GibbsKernel gibbs, double* v, bint rough, double ceiling) except INTERRUPTED nogil:
        self.problem.budget.enter(START)
        return gibbs.of_lists(self.longlists.lists, v, rough)

    cdef int fill(self, const double* v, double ceiling) except -1 nogil:
        self.problem.budget.enter(START)
        self.calibrate(self.first.spread, True)
        self.first.fill(v, 1 if self.cheap_passes else SEEDED_DEPTH, self.next_raise)
        return 0

    cdef double fill_unseeded(self, const double* v) except -1 nogil:
        """As fill(), but without an estimate, and so from the whole lists. Returns the share that is left."""
        self.problem.budget.enter(START)
        self.calibrate(self.first.spread, False)
        return self.first.fill(v, 1 if self.cheap_passes else self.first.length, self.next_raise)

    cdef int adopt_plan(self, const double* v, bint checked) except -1 nogil:
        if checked:  # then the first pass may as well fill the lists
            self._clear_lists()
            self.longlists.forget(v)
            self.calibrate(0, True)
        else:
            self.rank(v, self.problem.profile.wall)
            self.calibrate(self.first.spread, True)
        return 0

    cdef int _clear_lists(self) except -1 nogil:
        self.focus.reset(self.problem.m)
        cdef bint few_pivots = self.cheap_passes or is_tall(self.problem)
        return self.lists.clear(self.problem.m, self.most_length, not few_pivots)

    cdef void calibrate(self, double spread, bint seeded) noexcept nogil:
        """For first lists whose prices have this spread, and were ranked by good potentials or not."""
        self.next_raise = spread / tuning.CHEAP_RAISE_DIVISOR if self.cheap_passes else spread
        self.longlists.reach = spread if spread else INFINITY
        self.raises_left = tuning.MOST_RAISES if spread > 0 else 0
        self.raises_per_pass = tuning.SEEDED_RAISES if seeded and not self.cheap_passes else tuning.RAISES_PER_PASS
        self.raise_growth = tuning.RAISE_GROWTH
        if seeded and not self.cheap_passes and not self.problem.profile.tied_lists:
            self.raise_growth = tuning.SEEDED_RAISE_GROWTH
        self.block_growth = 0.01 * (tuning.SEEDED_BLOCK_PERCENT if seeded else tuning.UNSEEDED_BLOCK_PERCENT)

    cdef int improve(self, bint roughly) except -1 nogil:
        """Alternate between the lists and the matrix."""
        cdef int enough = self.problem.m // tuning.ROUGHLY_ONE_IN if roughly else 0
        cdef int rows
        cdef bint unplaced
        if roughly and self.problem.profile.many_dimensions and self.problem.profile.equal_weights:
            if tuning.ROUGHLY_ONE_IN * self.basis.unplaced() < self.problem.total:  # see RowPricing.improve()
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
            if self.problem.gap > 0 and not (roughly or unplaced):
                stop_within_gap(self, rows)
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
            self.next_raise = self.raise_growth * self.next_raise
            self.raises_left -= 1
            affordable -= self._pivot_from_lists()
        return 0

    cdef int _price_longlists(self) except -1 nogil:
        """Take candidates from the longlists as they are, which spares passes, while many rows have any."""
        cdef int i, rows, _round
        cdef Row row
        if not self.longlists.kept:
            return 0
        for _round in range(tuning.MOST_LONGLIST_ROUNDS):
            rows = 0
            for i in range(self.problem.m):
                self.longlists.read_stored(i, &row)
                if self._add_candidates(i, &row):
                    rows += 1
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
        """Pivot on the best candidate of each block of lists, until they are stale. Returns the work."""
        cdef int m = self.lists.m
        cdef bint may_narrow = suits_focus(self.problem)
        cdef int slot, in_vain
        cdef Search search = Search(
            place=self.cursor, idle=0, wasted=0, since_dummy=m, block=self.block, work=0, recent=0,
            pivots=0, gain=0, first_gain=0,
        )
        self.focus.count = m
        self.focus.depth = 0
        while refocus(self, &search, may_narrow):
            price_dummy_origin(self, &search)
            in_vain = search.idle
            slot = best_list_of_block(self, &search)
            if slot < 0:
                continue
            pivot_on_list(self, &search, slot, in_vain)
            if lists_are_stale(self, &search):
                break
            if self.focus.count == m and suits_tour_in_lists(self.problem, search.recent, search.work):
                search.work += go_on_tour(self, search.recent)
                search.recent = 0
        self.cursor = search.place
        heed_ctrl_c(m)  # empty lists count as no work
        return search.work

    cdef double _pivot_on_tour(self, double recent) except -1 nogil:
        """As _pivot_from_lists(), once shifting the potentials has become most of a pivot. It leaves near ties."""
        cdef Search search = Search(
            place=0, idle=0, wasted=0, since_dummy=0, block=0, work=0, recent=recent, pivots=0, gain=0, first_gain=0
        )
        cdef Py_ssize_t entry
        cdef Exchange exchange
        cdef int i, work
        while search.idle < self.lists.m:
            entry = best_entry_on_tour(self, &search)
            if entry < 0:
                continue
            i = self.lists.owner[entry // self.lists.width]
            spend_pivot(self.problem.budget)
            self.basis.push(i, self.lists.column[entry], 0, &exchange)
            work = self.tour.swap(&exchange, i, self.lists.column[entry], self.lists.cost[entry])
            spend(self.problem.budget, work)
            search.work += work
            search.recent += (work - search.recent) / <int>tuning.RECENT_PIVOTS
            search.idle = 0
            if has_drifted(self.tour):
                break
        return search.work

    cdef int _full_pass(self) except -1 nogil:
        """Add each row's best candidates to its list. Returns the number of rows that have any."""
        cdef int m = self.problem.m
        cdef int rows = 0
        cdef int i, found
        # A search prices with the potentials of the pass's beginning, so pivots would not vary its results.
        cdef bint may_be_eager = not (self.cheap_passes or is_searched(self.problem.cost))
        cdef bint eager = not self.longlists.kept
        cdef Row row
        self.problem.budget.enter(FULL_PASSES)
        self.problem.budget.passes += 1
        self.basis.refresh()
        self.shortfall = 0
        self.longlists.begin_pass(tie_width(self))
        for i in range(m):
            self.longlists.read(i, &row)
            found = self._add_candidates(i, &row)
            if found:
                rows += 1
                self.shortfall += self.problem.mass[self.problem.n + i] * (
                    origin_potential(self.basis, i) - self.scanner.price[0]
                )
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
        cdef int found = self.added
        cdef int batch = tuning.HEAVY_BATCH
        cdef int k
        cdef long long first = self.problem.budget.pivots
        cdef long long before
        while found >= self.added:
            found = self.scanner.best(i, v, candidate_limit(self, i), batch, 0)
            before = self.problem.budget.pivots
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


cdef inline int refocus(ListPricing pricing, Search* search, bint may_narrow) except -1 nogil:
    """Widen a focus that has no candidate, or narrow one that has few. Returns false once no list has any."""
    if search.idle >= pricing.focus.count:
        search.idle = 0
        search.wasted = 0
        return pricing.focus.widen()
    if may_narrow and search.wasted > pricing.focus.count > LEAST_FOCUS:
        if pricing.focus.narrow(pricing.lists, pricing.basis):
            take(pricing.problem, Route.FOCUS)
        search.place = 0
        search.wasted = 0
    return True


cdef inline int price_dummy_origin(ListPricing pricing, Search* search) except -1 nogil:
    """It has far more arcs to change than a list holds, so its whole row is scanned a few times in each round."""
    cdef int dummy = pricing.problem.cost.reader.dummy_row
    if dummy >= 0 and search.since_dummy >= pricing.lists.m // tuning.DUMMY_SCANS:
        search.since_dummy = 0
        if pricing._pivot_heavy_origin(dummy):
            search.idle = 0
    return 0


cdef inline int best_list_of_block(ListPricing pricing, Search* search) except -2 nogil:
    """Price the next block of lists, and return the slot of the one with the best candidate, or -1."""
    cdef const double* v = &pricing.basis.potential[0]
    cdef const int* slots = &pricing.focus.slot[0]
    cdef int count = pricing.focus.count
    cdef int place = search.place
    cdef int idle = search.idle
    cdef int best = -1
    cdef int priced = 0
    cdef double lowest = -pricing.basis.tolerance
    cdef double reduced
    cdef int slot
    while priced < search.block and idle < count:
        slot = slots[place]
        reduced = lowest_price(pricing.lists, slot, v) - origin_potential(pricing.basis, pricing.lists.owner[slot])
        best = branchless(reduced < lowest, slot, best)
        lowest = min(lowest, reduced)
        priced += pricing.lists.length[slot]
        place = place + 1 if place + 1 < count else 0
        idle += 1
    search.since_dummy += idle - search.idle
    search.place = place
    search.idle = idle
    search.work += priced
    spend_cells(pricing.problem.budget, priced)
    return best


cdef inline int pivot_on_list(ListPricing pricing, Search* search, int slot, int in_vain) except -1 nogil:
    """On its best entry, which was found after so many lists in vain. The dearer the pivots, the larger the block."""
    cdef Py_ssize_t entry = best_entry(pricing.lists, slot, &pricing.basis.potential[0])
    cdef int i = pricing.lists.owner[slot]
    cdef double price = pricing.lists.cost[entry] - pricing.basis.potential[pricing.lists.column[entry]]
    search.gain += (origin_potential(pricing.basis, i) - price - search.gain) / <int>tuning.GAIN_PIVOTS
    search.pivots += 1
    if search.pivots == 2 * tuning.GAIN_PIVOTS:
        search.first_gain = search.gain
    cdef int work = pricing.problem.pivot(i, pricing.lists.column[entry], pricing.lists.cost[entry])
    search.work += work
    search.recent += (work - search.recent) / <int>tuning.RECENT_PIVOTS
    search.block = max(pricing.block, <int>(pricing.block_growth * search.recent))
    search.wasted = max(0, search.wasted + in_vain - work // tuning.LIST_WORK)
    search.idle = 0
    return 0


cdef inline bint lists_are_stale(ListPricing pricing, const Search* search) noexcept nogil:
    """Whether their candidates have become so slight that a raise or a pass would undo what pivots on them do."""
    cdef double m = pricing.lists.m
    if not tuning.STALE_GAIN_FALL * search.gain < search.first_gain or tuning.STALE_ONE_IN * search.pivots < m:
        return False
    if pricing.cheap_passes or is_searched(pricing.problem.cost):  # their pivots are local, and soon done
        return False
    return tuning.STALE_ONE_IN * search.work > m * pricing.problem.row_work()


cdef inline Py_ssize_t best_entry_on_tour(ListPricing pricing, Search* search) except -2 nogil:
    """Price the next block of lists under the tour's potentials, and return the best candidate, or -1."""
    cdef double block = max(pricing.block, pricing.block_growth * search.recent)
    cdef double lowest = clearly_negative(pricing.basis)
    cdef Py_ssize_t best = -1
    cdef int priced = 0
    cdef int slot = search.place
    cdef Py_ssize_t first, entry
    cdef int origin
    cdef double u, reduced
    while priced < block and search.idle < pricing.lists.m:
        origin = pricing.basis.n + pricing.lists.owner[slot]
        u = pricing.basis.cost[origin] - toured_potential(pricing.tour, pricing.basis.parent[origin])
        first = <Py_ssize_t>slot * pricing.lists.width
        for entry in range(first, first + pricing.lists.length[slot]):
            reduced = pricing.lists.cost[entry] - toured_potential(pricing.tour, pricing.lists.column[entry]) - u
            if reduced < lowest:
                lowest = reduced
                best = entry
        priced += pricing.lists.length[slot]
        search.idle += 1
        slot = slot + 1 if slot + 1 < pricing.lists.m else 0
    search.place = slot
    spend_cells(pricing.problem.budget, priced)
    if best >= 0:
        search.work += priced
    return best


cdef double go_on_tour(ListPricing pricing, double recent) except -1 nogil:
    """Pivot with the potentials on an Euler tour, for as long as that lasts. Returns the work."""
    take(pricing.problem, Route.EULER_TOUR)
    pricing.tour.build()
    try:
        return pricing._pivot_on_tour(recent)
    finally:
        pricing.tour.hand_back()


cdef int stop_within_gap(ListPricing pricing, int rows) except -1 nogil:
    """After a pass that found candidates in so many rows.

    The bound takes a pass of its own, which pays only where searches are followed by many more.
    """
    if not is_searched(pricing.problem.cost) or pricing.problem.cost.rebased:
        return 0
    if rows <= pricing.problem.m // tuning.GAP_ONE_IN:
        return 0
    cdef double shortfall = pricing.shortfall / pricing.problem.total
    return stop_if_within_gap(pricing.problem, cost_of_basis(pricing.problem), shortfall)


cdef inline double candidate_limit(ListPricing list_pricing, int i) noexcept nogil:
    """The price below which a pass lists a pair: so far below that _pivot_from_lists() agrees, however it rounds."""
    return origin_potential(list_pricing.basis, i) - 1.0625 * list_pricing.basis.tolerance


cdef inline double tie_width(ListPricing list_pricing) noexcept nogil:
    """Prices this close count as tied. With candidate_limit(), a pass leaves nothing below twice the tolerance."""
    return 0.25 * list_pricing.basis.tolerance
