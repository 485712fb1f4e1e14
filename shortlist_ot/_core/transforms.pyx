"""The largest potentials of one side that those of the other side allow."""

from libc.math cimport INFINITY

from .costs cimport Row
from .crew cimport Job
from .problem cimport Problem
from .scanner cimport Scanner
from .working cimport can_search

cdef enum:
    AIMED_FOR_MINIMA = -1  # the longlists count their aims from 1


cdef struct Potentials:
    const double* v
    double* u


cdef int row_minima(Problem problem, const double* v, double* u) except -1 nogil:
    """For each row of the cost's selection, at most once for each selection."""
    cdef Potentials potentials = Potentials(v, u)
    problem.post(Job(fill_minima, &potentials, 0, problem.cost.source.m), problem.cost.source.m)
    return problem.complete()


cdef int fill_minima(void* context, Scanner scanner, int top, int end) except -1 nogil:
    cdef Potentials* potentials = <Potentials*>context
    cdef int i
    if can_search(scanner.working):
        for i in range(top, end):
            potentials.u[i] = search_minimum(scanner, i, potentials.v)
        return 0
    scanner.working.source.expect(top, end)
    for i in range(top, end):
        potentials.u[i] = scanner.row_minimum(i, potentials.v)
    return 0


cdef double search_minimum(Scanner scanner, int i, const double* v) except? -1 nogil:
    cdef Row row
    cdef int k
    if scanner.working.source.aimed_at != AIMED_FOR_MINIMA:
        scanner.working.source.aim(v, scanner.budget)
        scanner.working.source.aimed_at = AIMED_FOR_MINIMA
    cdef double lowest = scanner.working.source.search(i, INFINITY, 1, &row, scanner.budget)
    for k in range(row.count):
        lowest = min(lowest, row.cost[k] - v[row.column[k]])
    return lowest


cdef int column_minima(Problem problem, const double* u, const int* columns, int n, double* v) except -1 nogil:
    """For these columns, against the problem's origins. This leaves another selection on the cost."""
    cdef Row row
    cdef int k
    if problem.cost.source.either_way:
        problem.cost.source.transpose()
        problem.cost.source.select(columns, n, &problem.index[problem.n], problem.m)
        try:
            row_minima(problem, u, v)
        finally:
            problem.cost.source.transpose()
        return 0
    problem.cost.source.select(&problem.index[problem.n], problem.m, columns, n)
    for k in range(n):
        v[k] = INFINITY
    for k in range(problem.m):
        problem.cost.read(k, &row)
        problem.scanner.lower_columns(&row, u[k], v)
    return 0


cdef int reduce_columns(Problem problem, double* v) except -1 nogil:
    """Raise v as far as the origins' largest potentials under it allow. The cost may be rebased."""
    cdef double* raised = &problem.scratch[0]
    cdef double u
    cdef Row row
    cdef int k
    for k in range(problem.n):
        raised[k] = INFINITY
    for k in range(problem.m):
        problem.cost.read(k, &row)
        u = problem.scanner.minimum_of(&row, v)
        if u < INFINITY:
            problem.scanner.lower_columns(&row, u, raised)
    for k in range(problem.n):
        v[k] = raised[k]
    return 0
