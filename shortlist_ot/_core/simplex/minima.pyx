"""The largest potentials of one side that those of the other side allow.

An origin's is the least of its costs less the destinations' potentials, and the other way round. In the literature on
optimal transport this is the c-transform.
"""

from libc.math cimport INFINITY

from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.thread_pool cimport Job
from ..scans.working cimport can_search
from .problem cimport BalancedProblem

cdef enum:
    VERSION_FOR_MINIMA = -1  # the longlists count their versions from 1


cdef struct Potentials:
    const double* v
    double* u


cdef int row_minima(BalancedProblem problem, const double* v, double* u) except -1 nogil:
    """For each row of the cost's selection, at most once for each selection."""
    cdef Potentials potentials = Potentials(v, u)
    problem.submit(Job(fill_minima, &potentials, 0, problem.cost.reader.m), problem.cost.reader.m)
    return problem.complete()


cdef int fill_minima(void* context, Scanner scanner, int top, int end) except -1 nogil:
    cdef Potentials* potentials = <Potentials*>context
    cdef int i
    scanner.working.reader.expect(top, end)
    for i in range(top, end):
        potentials.u[i] = row_minimum(scanner, i, potentials.v)
    return 0


cdef double row_minimum(Scanner scanner, int i, const double* v) except? -1 nogil:
    """A search keeps v until the reader's `potentials_version` is changed."""
    cdef Row row
    cdef int k
    if not can_search(scanner.working):
        return scanner.row_minimum(i, v)
    if scanner.working.reader.potentials_version != VERSION_FOR_MINIMA:
        scanner.working.reader.set_potentials(v, scanner.budget)
        scanner.working.reader.potentials_version = VERSION_FOR_MINIMA
    cdef double lowest = scanner.working.reader.search(i, INFINITY, 1, &row, scanner.budget)
    for k in range(row.count):
        lowest = min(lowest, row.cost[k] - v[row.column[k]])
    return lowest


cdef int column_minima(BalancedProblem problem, const double* u, const int* columns, int n, double* v) except -1 nogil:
    """For these columns, against the problem's origins. This leaves another selection on the cost."""
    cdef Row row
    cdef int k
    if problem.cost.reader.transposes_freely:
        problem.cost.reader.transpose()
        problem.cost.reader.select(columns, n, &problem.index[problem.n], problem.m)
        try:
            row_minima(problem, u, v)
        finally:
            problem.cost.reader.transpose()
        return 0
    problem.cost.reader.select(&problem.index[problem.n], problem.m, columns, n)
    for k in range(n):
        v[k] = INFINITY
    for k in range(problem.m):
        problem.cost.read(k, &row)
        problem.scanner.lower_columns(&row, u[k], v)
    return 0


cdef int reduce_columns(BalancedProblem problem, double* v) except -1 nogil:
    """Raise v as far as the origins' largest potentials under it allow. The cost may be rebased."""
    cdef double* raised = problem.scratch.reals(problem.n)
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
