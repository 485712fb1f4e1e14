"""The first shortlists under an estimate of the potentials, and the greedy plan that they give."""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp, nextafter

from ..base cimport kernels
from ..base.budget cimport SHORTLISTS, START, heed_ctrl_c, spend, spend_cells
from ..base.common cimport pow2
from ..base.kernels cimport RANKED
from ..costs.reader cimport Row, column_of
from ..scans.scanner cimport hashed_index
from ..simplex.forest cimport allocate, unmet_demand
from .list_pricing cimport ListPricing, list_share
from .tuning cimport FIRST_LENGTH, SCALED_LENGTH, SEEDED_DEPTH

# An estimate has 32 bits: see round_estimate().
cdef double ESTIMATE_ROUNDING = pow2(-30)
cdef double OUTLYING = pow2(10)


@cython.final
cdef class GreedyStart:
    def __cinit__(self, ListPricing list_pricing):
        self.list_pricing, self.tableau = list_pricing, list_pricing.tableau
        self.scanner, self.lists = list_pricing.scanner, list_pricing.lists

    cdef int first_lists(self, const double* v, double ceiling) except -1 nogil:
        """List the lowest prices below `ceiling`, and price each origin in the forest at its best pair."""
        self.tableau.budget.enter(SHORTLISTS)
        self.tie_width = rounding_of(v, self.tableau.n)
        self.list_pricing.longlists.begin(v, self.tie_width)
        try:
            return self._rank(v, ceiling, FIRST_LENGTH, False)
        finally:
            self.tableau.cancel()

    cdef int rerank(self, const double* v, bint scaled) except -1 nogil:
        """As first_lists(), from the longlists as they are."""
        self.tie_width = rounding_of(v, self.tableau.n)
        return self._rank(v, INFINITY, SCALED_LENGTH if scaled else FIRST_LENGTH, True)

    cdef int scan(self, const double* v) except -1 nogil:
        """Make only the longlists. Returns whether there are any."""
        cdef Row row
        cdef int i
        self.tableau.budget.enter(SHORTLISTS)
        self.list_pricing.longlists.begin(v, rounding_of(v, self.tableau.n))
        try:
            for i in range(self.tableau.m if self.list_pricing.longlists.kept else 0):
                self.list_pricing.longlists.read(i, &row)
        finally:
            self.tableau.cancel()
        return self.list_pricing.longlists.kept

    cdef int _rank(self, const double* v, double ceiling, int length, bint stored) except -1 nogil:
        cdef int i, count
        cdef Row row
        self.length, self.tied = <int>(list_share(self.tableau) * length), 0
        self.list_pricing.begin()
        for i in range(self.tableau.m):
            if stored:
                self.list_pricing.longlists.read_stored(i, &row)
            else:
                self.list_pricing.longlists.read(i, &row)
            count = self.scanner.best_of(&row, v, ceiling, self.length, hashed_index(i, row.count), self.tie_width)
            self.lists.fill(i, self.scanner, count)
            if i < 256:  # the lists are interleaved, so each of the first waits for the system to clear a huge page
                heed_ctrl_c(self.tableau.m)
            if count:
                self.tableau.forest.potential[self.tableau.n + i] = self.scanner.minimum
                self.tied += self._is_tied(self.lists.slot[i], v)
        self.spread = self._typical_spread(v, ceiling)
        return 0

    cdef double _spread_of(self, int slot, const double* v) noexcept nogil:
        cdef Py_ssize_t last = slot * self.lists.width + self.lists.length[slot] - 1
        cdef double lowest = self.tableau.forest.potential[self.tableau.n + self.lists.owner[slot]]
        return self.lists.cost[last] - v[self.lists.column[last]] - lowest if self.lists.length[slot] else 0

    cdef bint _is_tied(self, int slot, const double* v) noexcept nogil:
        return self.lists.length[slot] == self.length and self._spread_of(slot, v) <= self.tie_width

    cdef double _typical_spread(self, const double* v, double ceiling) except -1 nogil:
        """The median of a few lists, to three bits, so that whole-number potentials stay cheap to prove."""
        cdef double[RANKED] spreads
        cdef int[RANKED] order
        cdef int slot, exponent, count = 0
        for slot in range(min(self.lists.m, RANKED // 2)):
            if self._is_tied(slot, v):
                spreads[count] = self.length * self._even_gap(self.lists.owner[slot], v, ceiling)
            else:
                spreads[count] = self._spread_of(slot, v)
            count += spreads[count] > self.tie_width
        if count == 0:
            return 0
        kernels.active.rank(spreads, count, order)
        cdef int eighths = <int>(8 * frexp(min(spreads[order[count // 2]], pow2(900)), &exponent))
        return ldexp(eighths, exponent - 3)

    cdef double _even_gap(self, int i, const double* v, double ceiling) except -1 nogil:
        """The step from each of origin i's prices to the next, if they were evenly spaced."""
        cdef double price, lowest = INFINITY, highest = -INFINITY
        cdef Row row
        cdef int k
        self.tableau.cost.read(i, &row)
        for k in range(row.count):
            price = row.cost[k] - v[column_of(&row, k)]
            if price < ceiling:
                lowest, highest = min(lowest, price), max(highest, price)
        spend_cells(self.tableau.budget, row.count)
        return (highest - lowest) / row.count

    cdef double first_plan(self, const double* v, bint seeded) except -1 nogil:
        """Allocate along every list's first entry, then every second, and so on. Returns the share left."""
        cdef int n = self.tableau.n, k, slot, i
        cdef Py_ssize_t entry
        self.tableau.budget.enter(START)
        self.list_pricing.calibrate(self.spread, seeded)
        for k in range(1 if self.list_pricing.cheap_passes else SEEDED_DEPTH if seeded else self.length):
            for slot in range(self.lists.m):
                i, entry = self.lists.owner[slot], slot * self.lists.width + k
                if self.tableau.forest.residual[n + i] > 0 and k < self.lists.length[slot]:
                    allocate(self.tableau.forest, i, self.lists.column[entry], self.lists.cost[entry])
            spend(self.tableau.budget, 10 * <long long>self.lists.m)
        if self.tied and not self.tableau.cost.reader.searchable:  # which is too large to scan
            self._place_ties(v)
        for k in range(n):
            self.tableau.forest.potential[k] = v[k] + self.list_pricing.penalty
        cdef double left = unmet_demand(self.tableau.forest)
        k = self.tableau.cost.reader.dummy_row  # which could ship anywhere, and so says nothing of the lists
        return max(0.0, left - (self.tableau.forest.residual[n + k] if k >= 0 else 0)) / self.tableau.total

    cdef int _place_ties(self, const double* v) except -1 nogil:
        """Let origins with more best pairs than a list holds ship along any of them."""
        cdef int n = self.tableau.n, slot, i, j, k, found, first
        cdef double* open_ = &self.tableau.scratch[0]
        cdef double* residual = &self.tableau.forest.residual[0]
        cdef double limit
        cdef Row row
        for j in range(n):
            open_[j] = v[j] if residual[j] > 0 else -INFINITY
        for slot in range(self.lists.m):
            i = self.lists.owner[slot]
            found = self.length * self._is_tied(slot, v)
            limit = nextafter(self.tableau.forest.potential[n + i] + self.tie_width, INFINITY)
            while residual[n + i] > 0 and found == self.length:
                self.tableau.cost.read(i, &row)
                first = hashed_index(i, row.count)
                found = self.scanner.best_of(&row, open_, limit, self.length, first, self.tie_width)
                for k in range(found):
                    j = self.scanner.column[k]
                    allocate(self.tableau.forest, i, j, self.scanner.cost[k])
                    open_[j] = v[j] if residual[j] > 0 else -INFINITY
        return 0


cdef double rounding_of(const double* v, int n) noexcept nogil:
    """How far rounding has moved an estimate; 0 if a few outliers have set that, since it could hide all costs."""
    cdef double largest = 0
    cdef int j, large = 0, all_ = 0
    for j in range(n):
        largest = max(largest, fabs(v[j]) if v[j] > -INFINITY else 0)
    for j in range(n):
        all_ += v[j] > -INFINITY
        large += v[j] > -INFINITY and OUTLYING * fabs(v[j]) > largest
    return ESTIMATE_ROUNDING * largest if 4 * large > all_ else 0
