"""The paper's pivot strategies over the whole matrix. Each pivots until it finds no candidate."""

from libc.math cimport INFINITY

from .basis cimport origin_potential
from .problem cimport Problem


cdef int matrix_most_negative(Problem problem) except -1 nogil:
    cdef const double* v = &problem.basis.potential[0]
    cdef int i, best
    cdef double relative, lowest
    while True:
        best, lowest = -1, -problem.basis.tolerance
        for i in range(problem.m):
            relative = problem.scanner.row_minimum(i, v) - origin_potential(problem.basis, i)
            if relative < lowest:
                best, lowest = i, relative
        if best < 0:
            return 0
        problem.scanner.best(best, v, INFINITY, 1, 0)
        problem.pivot(best, problem.scanner.column[0], problem.scanner.cost[0])


cdef int first_negative(Problem problem) except -1 nogil:
    """The search goes on from the pair after the last pivot."""
    cdef const double* v = &problem.basis.potential[0]
    cdef int i, place = 0, idle = 0
    for i in range(problem.m):
        problem.scanner.row_minimum(i, v)  # refuses NaN, which the search below would pass over
    i = 0
    while idle <= problem.m:
        place = problem.scanner.first_below(i, v, origin_potential(problem.basis, i) - problem.basis.tolerance, place)
        if place:
            problem.pivot(i, problem.scanner.column[0], problem.scanner.cost[0])
            idle = 0
        else:
            i, idle = (i + 1) % problem.m, idle + 1
    return 0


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
