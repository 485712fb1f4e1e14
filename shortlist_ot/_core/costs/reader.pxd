from ..base.budget cimport Budget
from ..base.kernels cimport Metric
from ..base.storage cimport Storage


# Positions by row and by column, where every cost is the distance between two of them, or a penalty.
cdef struct Space:
    const double* x
    const double* y
    int d  # 0 if there are none
    Metric metric


cdef struct Row:
    const double* cost
    const int* column  # of each cost, ascending or not; NULL if the row is whole and in order
    int count


# A kind of cost. The solver sees a selection of its rows and columns, numbered from 0. A pair that
# a row does not list, or lists at +inf, is forbidden.
cdef class CostReader(Storage):
    cdef int height, width       # of the whole cost
    cdef readonly double unit    # the caller's costs are these times `unit`
    cdef double granularity      # a power of two that divides every cost, or 0 if none is known
    cdef double density          # the share of the pairs that rows list
    cdef int read_work           # about the nanoseconds that reading one cost takes
    cdef int search_work         # and that a search takes
    cdef bint transposes_freely  # transposing costs nothing, and columns are read as fast as rows
    # If not NULL, the order in which to select rows and columns: neighbours in it are alike.
    cdef const int* row_order
    cdef const int* column_order
    cdef bint low_dimensional    # neighbours are so alike that a sample always gives good potentials
    cdef bint is_distance        # every cost is finite and not negative, so none has to be read to know that
    cdef Space space             # if it has positions, coarser(), merged() and neighbours() work
    cdef bint coarsens           # interpolate() works too, and that beats a sample
    cdef int search_dimension    # of the space that search() looks through, or 0 if the cost cannot be searched
    cdef bint separable          # set_potentials() finds every row's best pair, so a search only looks it up
    cdef bint bordered           # the last row and column are dummies, which the orders leave out
    cdef bint mass_is_free       # and the pair of them is allowed
    cdef bint rewarded           # and has a negative cost, which is no part of the plan's
    cdef double mass             # if it is bordered, what must move: inf for all that can, and 0 if that is free

    cdef int m, n                      # of the selection
    cdef int dummy_row, dummy_column   # the last of each if it is a dummy, and else -1
    cdef const int* rows
    cdef const int* columns            # NULL selects them all
    cdef long long version             # counts selections
    cdef long long potentials_version  # for the caller of set_potentials(), to tell whether it is needed again

    cdef CostReader clone(self)
    cdef int transpose(self) except -1 nogil
    cdef int select(self, const int* rows, int m, const int* columns, int n) except -1 nogil
    cdef int expect(self, int top, int end) except -1 nogil
    cdef int read(self, int i, Row* row) except -1 nogil
    cdef double at(self, int i, int j) noexcept nogil
    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil
    cdef CostReader coarser(self)
    cdef int merged(self, int index, bint is_row) noexcept nogil
    cdef int neighbours(self, int* out, int count, Budget budget) except -1 nogil
    cdef double interpolate(self, int cell, const double* coarse) noexcept nogil
    cdef double search(self, int i, double limit, int wanted, Row* row, Budget budget) except? -1 nogil


cdef inline int source_column(CostReader cost, int j) noexcept nogil:
    return j if cost.columns == NULL else cost.columns[j]


cdef inline int column_of(const Row* row, int k) noexcept nogil:
    return k if row.column == NULL else row.column[k]
