"""Finds an origin's best pairs among those that the network does not list yet, and lists them.

The network of a transport problem holds only the plan and a shortlist for each origin. All other pairs are empty and
stay in the cost. A scan of an origin's row passes over the listed pairs, of which the full ones would otherwise look
best, because their destinations are given a potential of -inf for that scan.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.common cimport reals
from ..base.storage cimport reserve
from ..base.two_sum cimport two_sum
from ..costs.reader cimport column_of
from ..scans.scanner cimport hashed_index
from ..scans.working cimport can_search

cdef enum:
    SEARCHED = 16  # pairs that a search is asked for; the row is scanned if they are all listed


@cython.final
cdef class Bounds:
    def __cinit__(self, CostReader capacity, bint has_zeros, row_least, column_least, bint whole):
        self.capacity = capacity
        self.has_zeros = has_zeros
        self.whole = whole
        self.row_least = row_least
        self.column_least = column_least

    cdef int transpose(self) except -1:
        self.row_least, self.column_least = self.column_least, self.row_least
        return 0 if self.capacity is None else self.capacity.transpose()


@cython.final
cdef class UnlistedPairs(Storage):
    def __cinit__(self, ExactFlows flows, Network network, Bounds bounds):
        self.flows = flows
        self.problem = flows.problem
        self.scanner = flows.problem.scanner
        self.network = network
        self.bounds = bounds

    cdef int _allocate(self, Py_ssize_t n) except -1:
        self.masked = reals(n)
        self.buffer = reals(n)
        return 0

    cdef int begin(self, const double* v) except -1 nogil:
        """Price with these potentials from now on. They must not change."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int j
        reserve(self, n)
        for j in range(n):
            self.masked[j] = v[j]
        self.v = v
        if self.bounds.capacity is not None:
            self.bounds.capacity.select(
                &self.problem.index[n], m - 1 if self.problem.cost.reader.dummy_row >= 0 else m,
                &self.problem.index[0], n - 1 if self.problem.cost.reader.dummy_column >= 0 else n,
            )
            if self.bounds.capacity.n == self.bounds.capacity.width:  # all are selected, but maybe in another order
                self.bounds.capacity.columns = &self.problem.index[0] if self.problem.cost.reader.column_order else NULL
        self.searched = can_search(self.problem.cost) and not self.bounds.has_zeros
        if self.problem.cost.reader.separable:  # its search bounds no price but the lowest
            self.searched = False
        if self.searched:
            self.problem.cost.reader.set_potentials(v, self.problem.budget)
            self.problem.cost.reader.potentials_version = 0
        return 0

    cdef int open(self, int i) except -1 nogil:
        """Mask origin i's listed pairs until close(), and return their number."""
        cdef int count = 0
        cdef int arc = self.network.first[self.problem.n + i]
        while arc >= 0:
            self.masked[self.network.arcs[arc].head] = -INFINITY
            count += 1
            arc = self.network.arcs[arc].next
        return count

    cdef int close(self, int i) except -1 nogil:
        cdef int arc = self.network.first[self.problem.n + i]
        while arc >= 0:
            self.masked[self.network.arcs[arc].head] = self.v[self.network.arcs[arc].head]
            arc = self.network.arcs[arc].next
        return 0

    cdef int best(self, int i, double limit, int wanted) except -1 nogil:
        """As Scanner.best(), for the open origin. It may find fewer than there are, but none only if there are none."""
        cdef double margin = 4 * self.problem.basis.tolerance
        cdef double bound
        cdef int found
        cdef Row row
        wanted = min(wanted, self.problem.n)
        if self.searched and i != self.problem.cost.reader.dummy_row:
            bound = self.problem.cost.reader.search(i, limit + margin, SEARCHED, &row, self.problem.budget)
            found = self.scanner.best_of(&row, &self.masked[0], min(limit, bound), wanted, 0, 0)
            if found or bound >= limit:
                return found
        self.problem.cost.read(i, &row)
        self.forbid_zeros(i, &row)
        if limit < INFINITY and not self.scanner.all_below(&row, &self.masked[0], limit, 1):
            return 0
        return self.scanner.best_of(&row, &self.masked[0], limit, wanted, hashed_index(i, row.count), 0)

    cdef int add(self, int i, int found) except -1 nogil:
        """List the pair that best() found at this rank, and return its number in the network."""
        cdef int j = self.scanner.column[found]
        cdef double cost = self.problem.cost.unrebased(i, j) if self.problem.cost.rebased else self.scanner.cost[found]
        self.masked[j] = -INFINITY
        return self.network.add_arc(self.problem.n + i, j, cost, self._capacity(i, j))

    cdef bint can_carry(self, int i, int j, double flow) noexcept nogil:
        """For a pair of real nodes, listed or not, after begin()."""
        return self.bounds.capacity is None or flow <= self.bounds.capacity.at(i, j) * self.flows.unit

    cdef int forbid_zeros(self, int i, Row* row) except -1 nogil:
        """Give the pairs without capacity a cost of +inf, in a whole row."""
        cdef Row capacities
        cdef int k
        if not self.bounds.has_zeros or i == self.problem.cost.reader.dummy_row or not self.bounds.capacity.n:
            return 0
        self.bounds.capacity.read(i, &capacities)
        for k in range(row.count):
            self.buffer[k] = row.cost[k]
            if k < capacities.count and capacities.cost[k] == 0:
                self.buffer[k] += INFINITY  # which leaves a NaN or -inf invalid
        row.cost = &self.buffer[0]
        return 0

    cdef int read_capacities(self, int i, const Row* row, const int* places, int count, double* out) except -1 nogil:
        """Those of the pairs at these places of a whole row."""
        cdef Row given = Row(NULL, NULL, 0)
        cdef int k
        if self.bounds.capacity is not None and i != self.problem.cost.reader.dummy_row and self.bounds.capacity.n:
            self.bounds.capacity.read(i, &given)
        for k in range(count):
            if places[k] < given.count:
                out[k] = given.cost[places[k]] * self.flows.unit
            else:
                out[k] = self._capacity(i, column_of(row, places[k])).high
        return 0

    cdef Wide _capacity(self, int i, int j) noexcept nogil:
        """What stays unmoved at a node is at most its weight less its least. A bound that cannot bind is left out."""
        cdef int origin = self.problem.n + i
        cdef bint from_dummy = i == self.problem.cost.reader.dummy_row
        cdef bint to_dummy = j == self.problem.cost.reader.dummy_column
        cdef double bound
        if from_dummy != to_dummy:
            if from_dummy:
                bound = self.bounds.column_least[self.problem.index[j]] * self.flows.unit
            else:
                bound = self.bounds.row_least[self.problem.index[origin]] * self.flows.unit
            if bound > 0:
                return two_sum(self.problem.mass[j if from_dummy else origin], -bound)
        elif self.bounds.capacity is not None and not from_dummy:
            bound = self.bounds.capacity.at(i, j) * self.flows.unit
            if bound < min(self.problem.mass[origin], self.problem.mass[j]) * (2 if self.flows.roundoff else 1):
                return Wide(max(bound, 5e-324), 0)
        return Wide(INFINITY, 0)
