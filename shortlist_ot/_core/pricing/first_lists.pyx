"""The first shortlists under an estimate of the potentials, and the greedy plan that they give.

These are the first two phases of Gottschlich and Schuhmacher (2014), with the lists ranked by price and not by cost.
Mass that the lists cannot place is left on artificial arcs, since greedy leftovers are the worst arcs of a plan.
"""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp, nextafter

from ..base cimport kernels
from ..base.budget cimport SHORTLISTS, START, heed_ctrl_c, spend, spend_cells
from ..base.common cimport pow2
from ..base.kernels cimport RANKED
from ..base.magnitudes cimport HUGE_VALUE
from ..costs.reader cimport Row, column_of
from .list_pricing cimport ListPricing, list_share
from ..scans.scanner cimport hashed_index
from ..scans.working cimport can_search
from ..simplex.forest cimport add_arc, allocate, unmet_demand
from ..simplex.problem cimport BalancedProblem

# An estimate has 32 bits: see round_estimate().
cdef double ESTIMATE_ROUNDING = pow2(-30)
cdef double OUTLYING = pow2(10)


@cython.final
cdef class GreedyStart:
    def __cinit__(self, ListPricing list_pricing):
        self.list_pricing, self.problem = list_pricing, list_pricing.problem
        self.scanner, self.lists = list_pricing.scanner, list_pricing.lists

    cdef int first_lists(self, const double* v, double ceiling) except -1 nogil:
        """List the lowest prices below `ceiling`, and price each origin in the forest at its best pair."""
        self.problem.budget.enter(SHORTLISTS)
        self.tie_width = rounding_of(v, self.problem.n)
        self.list_pricing.longlists.begin(v, self.tie_width, 0)
        try:
            return self._rank(v, ceiling, FIRST_LENGTH, False)
        finally:
            self.problem.cancel()

    cdef int rerank(self, const double* v, bint after_sinkhorn) except -1 nogil:
        """As first_lists(), from the longlists as they are."""
        self.tie_width = rounding_of(v, self.problem.n)
        return self._rank(v, self.problem.wall, SINKHORN_LENGTH if after_sinkhorn else FIRST_LENGTH, True)

    cdef int scan(self, const double* v, double epsilon) except -1 nogil:
        """Make only the longlists, drawn at random if `epsilon` is positive. Returns whether there are any."""
        cdef Row row
        cdef int i
        self.problem.budget.enter(SHORTLISTS)
        self.list_pricing.longlists.begin(v, rounding_of(v, self.problem.n), epsilon)
        try:
            for i in range(self.problem.m if self.list_pricing.longlists.kept else 0):
                self.list_pricing.longlists.read(i, &row)
        finally:
            self.problem.cancel()
        return self.list_pricing.longlists.kept

    cdef int _rank(self, const double* v, double ceiling, int length, bint stored) except -1 nogil:
        cdef int i, count
        cdef Row row
        self.length, self.tied = <int>(list_share(self.problem) * length), 0
        self.list_pricing.clear_lists()
        for i in range(self.problem.m):
            if stored:
                self.list_pricing.longlists.read_stored(i, &row)
            else:
                self.list_pricing.longlists.read(i, &row)
            count = self.scanner.best_of(&row, v, ceiling, self.length, hashed_index(i, row.count), self.tie_width)
            self.lists.fill(i, self.scanner, count)
            if i < 256:  # the lists are interleaved, so each of the first waits for the system to clear a huge page
                heed_ctrl_c(self.problem.m)
            if count:
                self.problem.forest.potential[self.problem.n + i] = self.scanner.minimum
                self.tied += self._is_tied(self.lists.slot[i], v)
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
        cdef int eighths = <int>(8 * frexp(min(spreads[order[count // 2]], HUGE_VALUE), &exponent))
        return ldexp(eighths, exponent - 3)

    cdef double _even_gap(self, int i, const double* v, double ceiling) except -1 nogil:
        """The step from each of origin i's prices to the next, if they were evenly spaced."""
        cdef double price, lowest = INFINITY, highest = -INFINITY
        cdef Row row
        cdef int k
        self.problem.cost.read(i, &row)
        for k in range(row.count):
            price = row.cost[k] - v[column_of(&row, k)]
            if price < ceiling:
                lowest, highest = min(lowest, price), max(highest, price)
        spend_cells(self.problem.budget, row.count)
        return (highest - lowest) / row.count

    cdef double first_plan(self, const double* v, bint seeded) except -1 nogil:
        """Allocate along every list's first entry, then every second, and so on. Returns the share left."""
        cdef int n = self.problem.n, k, slot, i
        cdef Py_ssize_t entry
        self.problem.budget.enter(START)
        self.list_pricing.calibrate(self.spread, seeded)
        for k in range(1 if self.list_pricing.cheap_passes else SEEDED_DEPTH if seeded else self.length):
            for slot in range(self.lists.m):
                i, entry = self.lists.owner[slot], slot * self.lists.width + k
                if self.problem.forest.residual[n + i] > 0 and k < self.lists.length[slot]:
                    allocate(self.problem.forest, i, self.lists.column[entry], self.lists.cost[entry])
            spend(self.problem.budget, 10 * <long long>self.lists.m)
        if self.tied and not can_search(self.problem.cost):  # or the rows would be too long to scan
            self._place_ties(v)
        for k in range(n):
            self.problem.forest.potential[k] = v[k] + self.list_pricing.next_raise
        cdef double left = unmet_demand(self.problem.forest)
        k = self.problem.cost.reader.dummy_row  # which could ship anywhere, and so says nothing of the lists
        return max(0.0, left - (self.problem.forest.residual[n + k] if k >= 0 else 0)) / self.problem.total

    cdef int around_dummies(self, double* v) except -1 nogil:
        """Where the mass is free: ship along each origin's best pair, and leave the rest with the dummies.

        Arcs without flow join everything to the dummies. Pivots then move small subtrees, and never the dummies' own.
        """
        cdef int m = self.problem.m - 1, n = self.problem.n - 1, i, j
        cdef double* residual = &self.problem.forest.residual[0]
        cdef Py_ssize_t entry
        self.problem.zero_potentials(v)
        for j in range(n + 1):
            v[j] += self.problem.cost.at(m, j) if self.problem.cost.at(m, j) < HUGE_VALUE else 0
        self.first_lists(v, INFINITY)
        self.problem.budget.enter(START)
        self.list_pricing.calibrate(self.spread, True)
        for i in range(m):
            entry = self.lists.slot[i] * self.lists.width
            j = self.lists.column[entry] if self.lists.length[self.lists.slot[i]] else n
            if j < n and residual[j] > 0:
                allocate(self.problem.forest, i, j, self.lists.cost[entry])
                if residual[j] == 0 == residual[n + 1 + i] and self.problem.cost.at(i, n) < INFINITY:
                    add_arc(self.problem.forest, i, n, 0, self.problem.cost.at(i, n))
            allocate_if_allowed(self.problem, i, n)
            spend(self.problem.budget, 30)
        for j in range(n + 1):
            self.problem.forest.potential[j] = v[j]
            allocate_if_allowed(self.problem, m, j)
        return 0

    cdef int _place_ties(self, const double* v) except -1 nogil:
        """Let origins with more best pairs than a list holds ship along any of them."""
        cdef int n = self.problem.n, slot, i, j, k, found, first
        cdef double* open_ = &self.problem.forest.open_[0]
        cdef double* residual = &self.problem.forest.residual[0]
        cdef double limit
        cdef Row row
        for j in range(n):
            open_[j] = v[j] if residual[j] > 0 else -INFINITY
        for slot in range(self.lists.m):
            i = self.lists.owner[slot]
            found = self.length * self._is_tied(slot, v)
            limit = nextafter(self.problem.forest.potential[n + i] + self.tie_width, INFINITY)
            while residual[n + i] > 0 and found == self.length:
                self.problem.cost.read(i, &row)
                first = hashed_index(i, row.count)
                found = self.scanner.best_of(&row, open_, limit, self.length, first, self.tie_width)
                for k in range(found):
                    j = self.scanner.column[k]
                    allocate(self.problem.forest, i, j, self.scanner.cost[k])
                    open_[j] = v[j] if residual[j] > 0 else -INFINITY
        return 0


cdef inline int allocate_if_allowed(BalancedProblem problem, int i, int j) except -1 nogil:
    cdef double cost = problem.cost.at(i, j)
    return allocate(problem.forest, i, j, cost) if cost < INFINITY else 0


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
