"""Turns the solver's potentials into the ones that callers get.

The solver leaves nodes without mass out, so they get the largest potentials that are feasible. After a limit, the
origins' potentials are lowered until all are feasible, which by weak duality bounds the optimum from below.
"""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport pow2
from ..base.magnitudes cimport LARGEST_POTENTIAL
from ..scans.working cimport for_caller
from ..simplex.minima cimport column_minima, row_minima
from ..simplex.problem cimport BalancedProblem

from ..costs.reader import InvalidCost

# The potential of a massless node is a rounded difference. Where it is this many times the others,
# that rounding would show as a violation at their scale, so it is lowered by a few last bits.
cdef double OUTLYING = pow2(10)
cdef double ROUNDING = pow2(-50)


cdef double dual_bound(BalancedProblem problem, double* potential) except? -1 nogil:
    """Give the origins feasible potentials. Returns a lower bound on the caller's cost per unit of mass."""
    cdef double bound = 0
    cdef double size = 0
    cdef double term
    cdef int n = problem.n
    cdef int node
    cdef bint stranded = False
    row_minima(problem, potential, potential + n)
    for node in range(n + problem.m):
        if potential[node] == INFINITY:
            potential[node] = 0
            stranded = True
        if problem.mass[node] > 0:
            term = problem.mass[node] / problem.total * potential[node]
            bound += term
            size += fabs(term)
    return INFINITY if stranded else for_caller(problem.cost, bound - ROUNDING * (n + problem.m) * size)


cdef int centre_potentials(BalancedProblem problem, double* potential) except -1 nogil:
    """Shift the potentials so that a.u equals b.v."""
    cdef double shift = 0
    cdef double share = 0.5 / problem.total
    cdef int n = problem.n
    cdef int node
    for node in range(n + problem.m):
        if problem.mass[node] > 0:
            shift += (share if node < n else -share) * problem.mass[node] * potential[node]
    for node in range(n + problem.m):
        potential[node] += -shift if node < n else shift
    return 0


cdef int spread_potentials(
    BalancedProblem problem, const double* potential, double* u, double* v, bint scan
) except -1 nogil:
    """Fill u and v for all rows and columns; massless ones get the largest potentials that are feasible.

    Unless it may `scan`, it knows of their costs only that none is negative. Returns whether all are finite.
    This leaves another selection on the cost.
    """
    cdef int height = problem.cost.reader.height
    cdef int width = problem.cost.reader.width
    cdef int n = problem.n
    cdef int count = 0
    cdef int node, k
    cdef int* massless = problem.scratch.indices(max(height, width))
    cdef double* lowest = problem.scratch.reals(max(height, width))
    cdef double largest_used = 0
    heed_ctrl_c(height + width)
    for k in range(height):
        u[k] = -INFINITY
    for k in range(width):
        v[k] = -INFINITY
    for node in range(n + problem.m):
        if node >= n or problem.mass[node] > 0:
            (v if node < n else u)[problem.index[node]] = potential[node]
            largest_used = max(largest_used, fabs(potential[node]))

    for k in range(width):
        if v[k] == -INFINITY:
            massless[count] = k
            count += 1
    if count:
        if scan:
            column_minima(problem, potential + n, massless, count, lowest)
        else:
            fill_negated_maximum(u, height, lowest, count)
        for k in range(count):
            v[massless[k]] = safely_feasible(lowest[k], largest_used)

    count = 0
    for k in range(height):
        if u[k] == -INFINITY:
            massless[count] = k
            count += 1
    if count:
        if scan:
            problem.cost.reader.select(massless, count, NULL, width)
            row_minima(problem, v, lowest)
        else:
            fill_negated_maximum(v, width, lowest, count)
        for k in range(count):
            u[massless[k]] = safely_feasible(lowest[k], largest_used)
    return unscale(problem, u, height) and unscale(problem, v, width)


cdef void fill_negated_maximum(const double* values, int size, double* out, int count) noexcept nogil:
    cdef double largest = -INFINITY
    cdef int k
    for k in range(size):
        largest = max(largest, values[k])
    for k in range(count):
        out[k] = -largest


cdef inline double safely_feasible(double largest, double largest_used) except? -1 nogil:
    if largest == -INFINITY:
        with gil:
            raise InvalidCost
    if largest > LARGEST_POTENTIAL / 2:  # nothing binds, and the other side's costs less this could overflow
        return 0 if largest == INFINITY else LARGEST_POTENTIAL / 2
    return largest - ROUNDING * fabs(largest) if fabs(largest) > OUTLYING * largest_used else largest


cdef inline bint unscale(BalancedProblem problem, double* values, int count) noexcept nogil:
    cdef double factor = for_caller(problem.cost, 1)
    cdef int k
    for k in range(count):
        values[k] *= factor
        if not fabs(values[k]) < INFINITY:
            return False
    return True
