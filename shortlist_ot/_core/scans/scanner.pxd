cimport cython

from ..base.budget cimport Budget
from ..base.storage cimport Storage
from ..costs.reader cimport Row
from .working cimport WorkingCost


# Finds the best pairs of a row. A pair's price is its cost less its destination's potential.
@cython.final
cdef class Scanner(Storage):
    cdef WorkingCost working
    cdef Budget budget
    cdef int thread  # 0 for the solving thread, and from 1 for its helpers

    # What best() found, the lowest price first, and the lowest price of the whole row.
    cdef int[::1] column
    cdef double[::1] cost, price
    cdef double minimum
    cdef double bound  # see best_unsorted()

    cdef int[::1] places, order, spare
    cdef double[::1] keys, gathered

    cdef int best(self, int i, const double* v, double limit, int wanted, int first) except -1 nogil
    cdef int best_of(
        self, Row* row, const double* v, double limit, int wanted, int first, double tie_width
    ) except -1 nogil
    cdef int best_unsorted(
        self, int i, const double* v, int rank, int room, int first, double tie_width
    ) except -1 nogil
    cdef int all_below(self, Row* row, const double* v, double limit, int room) except -1 nogil
    cdef int first_below(self, int i, const double* v, double limit, int begin) except -1 nogil
    cdef double row_minimum(self, int i, const double* v) except? -1 nogil
    cdef double minimum_of(self, Row* row, const double* v) except? -1 nogil
    cdef int lower_columns(self, Row* row, double u, double* v) except -1 nogil

    cdef int _preselect(
        self, Row* row, const double* v, double limit, int wanted, int first, double tie_width
    ) except -1 nogil
    cdef int _count_lanes(self, int lanes, double bound) noexcept nogil
    cdef int _sort(self, Row* row, const double* v, int count, int wanted) except -1 nogil
    cdef const double* _gather(self, Row* row, const double* v) noexcept nogil
    cdef int _lane_minima(self, Row* row, const double* v, int parts) except -1 nogil
    cdef int _collect(self, Row* row, const double* v, int first, double bound, int* out, int room) noexcept nogil


cdef inline int hashed_index(int i, int count) noexcept nogil:
    """Where origin i begins among tied pairs, so that origins with equal costs get different lists."""
    return <int>((<unsigned long long>(2654435769u * <unsigned>i) * count) >> 32)
