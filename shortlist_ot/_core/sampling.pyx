"""Estimates the potentials from a smaller problem, made of some of the rows and columns."""

from libc.math cimport INFINITY, fabs, sqrt

from .basis cimport origin_potential
from .common cimport pow2
from .problem cimport Problem
from .tuning cimport PROBE_COLLISIONS, PROBE_LENGTH, SAMPLE_PERCENT


cdef int lists_collide(Problem problem, const double* v) except -1 nogil:
    """Whether a few origins' best destinations are mostly the same, so that most would be in no list."""
    cdef int n = problem.n, rows = 8 + <int>sqrt(n) // 2, row, k, count
    cdef double entries = 0, collisions = 0
    for k in range(n):
        problem.marks[k] = 0
    for row in range(rows):
        count = problem.scanner.best(
            <int>(0.618034 * row % 1 * problem.m), v, INFINITY, PROBE_LENGTH, <int>(<double>row / rows * n)
        )
        entries += count
        for k in range(count):
            collisions += problem.marks[problem.scanner.column[k]]
            problem.marks[problem.scanner.column[k]] += 1
    return collisions > PROBE_COLLISIONS * entries * entries / (2 * n)


cdef int pose_sample(Problem whole, Problem sample) except -1 nogil:
    """Draw origins and destinations by mass. Destinations that are few beside the origins are all kept."""
    cdef int rows = <int>(0.01 * SAMPLE_PERCENT * whole.m)
    cdef int columns = min(whole.n, max(<int>(0.01 * SAMPLE_PERCENT * whole.n), rows // 2))
    sample.reserve(rows + whole.n)  # its rows are read at full width by extend_potentials()
    cdef int n = draw(whole, 0, whole.n, columns, rows, sample, 0)
    return sample.pose(draw(whole, whole.n, whole.m, rows, columns, sample, n) - n, n)


cdef int draw(
    Problem whole, int first, int count, int draws, double unit, Problem sample, int node
) except -1 nogil:
    """Take a node at every equal step of the running mass, with `unit` of mass for each draw.

    Even steps keep the sample's error low wherever neighbouring indices are alike, as in images.
    Returns the sample's next free node.
    """
    cdef int k
    cdef double seen = 0, taken = 0, share, step = whole.total / draws
    for k in range(first, first + count):
        share = whole.mass[k] / step
        if draws < count:
            seen += share
            share = min(<int>(seen + 0.5), draws) - taken
            taken += share
        if share > 0:
            sample.index[node], sample.mass[node] = whole.index[k], share * unit
            node += 1
    return node


cdef int extend_potentials(Problem sample, Problem whole, double* v) except -1 nogil:
    """Give every destination the largest potential that the sample's origins allow."""
    cdef int k
    for k in range(whole.n):
        v[k] = INFINITY
    sample.cost.source.select(&sample.index[sample.n], sample.m, &whole.index[0], whole.n)
    for k in range(sample.m):
        whole.scanner.lower_columns(sample.cost, k, origin_potential(sample.basis, k), v)
    return tame(whole, v)


cdef int tame(Problem problem, double* v) except -1 nogil:
    """Make any estimate one that scans can use."""
    cdef int j
    for j in range(problem.n):
        if not problem.mass[j] > 0:
            v[j] = -INFINITY
        elif not fabs(v[j]) < pow2(950):
            v[j] = 0
    return 0
