"""The estimates of the potentials v that need no solve, and the rounding that every estimate gets."""

from libc.math cimport INFINITY, fabs, frexp, ldexp

from ..base.budget cimport spend
from ..base.magnitudes cimport HUGE_VALUE, LARGEST_ESTIMATE
from ..costs.reader cimport Row, column_of
from ..simplex.problem cimport BalancedProblem, is_dummy

cdef enum:
    MEAN_ROWS = 100    # for the mean of a column
    DROPPED_BITS = 20  # of the 52 that the largest potential has


cdef int round_estimate(BalancedProblem problem, double* v) except -1 nogil:
    """Make any estimate one that scans can use. It keeps 32 bits, which keeps the proof short or free."""
    cdef double largest = 0
    cdef int j, exponent
    for j in range(problem.n):
        v[j] = v[j] if problem.mass[j] > 0 and fabs(v[j]) < LARGEST_ESTIMATE else 0
        largest = max(largest, fabs(v[j]))
    frexp(largest, &exponent)
    cdef double rounder = ldexp(1.5, exponent + DROPPED_BITS)
    for j in range(problem.n):
        v[j] = (v[j] + rounder) - rounder if problem.mass[j] > 0 else -INFINITY
    return 0


cdef int zeros_but_dummy(BalancedProblem problem, double* v) except -1 nogil:
    """Potentials under which a price is a cost, and which leave out the dummy destination."""
    problem.zero_potentials(v)
    if is_dummy(problem, problem.n - 1):
        v[problem.n - 1] = -INFINITY
    return 0


cdef int price_dummy(BalancedProblem problem, double* v) except -1 nogil:
    """Give the dummy destination, which v leaves out, a potential that makes it as good as an origin's best."""
    cdef int last = problem.n - 1
    if not is_dummy(problem, last):
        return 0
    cdef double even = problem.cost.at(0, last) - problem.scanner.row_minimum(0, v)
    v[last] = even if fabs(even) < HUGE_VALUE and not problem.cost.reader.mass_is_free else 0
    return 0


cdef int column_means(BalancedProblem problem, double* v) except -1 nogil:
    """Halfway between each column's mean and its least reduced cost, in a few rows."""
    cdef int n = problem.n
    cdef int rows = min(problem.m, <int>MEAN_ROWS)
    cdef double* least = problem.scratch.reals(n)
    cdef double total = 0
    cdef double share, u
    cdef int i, j, k
    cdef Row row
    for j in range(n):
        v[j] = 0
        least[j] = INFINITY
    for k in range(rows):
        total += problem.mass[n + evenly_spaced(k, rows, problem.m)]
    for k in range(rows):
        i = evenly_spaced(k, rows, problem.m)
        problem.cost.read(i, &row)
        share = problem.mass[n + i] / total
        for j in range(row.count):
            v[column_of(&row, j)] += share * row.cost[j]
        spend(problem.budget, <long long>row.count * problem.cost.reader.read_work)
    round_estimate(problem, v)
    for k in range(rows):
        problem.cost.read(evenly_spaced(k, rows, problem.m), &row)
        u = problem.scanner.minimum_of(&row, v)
        if u < INFINITY:
            problem.scanner.lower_columns(&row, u, least)
    for j in range(n):
        v[j] = 0.5 * (v[j] + least[j])
    return round_estimate(problem, v)


cdef inline int evenly_spaced(int k, int count, int m) noexcept nogil:
    return <int>(<long long>k * m // count)
