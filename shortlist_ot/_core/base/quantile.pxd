# Quantiles of a few probed values, which stand for those of all.

from . cimport kernels
from .kernels cimport RANKED

cdef enum:
    PROBED = 61  # no more than the kernels rank at once


cdef inline double at_rank(const double* values, int count, int rank) noexcept nogil:
    """The value that has this rank, counted from the lowest, among at most RANKED."""
    cdef int[RANKED] order
    kernels.active.rank(values, count, order)
    return values[order[rank]]


cdef inline double median(const double* values, int count) noexcept nogil:
    """The upper one; 0 of no values."""
    return at_rank(values, count, count // 2) if count else 0
