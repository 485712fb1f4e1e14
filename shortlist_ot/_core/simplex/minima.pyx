"""The largest potentials of one side that those of the other side allow."""

from libc.math cimport INFINITY

from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.thread_pool cimport Job
from ..scans.working cimport can_search
from .tableau cimport Tableau

cdef enum:
    VERSION_FOR_MINIMA = -1  # the longlists count their versions from 1


cdef struct Potentials:
    const double* v
    double* u


cdef int row_minima(Tableau tableau, const double* v, double* u) except -1 nogil:
    """For each row of the cost's selection, at most once for each selection."""
    cdef Potentials potentials = Potentials(v, u)
    tableau.submit(Job(fill_minima, &potentials, 0, tableau.cost.reader.m), tableau.cost.reader.m)
    return tableau.complete()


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


cdef int column_minima(Tableau tableau, const double* u, const int* columns, int n, double* v) except -1 nogil:
    """For these columns, against the problem's origins. This leaves another selection on the cost."""
    cdef Row row
    cdef int k
    if tableau.cost.reader.transposes_freely:
        tableau.cost.reader.transpose()
        tableau.cost.reader.select(columns, n, &tableau.index[tableau.n], tableau.m)
        try:
            row_minima(tableau, u, v)
        finally:
            tableau.cost.reader.transpose()
        return 0
    tableau.cost.reader.select(&tableau.index[tableau.n], tableau.m, columns, n)
    for k in range(n):
        v[k] = INFINITY
    for k in range(tableau.m):
        tableau.cost.read(k, &row)
        tableau.scanner.lower_columns(&row, u[k], v)
    return 0


cdef int reduce_columns(Tableau tableau, double* v) except -1 nogil:
    """Raise v as far as the origins' largest potentials under it allow. The cost may be rebased."""
    cdef double* raised = &tableau.scratch[0]
    cdef double u
    cdef Row row
    cdef int k
    for k in range(tableau.n):
        raised[k] = INFINITY
    for k in range(tableau.m):
        tableau.cost.read(k, &row)
        u = tableau.scanner.minimum_of(&row, v)
        if u < INFINITY:
            tableau.scanner.lower_columns(&row, u, raised)
    for k in range(tableau.n):
        v[k] = raised[k]
    return 0
