"""The paper's pivot strategies over the whole matrix. Each pivots until it finds no candidate."""

from libc.math cimport INFINITY

from ..simplex.basis cimport origin_potential
from ..simplex.tableau cimport Tableau


cdef int matrix_most_negative(Tableau tableau) except -1 nogil:
    cdef const double* v = &tableau.basis.potential[0]
    cdef int i, best
    cdef double relative, lowest
    while True:
        best, lowest = -1, -tableau.basis.tolerance
        for i in range(tableau.m):
            relative = tableau.scanner.row_minimum(i, v) - origin_potential(tableau.basis, i)
            if relative < lowest:
                best, lowest = i, relative
        if best < 0:
            return 0
        tableau.scanner.best(best, v, INFINITY, 1, 0)
        tableau.pivot(best, tableau.scanner.column[0], tableau.scanner.cost[0])


cdef int first_negative(Tableau tableau) except -1 nogil:
    """The search goes on from the pair after the last pivot."""
    cdef const double* v = &tableau.basis.potential[0]
    cdef int i, place = 0, idle = 0
    for i in range(tableau.m):
        tableau.scanner.row_minimum(i, v)  # refuses NaN, which the search below would pass over
    i = 0
    while idle <= tableau.m:
        place = tableau.scanner.first_below(i, v, origin_potential(tableau.basis, i) - tableau.basis.tolerance, place)
        if place:
            tableau.pivot(i, tableau.scanner.column[0], tableau.scanner.cost[0])
            idle = 0
        else:
            i, idle = (i + 1) % tableau.m, idle + 1
    return 0


cdef int modified_row_most_negative(Tableau tableau) except -1 nogil:
    cdef int i = 0, idle = 0
    cdef double limit
    while idle < tableau.m:
        limit = origin_potential(tableau.basis, i) - tableau.basis.tolerance
        idle += 1
        if tableau.scanner.best(i, &tableau.basis.potential[0], limit, 1, 0):
            tableau.pivot(i, tableau.scanner.column[0], tableau.scanner.cost[0])
            idle = 0
        i = (i + 1) % tableau.m
    return 0
