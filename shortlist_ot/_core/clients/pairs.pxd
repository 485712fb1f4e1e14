from libc.stdint cimport int64_t

from ..base.weights cimport Weights, add_up
from ..costs.reader cimport CostReader
from ..engine.options cimport Options
from ..simplex.solver cimport Solver


cdef Solver solver_for_pairs(CostReader cost, Options options)
cdef double pair_cost(Solver solver, Weights a, Weights b) except? -1 nogil


cdef inline Weights histogram(const int64_t* start, const int* index, const double* mass) noexcept nogil:
    return add_up(mass + start[0], index + start[0], <int>(start[1] - start[0]))
