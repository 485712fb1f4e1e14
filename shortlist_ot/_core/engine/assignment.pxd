from ..base.weights cimport Weights
from ..costs.reader cimport CostReader
from ..matching.augmenting_paths cimport AugmentingPaths
from .options cimport Options
from .outcome cimport Outcome

cdef enum:
    # Allocating is most of a small solve, and fresh pages a fifth of a larger one, so solvers up to this size are kept.
    KEPT_NODES = 8192


cdef Outcome as_assignment(Weights a, Weights b, CostReader cost, Options options)
cdef AugmentingPaths assigned(CostReader cost, Options options)
cdef AugmentingPaths idle_solver(CostReader cost, Options options)
cdef int put_away(AugmentingPaths solver) except -1


cdef inline void write_pairs(
    AugmentingPaths solved, bint transposed, Py_ssize_t* rows, Py_ssize_t* columns
) noexcept nogil:
    """By ascending row. If `transposed`, the solver's destinations are the rows."""
    cdef const int* partner = &solved.origin_of[0] if transposed else &solved.destination_of[0]
    cdef int count = 0
    cdef int i
    for i in range(solved.n if transposed else solved.m):
        if partner[i] >= 0:
            rows[count] = i
            columns[count] = partner[i]
            count += 1
