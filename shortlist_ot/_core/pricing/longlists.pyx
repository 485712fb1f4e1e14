"""Spares late passes, and the proof, from reading rows in which nothing can have changed.

A scan of a row keeps its few dozen best pairs, the longlist, and a margin: the least reduced cost of all other pairs.
Changes of the potentials use the margin up, and only then is the row scanned again. Scans run a chunk of rows ahead of
the pivots, on other threads if there are any.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..base.common cimport pow2, reals
from ..base.route cimport Route
from ..base.sizes cimport LONGLIST_RANK, LONGLIST_ROOM
from ..base.storage cimport Storage, reserve
from ..costs.reader cimport Row
from ..routes.chooser cimport suits_longlists
from ..scans.scanner cimport Scanner, hashed_index
from ..scans.shortlists cimport Shortlists, view
from ..scans.thread_pool cimport BATCH, Job
from ..scans.working cimport can_search, is_searched
from ..simplex.basis cimport node_potential, origin_potential
from ..simplex.problem cimport BalancedProblem, take
from .tuning cimport CHUNK_WORK, CHUNKS_AT_LEAST

# Margins give up this share of every number that goes into them, which covers its rounding.
cdef double SAFETY = pow2(-48)

cdef enum:
    WIDTH = 64  # of a list. It holds what a scan keeps, and also whatever a search returns.


@cython.final
cdef class Longlists(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.lists = Shortlists()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.margin = reals(nodes)
        self.snapshot = reals(nodes)
        self.frozen = reals(nodes)
        return 0

    cdef int forget(self, const double* v) except -1 nogil:
        """Empty all lists, with v and a u of zero for the snapshot."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int k
        self.kept = suits_longlists(self.problem)
        if not self.kept:
            return 0
        take(self.problem, Route.LONGLISTS)
        if is_searched(self.problem.cost):
            take(self.problem, Route.GRID_SWEEPS if self.problem.cost.reader.separable else Route.KD_TREE)
        self.rank = LONGLIST_RANK if m < 3 * n else 2 * LONGLIST_RANK // 3  # each origin has fewer arcs
        reserve(self, m + n)
        for k in range(n):
            self.snapshot[k] = v[k]
        for k in range(m):
            self.margin[k] = -INFINITY
            self.snapshot[n + k] = 0
        return self.lists.clear(m, WIDTH, False)

    cdef int begin(self, const double* v, double tie_width) except -1 nogil:
        """Forget all lists, and begin a pass under v."""
        self.forget(v)
        return self._open(v, tie_width, True) if self.kept else 0

    cdef int begin_pass(self, double tie_width) except -1 nogil:
        """Begin a pass under the basis's potentials. A margin loses the most that any pair can have."""
        cdef int n = self.problem.n
        cdef int k
        cdef double rise = -INFINITY
        cdef double size = 0
        cdef double now
        if not self.kept:
            return 0
        for k in range(n):
            now = self.problem.basis.potential[k]
            if now > -INFINITY:
                rise = max(rise, now - self.snapshot[k])
                size = max(size, fabs(self.snapshot[k]))
            self.snapshot[k] = now
        rise += SAFETY * size + self.problem.basis.tolerance
        for k in range(self.problem.m):
            now = origin_potential(self.problem.basis, k)
            self.margin[k] -= rise + (now - self.snapshot[n + k]) + SAFETY * fabs(self.snapshot[n + k])
            self.snapshot[n + k] = now
        return self._open(&self.problem.basis.potential[0], tie_width, False)

    cdef int _open(self, const double* v, double tie_width, bint all_rows) except -1 nogil:
        self.v = v
        self.tie_width = tie_width
        self.all_rows = all_rows
        self.pivots = self.problem.budget.pivots
        self.snapshots += 1
        self.ready = 0
        self.submitted = 0
        return self._submit_chunk()

    cdef int _submit_chunk(self) except -1 nogil:
        """The chunks, and the potentials that each is read under, are the same for any number of threads."""
        cdef int stale = 0
        cdef int m = self.problem.m
        cdef int i
        cdef double rows = min(CHUNK_WORK / self.problem.row_work(), <double>m / CHUNKS_AT_LEAST)
        self.submitted = min(m, self.ready + 2 * BATCH * (1 + <int>(rows / (2 * BATCH))))
        for i in range(self.ready, self.submitted):
            if not self.margin[i] > 0:
                stale += 1
        if stale and not can_search(self.problem.cost):
            memcpy(&self.frozen[0], self.v, self.problem.n * sizeof(double))
        self.current = self.problem.budget.pivots == self.pivots
        return self.problem.submit(Job(renew, <void*>self, self.ready, self.submitted), stale)

    cdef int _renew(self, Scanner scanner, int top, int end) except -1 nogil:
        """Rescan those of these rows whose margin is used up."""
        cdef int i, run_end
        while top < end:
            run_end = top
            while run_end < end and not self.margin[run_end] > 0:
                run_end += 1
            scanner.working.reader.expect(top, run_end)
            for i in range(top, run_end):
                self._renew_row(i, scanner)
            top = run_end + 1
        return 0

    cdef int _renew_row(self, int i, Scanner scanner) except -1 nogil:
        cdef double u = self.snapshot[self.problem.n + i]
        cdef double bound, limit, guess
        cdef int first = hashed_index(i, self.problem.n)
        cdef int count
        cdef bint current = self.current
        cdef Row row
        if can_search(scanner.working):
            if scanner.working.reader.potentials_version != self.snapshots:
                scanner.working.reader.set_potentials(&self.snapshot[0], scanner.budget)
                scanner.working.reader.potentials_version = self.snapshots
            if self.all_rows:
                limit = INFINITY
                guess = self._neighbours_bound(i, scanner)
            else:
                limit = u if scanner.working.reader.separable else u + self.reach
                guess = limit
            bound = scanner.working.reader.search(i, guess, self.rank, &row, scanner.budget)
            if guess < limit and 3 * row.count < self.rank:  # most of them tie with the guess
                bound = scanner.working.reader.search(i, limit, self.rank, &row, scanner.budget)
            self.lists.copy(i, row.column, row.cost, row.count)
            current = True
        else:
            count = scanner.best_unsorted(i, &self.frozen[0], self.rank, LONGLIST_ROOM, first, self.tie_width)
            self.lists.fill(i, scanner, count)
            bound = scanner.bound
        bound *= 1 - SAFETY if bound > 0 else 1 + SAFETY
        self.margin[i] = bound - u if current else -INFINITY
        return 0

    cdef double _neighbours_bound(self, int i, Scanner scanner) except? -1 nogil:
        """Origin i's highest price among the pairs of the origin before it, which is its neighbour.

        A search without a limit often begins in the wrong half of the tree, and is slow to find one.
        """
        cdef double highest = -INFINITY
        cdef Row row
        cdef int j, k
        if i % BATCH == 0 or scanner.working.reader.separable:  # another thread may have the batch before
            return INFINITY
        view(self.lists, i - 1, &row)
        for k in range(row.count):
            j = row.column[k]
            if j != scanner.working.reader.dummy_column:
                highest = max(highest, scanner.working.reader.at(i, j) - self.snapshot[j])
        return highest if highest > -INFINITY else INFINITY

    cdef int read(self, int i, Row* row) except -1 nogil:
        """Pairs of the pass's next origin, among which is its best candidate, if it has any."""
        if not self.kept:
            return self.problem.cost.read(i, row)
        if i == self.ready:
            self.problem.complete()
            self.ready = self.submitted
            self._submit_chunk()
        return view(self.lists, i, row)

    cdef int read_stored(self, int i, Row* row) except -1 nogil:
        """Origin i's best pairs as of the last pass, whether or not they still are."""
        return view(self.lists, i, row) if self.kept else self.problem.cost.read(i, row)

    cdef int read_near_zero(self, int i, double error_bound, Row* row) except -1 nogil:
        """Pairs of origin i that include all whose reduced cost is below `error_bound`."""
        if self.kept and self.margin[i] > error_bound:
            return view(self.lists, i, row)
        return self.problem.cost.read(i, row)

    cdef int reprice(self, double moved) except -1 nogil:
        cdef int node
        if not self.kept:
            return 0
        for node in range(self.problem.m):
            self.margin[node] = self.margin[node] - moved if moved < INFINITY else -INFINITY
        for node in range(self.problem.m + self.problem.n):
            self.snapshot[node] = node_potential(self.problem.basis, node)
        return self.lists.reprice(self.problem.cost, self.problem.budget)


cdef int renew(void* longlists, Scanner scanner, int top, int end) except -1 nogil:
    return (<Longlists>longlists)._renew(scanner, top, end)
