"""The largest potentials of one side that those of the other side allow, for a cost that is not rebased."""

cimport cython
from libc.math cimport INFINITY

from .costs cimport Row
from .crew cimport Job, is_mine
from .problem cimport Problem
from .scanner cimport Scanner
from .working cimport can_search


@cython.final
cdef class RowMinima(Job):
    cdef const double* v
    cdef double* u
    cdef int top, end

    cdef int work(self, Scanner scanner, int part, int parts) except -1 nogil:
        cdef int i
        for i in range(self.top, self.end):
            if is_mine(i, part, parts):
                self.u[i] = row_minimum(scanner, i, self.v)
        return 0


cdef double row_minimum(Scanner scanner, int i, const double* v) except? -1 nogil:
    cdef Row row
    cdef int k
    if not can_search(scanner.working):
        return scanner.row_minimum(i, v)
    if scanner.working.source.aimed_at != -1:
        scanner.working.source.aim(v, scanner.budget)
        scanner.working.source.aimed_at = -1
    cdef double lowest = scanner.working.source.search(i, INFINITY, 1, &row, scanner.budget)
    for k in range(row.count):
        lowest = min(lowest, row.cost[k] - v[row.column[k]])
    return lowest


cdef int row_minima(Problem problem, const double* v, double* u) except -1 nogil:
    """For each row of the cost's selection, at most once for each selection."""
    cdef int i, m = problem.cost.source.m
    if problem.helper is None:
        for i in range(m):
            u[i] = row_minimum(problem.scanner, i, v)
        return 0
    with gil:
        return share_rows(problem, v, u)


cdef int share_rows(Problem problem, const double* v, double* u) except -1:
    cdef RowMinima job = RowMinima()
    job.v, job.u = v, u
    with nogil:
        while job.end < problem.cost.source.m:
            job.top, job.end = job.end, min(problem.cost.source.m, job.end + problem.rows_per_chunk())
            problem.share(job, job.end - job.top)
    return 0


cdef int column_minima(Problem problem, const double* u, const int* columns, int n, double* v) except -1 nogil:
    """For these columns, against the problem's origins. This leaves another selection on the cost."""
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
        problem.scanner.lower_columns(k, u[k], v)
    return 0
