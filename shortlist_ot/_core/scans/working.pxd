cimport cython

from ..base.budget cimport Budget
from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..costs.reader cimport CostReader, Row


# The cost that the simplex works on: the reader's times scale, less offsets[n + i] + offsets[j] once it is
# rebased. Neither changes which plans are optimal.
@cython.final
cdef class WorkingCost(Storage):
    cdef CostReader reader
    cdef double scale       # a power of two; 1 unless potentials would overflow
    cdef int search_from    # so many selected destinations, or more, are searched and not scanned
    cdef bint lenient       # NaN and -inf are read as +inf, for the pairs of massless nodes
    cdef bint rebased
    cdef bint just_rebased  # from costs that were not, so that copies of those can be renewed without the reader
    cdef FixedPoint offsets
    cdef double[::1] buffer
    cdef Budget budget

    cdef int read(self, int i, Row* row) except -1 nogil
    cdef int read_less(self, FixedPoint offsets, int i, Row* row) except -1 nogil
    cdef double at(self, int i, int j) noexcept nogil
    cdef double renewed(self, int i, int j, double old) noexcept nogil
    cdef double unrebased(self, int i, int j) noexcept nogil
    cdef double less(self, FixedPoint offsets, int i, int j, double cost) noexcept nogil
    cdef int _read_scaled(self, int i, Row* row) except -1 nogil


cdef inline bint is_searched(WorkingCost cost) noexcept nogil:
    """Whether the reader's own costs are searched, and not scanned. Few rows do not pay for preparing that."""
    return cost.reader.n >= cost.search_from and cost.reader.m > cost.search_from // 32


cdef inline bint can_search(WorkingCost cost) noexcept nogil:
    """Whether the working costs are too, which they are until they are scaled or rebased."""
    return is_searched(cost) and cost.scale == 1 and not cost.rebased


cdef inline double for_caller(WorkingCost cost, double amount) noexcept nogil:
    """A potential or a total cost, in the caller's units."""
    return amount / cost.scale * cost.reader.unit
