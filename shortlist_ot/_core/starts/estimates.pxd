from ..simplex.problem cimport BalancedProblem


# How far a step of the start has come.
cdef enum Reached:
    RAISED = -1  # an exception
    GAVE_UP      # or it did not suit the problem
    POTENTIALS   # a better v; and u, in the forest
    FLOWS        # those, and Sinkhorn's flows
    PLAN         # in the forest


cdef int round_estimate(BalancedProblem problem, double* v) except -1 nogil
cdef int zeros_but_dummy(BalancedProblem problem, double* v) except -1 nogil
cdef int price_dummy(BalancedProblem problem, double* v) except -1 nogil
cdef int column_means(BalancedProblem problem, double* v) except -1 nogil
