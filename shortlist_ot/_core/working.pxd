cimport cython

from .budget cimport Budget
from .costs cimport Cost, Row
from .exact cimport Exact


# The cost that the simplex works on: source * scale, less offsets[n + i] + offsets[j] once it is
# rebased. Neither changes which plans are optimal.
@cython.final
cdef class WorkingCost:
    cdef Cost source
    cdef double scale   # a power of two; 1 unless potentials would overflow
    cdef bint rebased
    cdef bint just_rebased  # from costs that were not, so that copies of those can be renewed without the source
    cdef Exact offsets
    cdef double[::1] buffer
    cdef Budget budget

    cdef int reserve(self, int nodes) except -1
    cdef int read(self, int i, Row* row) except -1 nogil
    cdef int read_less(self, Exact offsets, int i, Row* row) except -1 nogil
    cdef double at(self, int i, int j) noexcept nogil
    cdef double renewed(self, int i, int j, double old) noexcept nogil
    cdef double unrebased(self, int i, int j) noexcept nogil
    cdef double less(self, Exact offsets, int i, int j, double cost) noexcept nogil
    cdef int _read_scaled(self, int i, Row* row) except -1 nogil


cdef inline bint can_search(WorkingCost cost) noexcept nogil:
    return cost.source.searchable and cost.scale == 1 and not cost.rebased


cdef inline double for_caller(WorkingCost cost, double amount) noexcept nogil:
    """A potential or a total cost, in the caller's units."""
    return amount / cost.scale * cost.source.unit
