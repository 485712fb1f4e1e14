"""Spares late passes, and the proof, from reading rows in which nothing can have changed."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from .basis cimport node_potential, origin_potential
from .common cimport CHECKED, pow2, reals
from .costs cimport Row
from .crew cimport BATCH, Job
from .problem cimport Problem
from .scanner cimport Scanner, first_place
from .shortlists cimport Shortlists
from .tuning cimport CHUNK_WORK, CHUNKS_AT_LEAST, LONGLIST_RANK, LONGLIST_ROOM, LONGLISTS_FROM
from .working cimport can_search

# Margins give up this share of every number that goes into them, which covers its rounding.
cdef double SAFETY = pow2(-48)
# The test build keeps tiny longlists, so that the small problems of the exact checks rely on margins.
cdef int FROM = 6 if CHECKED else LONGLISTS_FROM
cdef int RANK = 3 if CHECKED else LONGLIST_RANK
cdef int ROOM = 4 if CHECKED else LONGLIST_ROOM


@cython.final
cdef class Longlists:
    def __cinit__(self, Problem problem):
        self.problem, self.lists = problem, Shortlists()

    cdef int begin(self, const double* v, double blur) except -1 nogil:
        """Forget all lists, and begin a pass with v and a u of zero for the snapshot."""
        cdef int k, m = self.problem.m, n = self.problem.n
        self.kept = n * self.problem.cost.source.filled >= FROM or self.problem.cost.source.searchable
        if not self.kept:
            return 0
        if m + n > self.capacity:
            with gil:
                self.margin, self.snapshot, self.frozen = reals(m + n), reals(m + n), reals(m + n)
            self.capacity = m + n
        for k in range(n):
            self.snapshot[k] = v[k]
        for k in range(m):
            self.margin[k], self.snapshot[n + k] = -INFINITY, 0
        self.lists.clear(m, LONGLIST_ROOM, False)
        return self._open(v, blur, True)

    cdef int follow(self, double blur) except -1 nogil:
        """Begin a pass under the basis's potentials. A margin loses the most that any pair can have."""
        cdef int k, n = self.problem.n
        cdef double rise = -INFINITY, size = 0, now
        if not self.kept:
            return 0
        for k in range(n):
            now = self.problem.basis.potential[k]
            if now > -INFINITY:
                rise, size = max(rise, now - self.snapshot[k]), max(size, fabs(self.snapshot[k]))
            self.snapshot[k] = now
        rise += SAFETY * size + self.problem.basis.tolerance
        for k in range(self.problem.m):
            now = origin_potential(self.problem.basis, k)
            self.margin[k] -= rise + (now - self.snapshot[n + k]) + SAFETY * fabs(self.snapshot[n + k])
            self.snapshot[n + k] = now
        return self._open(&self.problem.basis.potential[0], blur, False)

    cdef int _open(self, const double* v, double blur, bint all_rows) except -1 nogil:
        self.v, self.blur, self.all_rows, self.pivots = v, blur, all_rows, self.problem.budget.pivots
        self.snapshots, self.ready, self.posted = self.snapshots + 1, 0, 0
        return self._post_chunk()

    cdef int _post_chunk(self) except -1 nogil:
        """The chunks, and the potentials that each is read under, are the same for any number of threads."""
        cdef int i, stale = 0, m = self.problem.m
        cdef double rows = min(CHUNK_WORK / self.problem.row_work(), <double>m / CHUNKS_AT_LEAST)
        self.posted = min(m, self.ready + 2 * BATCH * (1 + <int>(rows / (2 * BATCH))))
        for i in range(self.ready, self.posted):
            stale += not self.margin[i] > 0
        if stale and not can_search(self.problem.cost):
            memcpy(&self.frozen[0], self.v, self.problem.n * sizeof(double))
        self.current = self.problem.budget.pivots == self.pivots
        return self.problem.post(Job(renew, <void*>self, self.ready, self.posted), stale)

    cdef int _renew(self, Scanner scanner, int top, int end) except -1 nogil:
        """Rescan those of these rows whose margin is used up."""
        cdef int i, run_end
        while top < end:
            run_end = top
            while run_end < end and not self.margin[run_end] > 0:
                run_end += 1
            scanner.working.source.expect(top, run_end)
            for i in range(top, run_end):
                self._renew_row(i, scanner)
            top = run_end + 1
        return 0

    cdef int _renew_row(self, int i, Scanner scanner) except -1 nogil:
        cdef double bound, u = self.snapshot[self.problem.n + i]
        cdef int first = first_place(i, self.problem.n)
        cdef bint current = self.current
        cdef Row row
        if can_search(scanner.working):
            if scanner.working.source.aimed_at != self.snapshots:
                scanner.working.source.aim(&self.snapshot[0], scanner.budget)
                scanner.working.source.aimed_at = self.snapshots
            bound = scanner.working.source.search(i, INFINITY if self.all_rows else u, RANK, &row, scanner.budget)
            self.lists.copy(i, row.column, row.cost, row.count)
            current = True
        else:
            self.lists.fill(i, scanner, scanner.survey(i, &self.frozen[0], RANK, ROOM, first, self.blur))
            bound = scanner.bound
        bound *= 1 - SAFETY if bound > 0 else 1 + SAFETY
        self.margin[i] = bound - u if current else -INFINITY
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        """Pairs of the pass's next origin, among which is its best candidate, if it has any."""
        if not self.kept:
            return self.problem.cost.read(i, row)
        if i == self.ready:
            self.problem.complete()
            self.ready = self.posted
            self._post_chunk()
        return view(self.lists, i, row)

    cdef int recall(self, int i, Row* row) except -1 nogil:
        """Origin i's best pairs as of the last pass, whether or not they still are."""
        return view(self.lists, i, row) if self.kept else self.problem.cost.read(i, row)

    cdef int read_doubtful(self, int i, double doubt, Row* row) except -1 nogil:
        """Pairs of origin i that include all whose relative cost is below `doubt`."""
        return view(self.lists, i, row) if self.kept and self.margin[i] > doubt else self.problem.cost.read(i, row)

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


cdef inline int view(Shortlists lists, int i, Row* row) except -1 nogil:
    row.cost, row.column = &lists.cost[i * lists.width], &lists.column[i * lists.width]
    row.count = lists.length[i]
    return 0
