"""Turns the solver's potentials into the ones that callers get.

The solver leaves nodes without mass out, so they get the largest potentials that are feasible. After a limit, the
origins' potentials are lowered until all are feasible, which by weak duality bounds the optimum from below.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport pow2, reals
from ..base.kernels cimport SQEUCLIDEAN, distance
from ..base.magnitudes cimport LARGEST_POTENTIAL
from ..base.two_sum cimport Wide, plus
from ..costs.kdtree cimport MOST_DIMENSIONS
from ..costs.reader cimport Space
from ..scans.working cimport can_search, for_caller
from ..simplex.minima cimport column_minima, row_minima, row_minimum
from ..simplex.problem cimport BalancedProblem, is_dummy

from ..base.budget import LimitReached
from ..costs.reader import InvalidCost

# The potential of a massless node is a rounded difference. Where it is this many times the others,
# that rounding would show as a violation at their scale, so it is lowered by a few last bits.
cdef double OUTLYING = pow2(10)
cdef double ROUNDING = pow2(-50)
# The share of its terms that a rough potential gives up, since it follows from several rounded distances.
cdef double ROUGH_ROUNDING = pow2(-40)

cdef enum:
    RUN = 16  # origins whose rough potentials follow from one search


cdef struct Box:
    double[MOST_DIMENSIONS] low, high
    double largest_cost  # between two of its points


cdef double dual_bound(BalancedProblem problem, double* potential) except? -1 nogil:
    """Give the origins feasible potentials. Returns a lower bound on the caller's cost per unit of mass.

    That is inf if a node is stranded, which is to say that all its pairs are forbidden.
    """
    cdef Wide bound = Wide(0, 0)
    cdef double size = 0
    cdef double term
    cdef int n = problem.n
    cdef int node
    cdef bint stranded = False
    with gil:
        lower_origins(problem, potential, potential + n)
    for node in range(n + problem.m):
        if potential[node] == INFINITY:
            potential[node] = 0
            if not is_dummy(problem, node):  # whose mass may be only rounding
                stranded = True
        if problem.mass[node] > 0:
            term = problem.mass[node] / problem.total * potential[node]
            bound = plus(bound, term)
            size += fabs(term)
    if stranded:
        return INFINITY
    return for_caller(problem.cost, bound.high + bound.low - ROUNDING * size)


cdef int lower_origins(BalancedProblem problem, const double* v, double* u) except -1:
    """Make each u the least of its origin's prices; or if there may be no time for all, some value below that.

    A few rows are then searched first, from which the others' potentials follow by the distances between them.
    """
    cdef double[::1] rough = None
    problem.cost.reader.potentials_version = 0  # the limit may have come amid searches under another v
    if problem.budget.deadline < INFINITY and problem.cost.reader.space.d and can_search(problem.cost):
        rough = reals(problem.m)
        with nogil:
            bound_from_few_rows(problem, v, &rough[0])
    try:
        with nogil:
            row_minima(problem, v, u)
    except LimitReached:
        if rough is None:
            raise
        memcpy(u, &rough[0], problem.m * sizeof(double))
    return 0


cdef int bound_from_few_rows(BalancedProblem problem, const double* v, double* u) except -1 nogil:
    """The origins are in a spatial order, so each is near the one in the middle of its run."""
    cdef Space space = problem.cost.reader.space
    cdef int dummy_row = problem.cost.reader.dummy_row
    cdef int dummy_column = problem.cost.reader.dummy_column
    cdef int real_rows = dummy_row if dummy_row >= 0 else problem.m
    cdef Box box = box_of_destinations(problem)
    cdef int first = 0
    cdef int end, middle, i
    cdef double lowest, fall
    while first < real_rows:
        end = min(first + RUN, real_rows)
        middle = (first + end) // 2
        lowest = row_minimum(problem.scanner, middle, v)
        for i in range(first, end):
            fall = largest_fall(space, &box, position_of(problem, middle), position_of(problem, i))
            u[i] = lowest - fall - ROUGH_ROUNDING * (fabs(lowest) + fabs(fall) + box.largest_cost)
            if dummy_column >= 0:
                u[i] = min(u[i], problem.cost.at(i, dummy_column) - v[dummy_column])
        first = end
    if dummy_row >= 0:
        u[dummy_row] = row_minimum(problem.scanner, dummy_row, v)
    return 0


cdef inline const double* position_of(BalancedProblem problem, int i) noexcept nogil:
    return problem.cost.reader.space.x + <Py_ssize_t>problem.index[problem.n + i] * problem.cost.reader.space.d


cdef Box box_of_destinations(BalancedProblem problem) noexcept nogil:
    cdef Space space = problem.cost.reader.space
    cdef Box box
    cdef int j, axis
    cdef double at
    for axis in range(space.d):
        box.low[axis] = INFINITY
        box.high[axis] = -INFINITY
        for j in range(problem.n):
            if j != problem.cost.reader.dummy_column:
                at = space.y[<Py_ssize_t>problem.index[j] * space.d + axis]
                box.low[axis] = min(box.low[axis], at)
                box.high[axis] = max(box.high[axis], at)
    box.largest_cost = distance(box.low, box.high, space.d, space.metric)
    return box


cdef inline double largest_fall(Space space, const Box* box, const double* x, const double* other) noexcept nogil:
    """By how much less than from x it can cost to reach any point of the box from the other origin."""
    cdef double fall = 0
    cdef double step
    cdef int axis
    if space.metric != SQEUCLIDEAN:
        return distance(x, other, space.d, space.metric)
    for axis in range(space.d):  # the difference of two squared distances is linear in the point
        step = other[axis] - x[axis]
        fall += step * (2 * ((box.high[axis] if step > 0 else box.low[axis]) - x[axis]) - step)
    return fall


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
