"""Turns the solver's potentials into the ones that callers get."""

from libc.math cimport INFINITY, fabs

from .common cimport pow2
from .problem cimport Problem
from .transforms cimport column_minima, row_minima
from .working cimport for_caller

from .costs import InvalidCost

# The potential of a massless node is a rounded difference. Where it is this many times the others,
# that rounding would show as a violation at their scale, so it is lowered by a few last bits.
cdef double OUTLYING = pow2(10)
cdef double ROUNDING = pow2(-50)


cdef double dual_bound(Problem problem, double* potential) except? -1 nogil:
    """Give the origins feasible potentials. Returns a lower bound on the caller's cost per unit of mass."""
    cdef double bound = 0, size = 0, term
    cdef int node, n = problem.n
    cdef bint stranded = False
    row_minima(problem, potential, potential + n)
    for node in range(n + problem.m):
        if potential[node] == INFINITY:
            potential[node], stranded = 0, True
        if problem.mass[node] > 0:
            term = problem.mass[node] / problem.total * potential[node]
            bound, size = bound + term, size + fabs(term)
    return INFINITY if stranded else for_caller(problem.cost, bound - ROUNDING * (n + problem.m) * size)


cdef int centre_potentials(Problem problem, double* potential) except -1 nogil:
    """Shift the potentials so that a.u equals b.v."""
    cdef double shift = 0, share = 0.5 / problem.total
    cdef int node, n = problem.n
    for node in range(n + problem.m):
        if problem.mass[node] > 0:
            shift += (share if node < n else -share) * problem.mass[node] * potential[node]
    for node in range(n + problem.m):
        potential[node] += -shift if node < n else shift
    return 0


cdef int spread_potentials(Problem problem, const double* potential, double* u, double* v) except -1 nogil:
    """Fill u and v for all rows and columns; massless ones get the largest potentials that are feasible.

    Returns whether all are finite. This leaves another selection on the cost.
    """
    cdef int height = problem.cost.source.height, width = problem.cost.source.width
    cdef int node, k, n = problem.n, count = 0
    cdef int* massless = &problem.marks[0]
    cdef double* lowest = &problem.scratch[0]
    cdef double reach = 0
    for k in range(height):
        u[k] = -INFINITY
    for k in range(width):
        v[k] = -INFINITY
    for node in range(n + problem.m):
        if node >= n or problem.mass[node] > 0:
            (v if node < n else u)[problem.index[node]] = potential[node]
            reach = max(reach, fabs(potential[node]))

    for k in range(width):
        massless[count] = k
        count += v[k] == -INFINITY
    if count:
        column_minima(problem, potential + n, massless, count, lowest)
        for k in range(count):
            v[massless[k]] = safely_feasible(lowest[k], reach)

    count = 0
    for k in range(height):
        massless[count] = k
        count += u[k] == -INFINITY
    if count:
        problem.cost.source.select(massless, count, NULL, width)
        row_minima(problem, v, lowest)
        for k in range(count):
            u[massless[k]] = safely_feasible(lowest[k], reach)
    return unscale(problem, u, height) & unscale(problem, v, width)


cdef inline double safely_feasible(double largest, double reach) except? -1 nogil:
    if largest == -INFINITY:
        with gil:
            raise InvalidCost
    if largest > pow2(959):  # nothing binds, and the other side's costs less this could overflow
        return 0 if largest == INFINITY else pow2(959)
    return largest - ROUNDING * fabs(largest) if fabs(largest) > OUTLYING * reach else largest


cdef inline bint unscale(Problem problem, double* values, int count) noexcept nogil:
    cdef bint finite = True
    cdef double factor = for_caller(problem.cost, 1)
    cdef int k
    for k in range(count):
        values[k] *= factor
        finite &= fabs(values[k]) < INFINITY
    return finite
