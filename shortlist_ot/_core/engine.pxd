from .adaptive.assignment cimport Assignment
from .base.weights cimport Weights
from .costs.reader cimport CostReader
from .options cimport Options
from .outcome cimport Outcome
from .simplex.solver cimport Solver


cdef Outcome run_weights(Weights a, Weights b, CostReader cost, object rounding, Options options)
cdef Assignment assigned(CostReader cost, Options options)
cdef int put_away(Assignment solver) except -1
cdef int solve(Solver solver, Weights a, Weights b, bint may_sort) except -1 nogil
