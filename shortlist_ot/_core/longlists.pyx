"""Spares late passes, and the proof, from reading rows in which nothing can have changed."""

cimport cython
from libc.math cimport INFINITY, fabs

from .basis cimport node_potential, origin_potential
from .common cimport CHECKED, pow2, reals
from .costs cimport Row
from .problem cimport Problem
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
cdef class Longlists:
    def __cinit__(self, Problem problem):
        self.problem, self.lists = problem, Shortlists()

    cdef int begin(self, const double* v) except -1 nogil:
        """Forget all lists, and take v and a u of zero for the snapshot."""
        cdef int k, m = self.problem.m, n = self.problem.n
        self.kept = n * self.problem.cost.source.filled >= FROM or self.problem.cost.source.searchable
        self.aimed = False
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
        self.aimed = False
        rise += SAFETY * size + self.problem.basis.tolerance
        for k in range(self.problem.m):
            now = origin_potential(self.problem.basis, k)
            self.margin[k] -= rise + (now - self.snapshot[n + k]) + SAFETY * fabs(self.snapshot[n + k])
            self.snapshot[n + k] = now
        return 0

    cdef int read(self, int i, double needed, Row* row) except -1 nogil:
        """Give origin i's longlist if its margin is above `needed`, and return whether it is."""
        if not (self.kept and self.margin[i] > needed):
            return False
        view(self.lists, i, row)
        return True

    cdef int renew(self, int i, const double* v, double limit, bint current, int first, Row* row) except -1 nogil:
        """Give origin i's new longlist, which has its lowest price if that is below `limit`.

        `current` says that v is the snapshot's.
        """
        cdef double bound
        if not self.kept:
            return self.problem.cost.read(i, row)
        if can_search(self.problem.cost):
            if not self.aimed:
                self.problem.cost.source.aim(&self.snapshot[0], self.problem.budget)
            bound = self.problem.cost.source.search(i, limit, RANK, row, self.problem.budget)
            self.lists.copy(i, row.column, row.cost, row.count)
            self.aimed = current = True
        else:
            self.lists.fill(i, self.problem.scanner, self.problem.scanner.survey(i, v, RANK, ROOM, first))
            bound = self.problem.scanner.bound
        bound *= 1 - SAFETY if bound > 0 else 1 + SAFETY
        self.margin[i] = bound - self.snapshot[self.problem.n + i] if current else -INFINITY
        view(self.lists, i, row)
        return 0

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
