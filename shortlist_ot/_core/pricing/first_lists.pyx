"""The first shortlists under an estimate of the potentials, and the greedy plan that they give.

These are the first two phases of Gottschlich and Schuhmacher (2014), with the lists ranked by price and not by cost.
A little mass that the lists cannot place is left on artificial arcs, since greedy leftovers are the worst arcs of a
plan. If there is much, the lists lack its pairs, and it would make long detours through them.
"""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp, nextafter

from ..base.budget cimport SHORTLISTS, heed_ctrl_c, spend, spend_cells
from ..base.common cimport pow2
from ..base.kernels cimport RANKED
from ..base.magnitudes cimport HUGE_VALUE
from ..base.quantile cimport median
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..scans.working cimport can_search
from ..simplex.forest cimport allocate, unmet_demand
from .tuning cimport LEFTOVER_PAIRS

# An estimate has 32 bits: see round_estimate().
cdef double ESTIMATE_ROUNDING = pow2(-30)
cdef double OUTLYING = pow2(10)


@cython.final
cdef class FirstLists:
    def __cinit__(self, Shortlists lists, Longlists longlists):
        self.problem = longlists.problem
        self.scanner = longlists.problem.scanner
        self.lists = lists
        self.longlists = longlists

    cdef int rank(self, const double* v, double ceiling) except -1 nogil:
        """Fill the empty lists with the lowest prices below `ceiling`, and price each origin at its best pair."""
        self.problem.budget.enter(SHORTLISTS)
        self.tie_width = rounding_of(v, self.problem.n)
        self.longlists.begin(v, self.tie_width)
        try:
            return self._rank(v, ceiling, FIRST_LENGTH, False)
        finally:
            self.problem.cancel()

    cdef int rerank(self, const double* v, int length) except -1 nogil:
        """As rank(), from the longlists as they are."""
        self.tie_width = rounding_of(v, self.problem.n)
        return self._rank(v, self.problem.profile.wall, length, True)

    cdef int scan(self, const double* v) except -1 nogil:
        """Make only the longlists."""
        cdef Row row
        cdef int i
        self.problem.budget.enter(SHORTLISTS)
        self.longlists.begin(v, rounding_of(v, self.problem.n))
        if not self.longlists.kept:
            return 0
        try:
            for i in range(self.problem.m):
                self.longlists.read(i, &row)
        finally:
            self.problem.cancel()
        return 0

    cdef int _rank(self, const double* v, double ceiling, int length, bint stored) except -1 nogil:
        cdef int i, count
        cdef Row row
        self.length = <int>(list_share(self.problem) * length)
        self.problem.profile.tied_lists = 0
        for i in range(self.problem.m):
            if stored:
                self.longlists.read_stored(i, &row)
            else:
                self.longlists.read(i, &row)
            count = self.scanner.best_of(&row, v, ceiling, self.length, hashed_index(i, row.count), self.tie_width)
            self.lists.fill(i, self.scanner, count)
            if i < 256:  # the lists are interleaved, so each of the first waits for the system to clear a huge page
                heed_ctrl_c(self.problem.m)
            if count:
                self.problem.forest.potential[self.problem.n + i] = self.scanner.minimum
                if self._is_tied(self.lists.slot[i], v):
                    self.problem.profile.tied_lists += 1
        self.spread = self._typical_spread(v, ceiling)
        return 0

    cdef double _spread_of(self, int slot, const double* v) noexcept nogil:
        cdef Py_ssize_t last = slot * self.lists.width + self.lists.length[slot] - 1
        cdef double lowest = self.problem.forest.potential[self.problem.n + self.lists.owner[slot]]
        return self.lists.cost[last] - v[self.lists.column[last]] - lowest if self.lists.length[slot] else 0

    cdef bint _is_tied(self, int slot, const double* v) noexcept nogil:
        return self.lists.length[slot] == self.length and self._spread_of(slot, v) <= self.tie_width

    cdef double _typical_spread(self, const double* v, double ceiling) except -1 nogil:
        """The median of a few lists, to three bits, so that whole-number potentials stay cheap to prove."""
        cdef double[RANKED] spreads
        cdef int count = 0
        cdef int slot, exponent
        for slot in range(min(self.lists.m, RANKED // 2)):
            if self._is_tied(slot, v):
                spreads[count] = self.length * self._even_gap(self.lists.owner[slot], v, ceiling)
            else:
                spreads[count] = self._spread_of(slot, v)
            if spreads[count] > self.tie_width:
                count += 1
        if count == 0:
            return 0
        cdef int eighths = <int>(8 * frexp(min(median(spreads, count), HUGE_VALUE), &exponent))
        return ldexp(eighths, exponent - 3)

    cdef double _even_gap(self, int i, const double* v, double ceiling) except -1 nogil:
        """The step from each of origin i's prices to the next, if they were evenly spaced."""
        cdef double lowest = INFINITY
        cdef double highest = -INFINITY
        cdef double price
        cdef Row row
        cdef int k
        self.problem.cost.read(i, &row)
        for k in range(row.count):
            price = row.cost[k] - v[column_of(&row, k)]
            if price < ceiling:
                lowest = min(lowest, price)
                highest = max(highest, price)
        spend_cells(self.problem.budget, row.count)
        return (highest - lowest) / row.count

    cdef double fill(self, const double* v, int depth, double first_raise) except -1 nogil:
        """Allocate along every list's first entry, then every second, down to this depth. Returns the share left."""
        cdef int n = self.problem.n
        cdef int k, slot, i
        cdef Py_ssize_t entry
        for k in range(depth):
            for slot in range(self.lists.m):
                i = self.lists.owner[slot]
                entry = slot * self.lists.width + k
                if self.problem.forest.residual[n + i] > 0 and k < self.lists.length[slot]:
                    allocate(self.problem.forest, i, self.lists.column[entry], self.lists.cost[entry])
            spend(self.problem.budget, 10 * <long long>self.lists.m)
        if self.problem.profile.tied_lists and not can_search(self.problem.cost):  # or rows are too long to scan
            self._place_ties(v)
        for k in range(n):
            self.problem.forest.potential[k] = v[k] + first_raise
        cdef double left = unmet_demand(self.problem.forest)
        cdef int dummy = self.problem.cost.reader.dummy_row
        if dummy >= 0:  # it could ship anywhere, and so says nothing of the lists
            left -= self.problem.forest.residual[n + dummy]
        return max(0.0, left) / self.problem.total

    cdef int place_leftovers(self, const double* v) except -1 nogil:
        """After fill(), let each origin ship what it has left to its best destinations that still lack mass."""
        cdef int slot
        self._open_destinations(v)
        for slot in range(self.lists.m):
            self._ship_from_row(self.lists.owner[slot], v, self.problem.profile.wall, LEFTOVER_PAIRS)
        return 0

    cdef int _place_ties(self, const double* v) except -1 nogil:
        """Let origins with more best pairs than a list holds ship along any of them."""
        cdef int slot, i
        cdef double lowest
        self._open_destinations(v)
        for slot in range(self.lists.m):
            if self._is_tied(slot, v):
                i = self.lists.owner[slot]
                lowest = self.problem.forest.potential[self.problem.n + i]
                self._ship_from_row(i, v, nextafter(lowest + self.tie_width, INFINITY), self.length)
        return 0

    cdef void _open_destinations(self, const double* v) noexcept nogil:
        cdef int j
        for j in range(self.problem.n):
            self.problem.forest.open_[j] = v[j] if self.problem.forest.residual[j] > 0 else -INFINITY

    cdef int _ship_from_row(self, int i, const double* v, double limit, int wanted) except -1 nogil:
        """Along its best open pairs with prices below `limit`, of which each scan finds the `wanted` next."""
        cdef double* open_ = &self.problem.forest.open_[0]
        cdef double* residual = &self.problem.forest.residual[0]
        cdef int found = wanted
        cdef int j, k
        cdef Row row
        while residual[self.problem.n + i] > 0 and found == wanted:
            self.problem.cost.read(i, &row)
            found = self.scanner.best_of(&row, open_, limit, wanted, hashed_index(i, row.count), self.tie_width)
            for k in range(found):
                j = self.scanner.column[k]
                allocate(self.problem.forest, i, j, self.scanner.cost[k])
                open_[j] = v[j] if residual[j] > 0 else -INFINITY
        return 0


cdef double rounding_of(const double* v, int n) noexcept nogil:
    """How far rounding has moved an estimate; 0 if a few outliers have set that, since it could hide all costs."""
    cdef double largest = 0
    cdef int large = 0
    cdef int all_ = 0
    cdef int j
    for j in range(n):
        largest = max(largest, fabs(v[j]) if v[j] > -INFINITY else 0)
    for j in range(n):
        if v[j] > -INFINITY:
            all_ += 1
            if OUTLYING * fabs(v[j]) > largest:
                large += 1
    return ESTIMATE_ROUNDING * largest if 4 * large > all_ else 0
