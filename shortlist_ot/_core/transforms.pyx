"""The largest potentials of one side that those of the other side allow, for a cost that is not rebased."""

from libc.math cimport INFINITY

from .costs cimport Row
from .problem cimport Problem
from .working cimport can_search


cdef int row_minima(Problem problem, const double* v, double* u) except -1 nogil:
    """For each row of the cost's selection."""
    cdef int i, k
    cdef Row row
    if not can_search(problem.cost):
        for i in range(problem.cost.source.m):
            u[i] = problem.scanner.row_minimum(i, v)
        return 0
    problem.cost.source.aim(v, problem.budget)
    for i in range(problem.cost.source.m):
        u[i] = problem.cost.source.search(i, INFINITY, 1, &row, problem.budget)
        for k in range(row.count):
            u[i] = min(u[i], row.cost[k] - v[row.column[k]])
    return 0


cdef int column_minima(Problem problem, const double* u, const int* columns, int n, double* v) except -1 nogil:
    """For these columns, against the problem's origins. This leaves another selection on the cost."""
    cdef int k
    if can_search(problem.cost):
        problem.cost.source.transpose()
        problem.cost.source.select(columns, n, &problem.index[problem.n], problem.m)
        row_minima(problem, u, v)
        return problem.cost.source.transpose()
    problem.cost.source.select(&problem.index[problem.n], problem.m, columns, n)
    for k in range(n):
        v[k] = INFINITY
    for k in range(problem.m):
        problem.scanner.lower_columns(k, u[k], v)
    return 0
