cimport cython

from ..base.budget cimport Budget
from ..costs.reader cimport CostReader
from ..scans.scanner cimport Scanner
from ..scans.thread_pool cimport Job, ThreadPool
from ..scans.working cimport WorkingCost
from .basis cimport Basis
from .forest cimport Forest


# A balanced problem and the state that every method works on. It can be set up again and again, and
# allocates only when it has to grow.
@cython.final
cdef class Tableau:
    cdef int m, n, capacity
    cdef int[::1] index       # by node, its row or column in the cost
    cdef double[::1] mass     # by node; positive at origins
    cdef double total         # of either side
    cdef WorkingCost cost
    cdef CostReader sampled   # if this is a sample, the cost that its own was made from
    cdef bint coarser         # by merging, and not by choosing
    cdef Scanner scanner
    cdef Forest forest
    cdef Basis basis
    cdef Budget budget
    cdef ThreadPool pool      # or None
    cdef Job job              # what submit() has left for complete(), unless it is `shared`
    cdef bint shared
    cdef int[::1] marks       # by node, for any one step to use
    cdef double[::1] scratch  # likewise

    cdef int reserve(self, int nodes) except -1 nogil
    cdef int attach(self, CostReader cost, double scale) except -1
    cdef int set_up(self, int m, int n) except -1 nogil
    cdef int pivot(self, int i, int j, double cost) except -1 nogil
    cdef double row_work(self) noexcept nogil
    cdef int submit(self, Job job, int rows) except -1 nogil
    cdef int complete(self) except -1 nogil
    cdef void cancel(self) noexcept nogil
    cdef int zero_potentials(self, double* v) except -1 nogil


cdef inline bint is_dummy(Tableau tableau, int node) noexcept nogil:
    if node < tableau.n:
        return node == tableau.cost.reader.dummy_column
    return node - tableau.n == tableau.cost.reader.dummy_row
