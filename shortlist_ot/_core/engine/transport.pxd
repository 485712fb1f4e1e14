from ..matching.augmenting_paths cimport AugmentingPaths
from ..base.weights cimport Weights
from ..costs.reader cimport CostReader
from .options cimport Options
from .outcome cimport Outcome
from ..simplex.solver cimport Solver


cdef Outcome run_weights(Weights a, Weights b, CostReader cost, object rounding, Options options)
cdef AugmentingPaths assigned(CostReader cost, Options options)
cdef int put_away(AugmentingPaths solver) except -1
cdef int solve(Solver solver, Weights a, Weights b, bint is_default) except -1 nogil
