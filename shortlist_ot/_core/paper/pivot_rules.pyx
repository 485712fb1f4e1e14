"""The pivot strategies over the whole matrix that Gottschlich and Schuhmacher (2014) compare.

They choose the most negative reduced cost of the matrix, the first negative one, or the most negative one of each row
in turn. Each pivots until it finds no candidate.
"""

from libc.math cimport INFINITY

from ..simplex.basis cimport origin_potential
from ..simplex.problem cimport BalancedProblem


cdef int matrix_most_negative(BalancedProblem problem) except -1 nogil:
    cdef const double* v = &problem.basis.potential[0]
    cdef int i, best
    cdef double reduced, lowest
    while True:
        best = -1
        lowest = -problem.basis.tolerance
        for i in range(problem.m):
            reduced = problem.scanner.row_minimum(i, v) - origin_potential(problem.basis, i)
            if reduced < lowest:
                best = i
                lowest = reduced
        if best < 0:
            return 0
        problem.scanner.best(best, v, INFINITY, 1, 0)
        problem.pivot(best, problem.scanner.column[0], problem.scanner.cost[0])


cdef int first_negative(BalancedProblem problem) except -1 nogil:
    """The search goes on from the pair after the last pivot."""
    cdef const double* v = &problem.basis.potential[0]
    cdef int place = 0
    cdef int idle = 0
    cdef int i
    for i in range(problem.m):
        problem.scanner.row_minimum(i, v)  # refuses NaN, which the search below would pass over
    i = 0
    while idle <= problem.m:
        place = problem.scanner.first_below(i, v, origin_potential(problem.basis, i) - problem.basis.tolerance, place)
        if place:
            problem.pivot(i, problem.scanner.column[0], problem.scanner.cost[0])
            idle = 0
        else:
            i = (i + 1) % problem.m
            idle += 1
    return 0


cdef int modified_row_most_negative(BalancedProblem problem) except -1 nogil:
    cdef int i = 0
    cdef int idle = 0
    cdef double limit
    while idle < problem.m:
        limit = origin_potential(problem.basis, i) - problem.basis.tolerance
        idle += 1
        if problem.scanner.best(i, &problem.basis.potential[0], limit, 1, 0):
            problem.pivot(i, problem.scanner.column[0], problem.scanner.cost[0])
            idle = 0
        i = (i + 1) % problem.m
    return 0
