"""The question that most start rules ask: which is this row's, or this column's, best open partner?"""

cimport cython
from libc.math cimport INFINITY

from .budget cimport spend
from .common cimport indices, reals
from .costs cimport Row
from .forest cimport allocate
from .problem cimport Problem
from .scanner cimport Scanner
from .shortlists cimport Shortlists
from .working cimport WorkingCost


cdef int mark_open(Problem problem) except -1 nogil:
    """Make the problem's scratch the potentials under which scans see only nodes with mass left."""
    cdef int node
    for node in range(problem.m + problem.n):
        problem.scratch[node] = 0 if problem.forest.rest[node] > 0 else -INFINITY
    return 0


cdef int ship(Problem problem, int i, int j, double cost) except -1 nogil:
    """Allocate, and close whichever end that exhausts."""
    allocate(problem.forest, i, j, cost)
    if problem.forest.rest[j] == 0:
        problem.scratch[j] = -INFINITY
    if problem.forest.rest[problem.n + i] == 0:
        problem.scratch[problem.n + i] = -INFINITY
    return 0


@cython.final
cdef class Lines:
    def __cinit__(self, Problem problem, int length=16, bint columns=False, bint dearest=False):
        cdef int m = problem.m, n = problem.n
        self.problem, self.forest, self.scanner = problem, problem.forest, problem.scanner
        self.length, self.columns, self.dearest = length, columns, dearest
        self.count, self.base = n if columns else m, 0 if columns else n
        self.partner_base = n - self.base
        self.cursor, self.waiting = indices(self.count), indices(self.count)
        self.cursor[:] = 0
        self.negated = reals(m + n if dearest else 1)
        self.lists = Shortlists()
        self.lists.clear(self.count, length, False)
        if columns:
            self.scanner = column_scanner(problem)

    cdef int fill_all(self) except -1 nogil:
        """Scan every line now, in order, which is much quicker for columns than one by one."""
        cdef int line
        for line in range(self.count):
            self.lists.fill(line, self.scanner, self._scan(line, self.length))
        return 0

    cdef int best(self, int line, bint with_runner_up) except -1 nogil:
        """Find the best open partner, and the next one's cost (inf if none). Returns whether there is one."""
        cdef const double* open_ = &self.problem.scratch[self.partner_base]
        cdef const int* partner = &self.lists.column[line * self.lists.width]
        cdef const double* cost = &self.lists.cost[line * self.lists.width]
        cdef int first = self.cursor[line], second, length = self.lists.length[line], found
        while first < length and open_[partner[first]] != 0:
            first += 1
        self.cursor[line] = first
        second = first + with_runner_up
        while second < length and open_[partner[second]] != 0:
            second += 1
        spend(self.problem.budget, 8)
        # A list that a scan could not fill holds every partner that is left.
        if second < length or 0 < length < self.length:
            if first < length:
                self.partner, self.cost = partner[first], cost[first]
                self.runner_up = cost[second] if second < length else INFINITY
            return first < length

        found = self._scan(line, 1 if self.fixed else self.length)
        if not self.fixed:
            self.lists.fill(line, self.scanner, found)
            self.cursor[line] = 0
        self.partner, self.cost = self.scanner.column[0], self.scanner.cost[0]
        self.runner_up = self.scanner.cost[1] if found > 1 else INFINITY
        return found > 0

    cdef int ship(self, int line) except -1 nogil:
        """Allocate to the best open partner. Returns whether the line can go on."""
        if not (is_open(self, line) and self.best(line, False)):
            return False
        if self.columns:
            ship(self.problem, self.partner, line, self.cost)
        else:
            ship(self.problem, line, self.partner, self.cost)
        return is_open(self, line)

    cdef int _scan(self, int line, int wanted) except -1 nogil:
        cdef Row row
        cdef int k
        self.scanner.working.read(line, &row)
        if self.dearest:
            for k in range(row.count):
                self.negated[k] = INFINITY if row.cost[k] == INFINITY else -row.cost[k]
            row.cost = &self.negated[0]
        return self.scanner.best_of(&row, &self.problem.scratch[self.partner_base], INFINITY, wanted, 0, 0)


cdef Scanner column_scanner(Problem problem):
    cdef Scanner scanner = Scanner()
    scanner.budget, scanner.working = problem.budget, WorkingCost(problem.budget)
    scanner.reserve(problem.m)
    scanner.working.reserve(problem.m)
    scanner.working.source, scanner.working.scale = problem.cost.source.twin(), problem.cost.scale
    scanner.working.source.transpose()
    scanner.working.source.select(&problem.index[0], problem.n, &problem.index[problem.n], problem.m)
    return scanner
