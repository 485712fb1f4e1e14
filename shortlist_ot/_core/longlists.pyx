"""Spares late passes, and the proof, from reading rows in which nothing can have changed."""

cimport cython
from libc.math cimport INFINITY, fabs

from .basis cimport node_potential, origin_potential
from .common cimport CHECKED, pow2, reals
from .costs cimport Row
from .crew cimport Job, is_mine
from .problem cimport Problem
from .scanner cimport Scanner, first_place
from .shortlists cimport Shortlists
from .tuning cimport LONGLIST_RANK, LONGLIST_ROOM, LONGLISTS_FROM
from .working cimport can_search

# Margins give up this share of every number that goes into them, which covers its rounding.
cdef double SAFETY = pow2(-48)
# The test build keeps tiny longlists, so that the small problems of the exact checks rely on margins.
cdef int FROM = 6 if CHECKED else LONGLISTS_FROM
cdef int RANK = 3 if CHECKED else LONGLIST_RANK
cdef int ROOM = 4 if CHECKED else LONGLIST_ROOM


@cython.final
cdef class Longlists(Job):
    def __cinit__(self, Problem problem):
        self.problem, self.lists = problem, Shortlists()

    cdef int begin(self, const double* v) except -1 nogil:
        """Forget all lists, and take v and a u of zero for the snapshot."""
        cdef int k, m = self.problem.m, n = self.problem.n
        self.kept = n * self.problem.cost.source.filled >= FROM or self.problem.cost.source.searchable
        self.snapshots, self.all_rows = self.snapshots + 1, True
        if not self.kept:
            return 0
        if m + n > self.capacity:
            with gil:
                self.margin, self.snapshot = reals(m + n), reals(m + n)
            self.capacity = m + n
        for k in range(n):
            self.snapshot[k] = v[k]
        for k in range(m):
            self.margin[k], self.snapshot[n + k] = -INFINITY, 0
        return self.lists.clear(m, LONGLIST_ROOM, False)

    cdef int follow(self) except -1 nogil:
        """Move the snapshot to the basis's potentials. A margin loses the most that any pair can have."""
        cdef int k, n = self.problem.n
        cdef double rise = -INFINITY, size = 0, now
        if not self.kept:
            return 0
        for k in range(n):
            now = self.problem.basis.potential[k]
            if now > -INFINITY:
                rise, size = max(rise, now - self.snapshot[k]), max(size, fabs(self.snapshot[k]))
            self.snapshot[k] = now
        self.snapshots, self.all_rows = self.snapshots + 1, False
        rise += SAFETY * size + self.problem.basis.tolerance
        for k in range(self.problem.m):
            now = origin_potential(self.problem.basis, k)
            self.margin[k] -= rise + (now - self.snapshot[n + k]) + SAFETY * fabs(self.snapshot[n + k])
            self.snapshot[n + k] = now
        return 0

    cdef int renew(self, int top, int end, const double* v, bint current) except -1 nogil:
        """Rescan those of these rows whose margin is used up. `current` says that v is the snapshot's."""
        cdef int i, stale = 0
        if not self.kept:
            return 0
        for i in range(top, end):
            stale += not self.margin[i] > 0
        self.top, self.end, self.v, self.current = top, end, v, current
        return self.problem.share(self, stale)

    cdef int work(self, Scanner scanner, int part, int parts) except -1 nogil:
        cdef int i
        for i in range(self.top, self.end):
            if is_mine(i, part, parts) and not self.margin[i] > 0:
                self._renew_row(i, scanner)
        return 0

    cdef int _renew_row(self, int i, Scanner scanner) except -1 nogil:
        cdef double bound, u = self.snapshot[self.problem.n + i]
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
            self.lists.fill(i, scanner, scanner.survey(i, self.v, RANK, ROOM, first_place(i, self.problem.n)))
            bound = scanner.bound
        bound *= 1 - SAFETY if bound > 0 else 1 + SAFETY
        self.margin[i] = bound - u if current else -INFINITY
        return 0

    cdef int read(self, int i, Row* row) except -1 nogil:
        """After renew(), pairs of origin i among which is its best candidate, if it has any."""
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


cdef inline int view(Shortlists lists, int i, Row* row) except -1 nogil:
    row.cost, row.column = &lists.cost[i * lists.width], &lists.column[i * lists.width]
    row.count = lists.length[i]
    return 0
