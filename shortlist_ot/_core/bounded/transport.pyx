"""A transport problem with bounds, as a network that lists only a few of its pairs.

This is the Shortlist Method with bounded variables. The list begins with each origin's best pairs under an estimate of
the potentials. When it holds no candidate, a pass over the rows adds more. A lower bound on what a node ships or takes
is a capacity too: that of its pair with the dummy, which carries what stays unmoved.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from ..base.budget cimport FULL_PASSES, START, heed_ctrl_c
from ..base.common cimport indices, pow2
from ..base.fixed_point cimport add_across, finest_in
from ..base.route cimport Route
from ..costs.reader cimport Row, column_of
from ..simplex.basis cimport origin_potential
from ..simplex.problem cimport take
from .exact cimport error_bound
from .network cimport TreeArc, reduced_cost
from .pairs cimport Bounds
from .simplex cimport PROBED, median

cdef enum:
    ADDED = 6  # pairs that the start or a pass lists for an origin, beyond the plan's; fewer if origins are many
    TALL = 20  # with so many origins for each destination, nearly all need one pair, and the start lists no more


@cython.final
cdef class BoundedTransport(BoundedSimplex):
    def __init__(self, ExactFlows flows, Bounds bounds):
        BoundedSimplex.__init__(self, flows.basis, flows.problem.budget)
        self.flows, self.problem, self.pairs = flows, flows.problem, UnlistedPairs(flows, self.network, bounds)
        self.exact.offsets = self.problem.cost.offsets

    cdef int start(self, const double* v) except -1 nogil:
        """Let each origin fill its best pairs under v, whatever their destinations can take.

        No arc is then a candidate. Each destination hangs from the root with what it has too much or too little.
        """
        cdef int i, j, m = self.problem.m, n = self.problem.n, probes = 0
        cdef double* surplus = &self.problem.forest.residual[0]
        cdef double[PROBED] gaps
        cdef double gap
        take(self.problem, Route.BOUNDED_SIMPLEX)
        self.budget.enter(START)
        self.started = self.exact.rebased = self.problem.cost.rebased = False
        self.added = max(1, <int>(ADDED * min(1.0, 2.0 * n / m)))
        with gil:
            self.doubtful = indices(m)
        self.network.clear(m, n)
        self.network.expect(min(2 * self.added * <Py_ssize_t>m, 1 << 30) + n)
        self._take_supplies()
        self.basis.tolerance = 0
        for j in range(n):
            surplus[j] = -self.problem.mass[j]
            self.basis.tolerance = max(self.basis.tolerance, pow2(-42) * fabs(v[j]))
        self.pairs.begin(v)
        for i in range(m):
            gap = self._fill_origin(i, surplus)
            if gap > 0 and probes * <long long>m <= i * <long long>PROBED:
                gaps[probes], probes = gap, probes + 1
        for j in range(n):
            self.network.hang(j, surplus[j], v[j])
        self.basis.rethread()
        # The more origins a destination has, the better is its estimate, and the more of them a raise sets moving.
        self.first_raise = min(0.25, sqrt(<double>n / m)) * median(gaps, probes)
        self.pass_work, self.dropped_at = m * (40 + self.problem.row_work()), self.network.count + 4 * self.added * m
        self.started = True
        return 0

    cdef int _take_supplies(self) except -1 nogil:
        cdef int node, n = self.problem.n, nodes = n + self.problem.m
        cdef int dummy_row = self.problem.cost.reader.dummy_row
        self.exact.total, self.exact.finest = 2 * self.problem.total, INFINITY
        for node in range(nodes):
            self.exact.finest = finest_in(self.flows.numbers, node, self.exact.finest)
        self.exact.supply.clear(nodes, self.exact.total, self.exact.finest)
        for node in range(nodes):
            add_across(self.exact.supply, node, self.flows.numbers, node, -1 if node < n else 1)
        self.exact.whole = self.flows.roundoff == 0 and self.pairs.bounds.whole
        self.exact.dummy_tail = n + dummy_row if dummy_row >= 0 else -1
        self.exact.dummy_head = self.problem.cost.reader.dummy_column
        return heed_ctrl_c(nodes)

    cdef double _fill_origin(self, int i, double* surplus) except? -1 nogil:
        """Fill origin i's pairs in the order of their prices. The first that is not full joins it to the tree.

        A few more are listed empty. Returns the reduced cost of the first of those, or 0.
        """
        cdef int origin = self.problem.n + i, found = 1, listed = 0, spare = self.added, k, j, arc
        cdef double left = self.problem.mass[origin], u = 0, gap = 0, capacity, cost
        cdef bint joined = False
        if i == self.problem.cost.reader.dummy_row:
            spare = self.problem.n
        elif self.problem.m > TALL * <long long>self.problem.n:
            spare = 0
        while found and not joined:
            found = self.pairs.best(i, INFINITY, max(spare + 2, 2 * listed, self.filled + spare + 1))
            for k in range(found):
                if joined:
                    gap = gap or self.problem.scanner.price[k] - u
                    if not spare:
                        break
                    spare -= 1
                arc, j, cost = self.pairs.add(i, k), self.problem.scanner.column[k], self.problem.scanner.cost[k]
                capacity = self.network.arcs[arc].capacity.high
                if joined:
                    self.network.make_nonbasic(arc, cost, False)
                    continue
                u, surplus[j] = self.problem.scanner.price[k], surplus[j] + min(left, capacity)
                if capacity <= left:
                    self.network.make_nonbasic(arc, cost, True)
                    left, listed = left - capacity, listed + 1
                else:
                    self.basis.parent[origin], self.basis.cost[origin], joined = j, cost, True
                    self.network.tree[origin] = TreeArc(capacity - left, left, arc, True)
        if not joined:
            self.network.hang(origin, left, u)
        self.filled = listed
        self.pairs.close(i)
        return gap

    cdef int list_candidates(self) except -1 nogil:
        cdef int i, found, rows = 0
        cdef double u
        self.budget.enter(FULL_PASSES)
        self.budget.passes += 1
        self.basis.refresh()
        self._thin_list()
        self.pairs.begin(&self.basis.potential[0])
        for i in range(self.problem.m):
            u = origin_potential(self.basis, i)
            found = self.pairs.best(i, u + error_bound(self.exact), self.added + self.pairs.open(i) // 4)
            self.doubtful[i] = found > 0
            while found and not self.problem.scanner.price[found - 1] < u - 1.0625 * self.basis.tolerance:
                found -= 1  # what is listed is so far below zero that pricing agrees, however it rounds
            rows += self._list_found(i, found) > 0
        return rows

    cdef int list_into_deficit(self) except -1 nogil:
        cdef int i, j, n = self.problem.n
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
        cdef int k, place, probes = 0
        if self.network.count <= self.dropped_at:
            return 0
        for k in range(PROBED):
            place = <int>(k * <long long>self.network.count // PROBED)
            reduced[probes] = reduced_cost(self.basis, &self.network.nonbasic[place])
            probes += self.network.nonbasic[place].sign > 0
        self.network.drop_empty_arcs(max(0.0, median(reduced, probes)))
        self.dropped_at = <int>min(self.network.count + 2 * self.added * <long long>self.problem.m, 1 << 30)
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
                    holds &= row.cost[k] >= 0 or self.pairs.masked[column_of(&row, k)] == -INFINITY
                self.pairs.close(i)
            if not holds:
                return False
        return True

    cdef int rebase(self, bint rebased) except -1 nogil:
        if rebased:
            take(self.problem, Route.REBASING)
        self.problem.cost.rebased, self.problem.cost.just_rebased = rebased, False
        return self.exact.rebase(rebased)
