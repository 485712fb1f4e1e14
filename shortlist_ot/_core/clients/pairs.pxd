from libc.stdint cimport int64_t

from ..base.weights cimport Weights, add_up


cdef inline Weights histogram(const int64_t* start, const int* index, const double* mass) noexcept nogil:
    return add_up(mass + start[0], index + start[0], <int>(start[1] - start[0]))
