"""Answers the question that most start rules ask: which is this row's, or this column's, best open partner?

A node is open while it has mass left. Each row or column keeps a short sorted list of partners, and is scanned again
only when all of them have closed.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport spend
from ..base.common cimport indices, reals
from ..base.storage cimport reserve
from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.forest cimport allocate
from ..simplex.problem cimport BalancedProblem


cdef int mark_open(BalancedProblem problem) except -1 nogil:
    """Set the forest's potentials under which scans see only nodes with mass left."""
    cdef int node
    for node in range(problem.m + problem.n):
        problem.forest.open_[node] = 0 if problem.forest.residual[node] > 0 else -INFINITY
    return 0


cdef int ship(BalancedProblem problem, int i, int j, double cost) except -1 nogil:
    """Allocate, and close whichever end that exhausts."""
    allocate(problem.forest, i, j, cost)
    if problem.forest.residual[j] == 0:
        problem.forest.open_[j] = -INFINITY
    if problem.forest.residual[problem.n + i] == 0:
        problem.forest.open_[problem.n + i] = -INFINITY
    return 0


@cython.final
cdef class SortedCosts:
    def __cinit__(self, BalancedProblem problem, int length=16, bint columns=False, bint dearest=False):
        cdef int m = problem.m
        cdef int n = problem.n
        self.problem = problem
        self.forest = problem.forest
        self.scanner = problem.scanner
        self.length = length
        self.columns = columns
        self.dearest = dearest
        self.count = n if columns else m
        self.base = 0 if columns else n
        self.partner_base = n - self.base
        self.cursor = indices(self.count)
        self.waiting = indices(self.count)
        self.cursor[:] = 0
        self.negated = reals(m + n if dearest else 1)
        self.lists = Shortlists()
        self.lists.clear(self.count, length, False)
        if columns:
            self.scanner = column_scanner(problem)

    cdef int fill_all(self) except -1 nogil:
        """Scan the whole side now, in order, which is much quicker for columns than one by one."""
        cdef int index
        for index in range(self.count):
            self.lists.fill(index, self.scanner, self._scan(index, self.length))
        return 0

    cdef int best(self, int index, bint with_runner_up) except -1 nogil:
        """Find the best open partner, and the next one's cost (inf if none). Returns whether there is one."""
        cdef const double* open_ = &self.forest.open_[self.partner_base]
        cdef const int* partner = &self.lists.column[index * self.lists.width]
        cdef const double* cost = &self.lists.cost[index * self.lists.width]
        cdef int first = self.cursor[index]
        cdef int length = self.lists.length[index]
        cdef int second, found
        while first < length and open_[partner[first]] != 0:
            first += 1
        self.cursor[index] = first
        second = first + with_runner_up
        while second < length and open_[partner[second]] != 0:
            second += 1
        spend(self.problem.budget, 8)
        # A list that a scan could not fill holds every partner that is left.
        if second < length or 0 < length < self.length:
            if first < length:
                self.partner = partner[first]
                self.cost = cost[first]
                self.runner_up = cost[second] if second < length else INFINITY
            return first < length

        found = self._scan(index, 1 if self.fixed else self.length)
        if not self.fixed:
            self.lists.fill(index, self.scanner, found)
            self.cursor[index] = 0
        self.partner = self.scanner.column[0]
        self.cost = self.scanner.cost[0]
        self.runner_up = self.scanner.cost[1] if found > 1 else INFINITY
        return found > 0

    cdef int ship(self, int index) except -1 nogil:
        """Allocate to the best open partner. Returns whether the row or column can go on."""
        if not (is_open(self, index) and self.best(index, False)):
            return False
        if self.columns:
            ship(self.problem, self.partner, index, self.cost)
        else:
            ship(self.problem, index, self.partner, self.cost)
        return is_open(self, index)

    cdef int _scan(self, int index, int wanted) except -1 nogil:
        cdef Row row
        cdef int k
        self.scanner.working.read(index, &row)
        if self.dearest:
            for k in range(row.count):
                self.negated[k] = INFINITY if row.cost[k] == INFINITY else -row.cost[k]
            row.cost = &self.negated[0]
        return self.scanner.best_of(&row, &self.forest.open_[self.partner_base], INFINITY, wanted, 0, 0)


cdef Scanner column_scanner(BalancedProblem problem):
    cdef Scanner scanner = Scanner(problem.budget)
    reserve(scanner, problem.m)
    scanner.working.reader = problem.cost.reader.clone()
    scanner.working.scale = problem.cost.scale
    scanner.working.reader.transpose()
    scanner.working.reader.select(&problem.index[0], problem.n, &problem.index[problem.n], problem.m)
    return scanner
