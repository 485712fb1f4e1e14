"""The state of one solve."""

cimport cython
from libc.math cimport INFINITY

from .basis cimport Basis
from .budget cimport Budget, spend, spend_pivot
from .common cimport CHECKED, indices, reals
from .costs cimport Cost
from .crew cimport Job
from .forest cimport Forest
from .scanner cimport Scanner
from .tuning cimport CHUNK_WORK, CHUNKS_AT_LEAST, SHARED_FROM
from .working cimport WorkingCost


@cython.final
cdef class Problem:
    def __cinit__(self, Budget budget):
        self.budget = budget
        self.cost = WorkingCost(budget)
        self.forest = Forest()
        self.basis = Basis()
        self.scanner = Scanner()
        self.scanner.working, self.scanner.budget = self.cost, budget

    cdef int reserve(self, int nodes) except -1 nogil:
        if nodes > self.capacity:
            self.capacity = 0
            with gil:
                self.index, self.mass = indices(nodes), reals(nodes)
                self.marks, self.scratch = indices(nodes), reals(nodes)
                self.cost.reserve(nodes)
                self.scanner.reserve(nodes)
                self.forest.reserve(nodes)
                self.basis.reserve(nodes)
            self.capacity = nodes
        return 0

    cdef int attach(self, Cost cost, double scale) except -1:
        self.cost.source, self.cost.scale = cost, scale
        return 0

    cdef int pose(self, int m, int n) except -1 nogil:
        """Begin on the problem that `index` and `mass` describe, with an empty forest."""
        cdef int node
        self.m, self.n, self.total = m, n, 0
        for node in range(n, n + m):
            self.total += self.mass[node]
        self.cost.rebased = False
        self.cost.source.select(&self.index[n], m, &self.index[0], n)
        return self.forest.clear(m, n, &self.mass[0])

    cdef int pivot(self, int i, int j, double cost) except -1 nogil:
        spend_pivot(self.budget)
        cdef int work = self.basis.pivot(i, j, cost)
        spend(self.budget, work)
        return work

    cdef int rows_per_chunk(self) noexcept nogil:
        """How many rows a pass reads under the same potentials. It is the same for any number of threads."""
        cdef double rows = min(CHUNK_WORK / self.row_work(), <double>self.cost.source.m / CHUNKS_AT_LEAST)
        return 32 * (1 + <int>(rows / 32))

    cdef int share(self, Job job, int rows) except -1 nogil:
        """Do a job that reads so many rows, with the helpers if it is worth waking them."""
        if self.helper is None or (rows * self.row_work() < SHARED_FROM and not CHECKED):
            return job.work(self.scanner, 0, 1)
        return self.helper.share(job, self.scanner)

    cdef int zero_potentials(self, double* v) except -1 nogil:
        """Potentials under which a price is a cost, and destinations without mass are never picked."""
        cdef int j
        for j in range(self.n):
            v[j] = 0 if self.mass[j] > 0 else -INFINITY
        return 0

    cdef double row_work(self) noexcept nogil:
        """Roughly the nanoseconds that finding a row's best pairs takes."""
        if self.cost.source.searchable:
            return self.cost.source.search_effort
        return 1 + self.cost.source.n * self.cost.source.filled * self.cost.source.effort
