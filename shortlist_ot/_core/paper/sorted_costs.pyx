"""The question that most start rules ask: which is this row's, or this column's, best open partner?"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport spend
from ..base.common cimport indices, reals
from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..scans.working cimport WorkingCost
from ..simplex.forest cimport allocate
from ..simplex.tableau cimport Tableau


cdef int mark_open(Tableau tableau) except -1 nogil:
    """Make the problem's scratch the potentials under which scans see only nodes with mass left."""
    cdef int node
    for node in range(tableau.m + tableau.n):
        tableau.scratch[node] = 0 if tableau.forest.residual[node] > 0 else -INFINITY
    return 0


cdef int ship(Tableau tableau, int i, int j, double cost) except -1 nogil:
    """Allocate, and close whichever end that exhausts."""
    allocate(tableau.forest, i, j, cost)
    if tableau.forest.residual[j] == 0:
        tableau.scratch[j] = -INFINITY
    if tableau.forest.residual[tableau.n + i] == 0:
        tableau.scratch[tableau.n + i] = -INFINITY
    return 0


@cython.final
cdef class SortedCosts:
    def __cinit__(self, Tableau tableau, int length=16, bint columns=False, bint dearest=False):
        cdef int m = tableau.m, n = tableau.n
        self.tableau, self.forest, self.scanner = tableau, tableau.forest, tableau.scanner
        self.length, self.columns, self.dearest = length, columns, dearest
        self.count, self.base = n if columns else m, 0 if columns else n
        self.partner_base = n - self.base
        self.cursor, self.waiting = indices(self.count), indices(self.count)
        self.cursor[:] = 0
        self.negated = reals(m + n if dearest else 1)
        self.lists = Shortlists()
        self.lists.clear(self.count, length, False)
        if columns:
            self.scanner = column_scanner(tableau)

    cdef int fill_all(self) except -1 nogil:
        """Scan the whole side now, in order, which is much quicker for columns than one by one."""
        cdef int index
        for index in range(self.count):
            self.lists.fill(index, self.scanner, self._scan(index, self.length))
        return 0

    cdef int best(self, int index, bint with_runner_up) except -1 nogil:
        """Find the best open partner, and the next one's cost (inf if none). Returns whether there is one."""
        cdef const double* open_ = &self.tableau.scratch[self.partner_base]
        cdef const int* partner = &self.lists.column[index * self.lists.width]
        cdef const double* cost = &self.lists.cost[index * self.lists.width]
        cdef int first = self.cursor[index], second, length = self.lists.length[index], found
        while first < length and open_[partner[first]] != 0:
            first += 1
        self.cursor[index] = first
        second = first + with_runner_up
        while second < length and open_[partner[second]] != 0:
            second += 1
        spend(self.tableau.budget, 8)
        # A list that a scan could not fill holds every partner that is left.
        if second < length or 0 < length < self.length:
            if first < length:
                self.partner, self.cost = partner[first], cost[first]
                self.runner_up = cost[second] if second < length else INFINITY
            return first < length

        found = self._scan(index, 1 if self.fixed else self.length)
        if not self.fixed:
            self.lists.fill(index, self.scanner, found)
            self.cursor[index] = 0
        self.partner, self.cost = self.scanner.column[0], self.scanner.cost[0]
        self.runner_up = self.scanner.cost[1] if found > 1 else INFINITY
        return found > 0

    cdef int ship(self, int index) except -1 nogil:
        """Allocate to the best open partner. Returns whether the row or column can go on."""
        if not (is_open(self, index) and self.best(index, False)):
            return False
        if self.columns:
            ship(self.tableau, self.partner, index, self.cost)
        else:
            ship(self.tableau, index, self.partner, self.cost)
        return is_open(self, index)

    cdef int _scan(self, int index, int wanted) except -1 nogil:
        cdef Row row
        cdef int k
        self.scanner.working.read(index, &row)
        if self.dearest:
            for k in range(row.count):
                self.negated[k] = INFINITY if row.cost[k] == INFINITY else -row.cost[k]
            row.cost = &self.negated[0]
        return self.scanner.best_of(&row, &self.tableau.scratch[self.partner_base], INFINITY, wanted, 0, 0)


cdef Scanner column_scanner(Tableau tableau):
    cdef Scanner scanner = Scanner()
    scanner.budget, scanner.working = tableau.budget, WorkingCost(tableau.budget)
    scanner.reserve(tableau.m)
    scanner.working.reserve(tableau.m)
    scanner.working.reader, scanner.working.scale = tableau.cost.reader.clone(), tableau.cost.scale
    scanner.working.reader.transpose()
    scanner.working.reader.select(&tableau.index[0], tableau.n, &tableau.index[tableau.n], tableau.m)
    return scanner
