"""The paper's pivot strategies over the whole matrix. Each pivots until it finds no candidate."""

from .basis cimport origin_potential
from .problem cimport Problem


cdef int modified_row_most_negative(Problem problem) except -1 nogil:
    cdef int i = 0, idle = 0
    cdef double limit
    while idle < problem.m:
        limit = origin_potential(problem.basis, i) - problem.basis.tolerance
        idle += 1
        if problem.scanner.best(i, &problem.basis.potential[0], limit, 1, 0):
            problem.pivot(i, problem.scanner.column[0], problem.scanner.cost[0])
            idle = 0
        i = (i + 1) % problem.m
    return 0
