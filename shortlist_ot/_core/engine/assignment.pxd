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
