"""A transport problem with bounds, as a network that lists only a few of its pairs.

This is the Shortlist Method with bounded variables. The list begins with each origin's best pairs under an estimate of
the potentials. When it holds no candidate, a pass over the rows adds more. A lower bound on what a node ships or takes
is a capacity too: that of its pair with the dummy, which carries what stays unmoved.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

from ..base.budget cimport FULL_PASSES, START, heed_ctrl_c, spend
from ..base.common cimport indices, pow2
from ..base.fixed_point cimport add_across, finest_in
from ..base.quantile cimport PROBED, median
from ..base.route cimport Route
from ..costs.reader cimport Row, column_of
from ..routes.chooser cimport may_scale_costs
from ..simplex.basis cimport origin_potential
from ..simplex.exact_potentials cimport rounding_bound
from ..simplex.problem cimport take
from ..starts.estimates cimport round_estimate
from .network cimport TreeArc, is_full, reduced_cost
from .pairs cimport Bounds
from .smoothing cimport SmoothedDual

cdef enum:
    ADDED = 6  # pairs that the start or a pass lists for an origin, beyond the plan's; fewer if origins are many
    TALL = 20  # with so many origins for each destination, nearly all need one pair, and the start lists no more
    MOST_EXPECTED = 1 << 30  # arcs

# A pass lists only what is this many tolerances below zero, so that pricing agrees, however it rounds.
cdef double SURELY_NEGATIVE = 1.0625
# The basis's own, as a share of the potentials, for the searches that come before it has any.
cdef double TOLERANCE = pow2(-42)


@cython.final
cdef class BoundedTransport(BoundedArcs):
    def __init__(self, ExactFlows weights, Bounds bounds, WarmStart warm, bint smooths):
        BoundedArcs.__init__(self, weights.basis, weights.problem.cost)
        self.weights = weights
        self.problem = weights.problem
        self.pairs = UnlistedPairs(weights, self.network, bounds)
        self.warm = warm
        self.smooths = smooths

    cdef int start(self) except -1 nogil:
        self.started = False
        with gil:
            self._estimate()
        self.start_from(&self.estimate[0])
        self.patience = INFINITY
        if may_scale_costs(self.problem, self.network.entries):
            self.watch_pivots(self.warm is None)
        return 0

    cdef int _estimate(self) except -1:
        """The warm start's v, or that of the smoothed dual, or zeros."""
        cdef SmoothedDual dual
        self.estimate = np.zeros(self.problem.n + self.problem.m)
        if self.warm is not None:
            self.warm.estimate(self.problem, self.problem.transposed, &self.estimate[0])
        elif self.smooths:
            dual = SmoothedDual(self.pairs, self.estimate)
            with nogil:
                dual.estimate()
        round_estimate(self.problem, &self.estimate[0])
        return 0

    cdef int start_from(self, const double* v) except -1 nogil:
        """Let each origin fill its best pairs under v, whatever their destinations can take.

        No arc is then a candidate. Each destination hangs from the root with what it has too much or too little.
        """
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int probes = 0
        cdef int i, j
        cdef double* surplus = &self.problem.forest.residual[0]
        cdef double[PROBED] gaps
        cdef double gap
        take(self.problem, Route.BOUNDED_SIMPLEX)
        self.budget.enter(START)
        self.started = False
        self.problem.cost.rebased = False
        self.added = max(1, <int>(ADDED * min(1.0, 2.0 * n / m)))
        with gil:
            self.doubtful = indices(m)
        self.network.clear(m, n)
        self.network.expect(min(2 * self.added * <Py_ssize_t>m, MOST_EXPECTED) + n)
        self._take_supplies()
        self.basis.tolerance = 0
        for j in range(n):
            surplus[j] = -self.problem.mass[j]
            self.basis.tolerance = max(self.basis.tolerance, TOLERANCE * fabs(v[j]))
        self.pairs.begin(v)
        for i in range(m):
            gap = self._fill_origin(i, surplus)
            if gap > 0 and probes * <long long>m <= i * <long long>PROBED:
                gaps[probes] = gap
                probes += 1
        for j in range(n):
            self.network.hang(j, surplus[j], v[j])
        self.basis.rethread()
        # The more origins a destination has, the better is its estimate, and the more of them a raise sets moving.
        self.first_raise = min(0.25, sqrt(<double>n / m)) * median(gaps, probes)
        self.pass_work = m * (40 + self.problem.row_work())
        self.dropped_at = self.network.count + 4 * self.added * m
        self.started = True
        return 0

    cdef int _take_supplies(self) except -1 nogil:
        cdef int n = self.problem.n
        cdef int nodes = n + self.problem.m
        cdef int node
        cdef int dummy_row = self.problem.cost.reader.dummy_row
        self.flows.total = 2 * self.problem.total
        self.flows.finest = INFINITY
        for node in range(nodes):
            self.flows.finest = finest_in(self.weights.numbers, node, self.flows.finest)
        self.flows.supply.clear(nodes, self.flows.total, self.flows.finest)
        for node in range(nodes):
            add_across(self.flows.supply, node, self.weights.numbers, node, -1 if node < n else 1)
        self.flows.whole = self.weights.roundoff == 0 and self.pairs.bounds.whole
        self.flows.dummy_tail = n + dummy_row if dummy_row >= 0 else -1
        self.flows.dummy_head = self.problem.cost.reader.dummy_column
        self.total = self.flows.total
        return heed_ctrl_c(nodes)

    cdef double _fill_origin(self, int i, double* surplus) except? -1 nogil:
        """Fill origin i's pairs in the order of their prices. The first that is not full joins it to the tree.

        A few more are listed empty. Returns the first positive reduced cost among those, or 0.
        """
        cdef int origin = self.problem.n + i
        cdef int spare = self._spare_pairs(i)
        cdef int filled = 0
        cdef int found = 1
        cdef double left = self.problem.mass[origin]
        cdef double u = 0
        cdef double gap = 0
        cdef bint joined = False
        cdef int k = 0
        cdef int j, arc
        cdef double capacity, cost
        while found and not joined:
            found = self.pairs.best(i, INFINITY, max(spare + 2, 2 * filled, self.filled + spare + 1))
            k = 0
            while k < found and not joined:
                arc = self.pairs.add(i, k)
                capacity = self.network.arcs[arc].capacity.high
                j = self.problem.scanner.column[k]
                cost = self.problem.scanner.cost[k]
                u = self.problem.scanner.price[k]
                surplus[j] += min(left, capacity)
                joined = capacity > left
                if joined:
                    self.basis.parent[origin] = j
                    self.basis.cost[origin] = cost
                    self.network.tree[origin] = TreeArc(capacity - left, left, arc, True)
                else:
                    self.network.make_nonbasic(arc, cost, True)
                    left -= capacity
                    filled += 1
                k += 1
            spend(self.budget, 100 * <long long>found)
        if not joined:
            self.network.hang(origin, left, u)
        cdef int first_empty = k
        for k in range(first_empty, min(found, first_empty + spare + 1)):
            gap = gap or self.problem.scanner.price[k] - u
        for k in range(first_empty, min(found, first_empty + spare)):
            self.network.make_nonbasic(self.pairs.add(i, k), self.problem.scanner.cost[k], False)
        self.filled = filled
        self.pairs.close(i)
        return gap

    cdef int _spare_pairs(self, int i) noexcept nogil:
        """How many of an origin's pairs the start lists empty."""
        if i == self.problem.cost.reader.dummy_row:
            return self.problem.n
        return 0 if self.problem.m > TALL * <long long>self.problem.n else self.added

    cdef int list_candidates(self) except -1 nogil:
        cdef int i, found
        cdef bint listed = False
        cdef double u
        self.budget.enter(FULL_PASSES)
        self.budget.passes += 1
        self.basis.refresh()
        self._thin_list()
        self.pairs.begin(&self.basis.potential[0])
        for i in range(self.problem.m):
            u = origin_potential(self.basis, i)
            found = self.pairs.best(i, u + rounding_bound(self.exact), self.added + self.pairs.open(i) // 4)
            self.doubtful[i] = found > 0
            while found and not self.problem.scanner.price[found - 1] < u - SURELY_NEGATIVE * self.basis.tolerance:
                found -= 1
            if self._list_found(i, found):
                listed = True
        return listed

    cdef int list_into_deficit(self) except -1 nogil:
        cdef int n = self.problem.n
        cdef int i, j
        cdef double* v = self.problem.scratch.reals(n)
        self.budget.enter(FULL_PASSES)
        self.budget.passes += 1
        self._thin_list()
        for j in range(n):
            v[j] = self.basis.potential[j] if self.basis.in_deficit[j] else -INFINITY
        self.pairs.begin(v)
        for i in range(self.problem.m):
            if not self.basis.in_deficit[n + i]:
                self._list_found(i, self.pairs.best(i, INFINITY, 1 + self.pairs.open(i) // 8))
        return 0

    cdef int _list_found(self, int i, int found) except -1 nogil:
        """List the first so many of the pairs that were found for the open origin, and close it."""
        cdef int k
        for k in range(found):
            self.network.make_nonbasic(self.pairs.add(i, k), self.problem.scanner.cost[k], False)
        self.pairs.close(i)
        return found

    cdef int _thin_list(self) except -1 nogil:
        """Once the list has grown long, drop the worse half of its empty arcs."""
        cdef double[PROBED] reduced
        cdef int probes = 0
        cdef int k, place
        if self.network.count <= self.dropped_at:
            return 0
        for k in range(PROBED):
            place = <int>(k * <long long>self.network.count // PROBED)
            if not is_full(&self.network.nonbasic[place]):
                reduced[probes] = reduced_cost(self.basis, &self.network.nonbasic[place])
                probes += 1
        self.network.drop_empty_arcs(max(0.0, median(reduced, probes)))
        self.dropped_at = <int>min(self.network.count + 2 * self.added * <long long>self.problem.m, MOST_EXPECTED)
        return 0

    cdef int unlisted_arcs_hold(self) except -1 nogil:
        """Only a row with a reduced cost near zero needs exact arithmetic."""
        cdef int i, k
        cdef bint holds = True
        cdef Row row
        self.pairs.begin(&self.basis.potential[0])
        for i in range(self.problem.m):
            if self.doubtful[i]:
                self.pairs.open(i)
                self.problem.cost.read_less(self.exact.potentials, i, &row)
                self.pairs.forbid_zeros(i, &row)
                for k in range(row.count):
                    if not row.cost[k] >= 0 and self.pairs.masked[column_of(&row, k)] != -INFINITY:
                        holds = False
                self.pairs.close(i)
            if not holds:
                return False
        return True

    cdef int cure_shortage(self) except -1 nogil:
        cdef bint moves_less = False
        if self.flows.shortage() > 0:
            with gil:
                moves_less = self.weights.move_less(self.flows.surplus, self.basis.root)
        return self.start() if moves_less else BoundedArcs.cure_shortage(self)

    cdef int rebase(self, bint first) except -1 nogil:
        take(self.problem, Route.REBASING)
        return BoundedArcs.rebase(self, first)
