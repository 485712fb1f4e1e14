"""A balanced transportation problem, with the state that every method works on.

It joins the weights and the cost to a forest, a basis and a scanner, and hands scans to other threads. The caller's
problem is one; so is each sample or coarse level that is solved on the way.
"""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport Budget, spend, spend_pivot
from ..base.common cimport indices, reals
from ..base.sizes cimport SHARED_FROM
from ..base.storage cimport Scratch, Storage, reserve
from ..costs.reader cimport CostReader
from ..scans.scanner cimport Scanner
from ..scans.thread_pool cimport Job, next_batch
from ..scans.working cimport is_searched
from .basis cimport Basis
from .forest cimport Forest


@cython.final
cdef class BalancedProblem(Storage):
    def __cinit__(self, Budget budget):
        self.budget = budget
        self.scanner = Scanner(budget)
        self.scratch = Scratch()
        self.cost = self.scanner.working
        self.forest = Forest()
        self.basis = Basis()

    cdef int _allocate(self, Py_ssize_t nodes) except -1:
        self.index = indices(nodes)
        self.mass = reals(nodes)
        for part in (self.scanner, self.forest, self.basis):
            reserve(part, nodes)
        return 0

    cdef int attach(self, CostReader cost, double scale) except -1:
        self.cost.reader = cost
        self.cost.scale = scale
        return 0

    cdef int derive(self, BalancedProblem larger, Role role, CostReader cost) except -1:
        """Become a sample or a level of the larger problem, on this cost."""
        self.role = role
        self.depth = larger.depth + 1
        self.pool = larger.pool
        self.scratch = larger.scratch
        self.cost.search_from = larger.cost.search_from
        self.profile.clipped = larger.profile.clipped
        return self.attach(cost, larger.cost.scale)

    cdef int set_up(self, int m, int n) except -1 nogil:
        """Begin on the problem that `index` and `mass` describe, with an empty forest."""
        cdef int node
        self.m = m
        self.n = n
        self.total = 0
        self.profile.wall = INFINITY
        for node in range(n, n + m):
            self.total += self.mass[node]
        self.cost.rebased = self.cost.lenient = False
        self.cost.reader.select(&self.index[n], m, &self.index[0], n)
        return self.forest.clear(m, n, &self.mass[0])

    cdef int pivot(self, int i, int j, double cost) except -1 nogil:
        spend_pivot(self.budget)
        cdef int work = self.basis.pivot(i, j, cost)
        spend(self.budget, work)
        return work

    cdef int submit(self, Job job, int rows) except -1 nogil:
        """Announce a job that reads so many rows. The helpers begin on it, if it is worth waking them."""
        self.job = job
        self.shared = self.pool is not None and rows * self.row_work() >= SHARED_FROM
        return self.pool.submit(job, self.scanner) if self.shared else 0

    cdef int complete(self) except -1 nogil:
        """Do what is left of the job that was submitted last."""
        cdef Job batch
        if self.shared:
            return self.pool.complete(self.scanner)
        while self.job.top < self.job.end:
            batch = next_batch(&self.job)
            batch.work(batch.context, self.scanner, batch.top, batch.end)
        return 0

    cdef void cancel(self) noexcept nogil:
        """Stop the helpers. Whoever submits a job must not let an exception pass without this."""
        if self.pool is not None:
            self.pool.cancel()

    cdef int zero_potentials(self, double* v) except -1 nogil:
        """Potentials under which a price is a cost, and destinations without mass are never picked."""
        cdef int j
        for j in range(self.n):
            v[j] = 0 if self.mass[j] > 0 else -INFINITY
        return 0

    cdef double row_work(self) noexcept nogil:
        """Roughly the nanoseconds that finding a row's best pairs takes."""
        if is_searched(self.cost):
            return self.cost.reader.search_work
        return 1 + self.cost.reader.n * self.cost.reader.density * self.cost.reader.read_work
