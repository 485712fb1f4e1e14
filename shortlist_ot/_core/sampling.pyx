"""Estimates the potentials from a smaller problem, made of some of the rows and columns."""

from cpython.object cimport PyObject, PyTypeObject
from libc.math cimport INFINITY, fabs, floor, sqrt

from .basis cimport origin_potential
from .common cimport pow2
from .grid cimport GridCost
from .problem cimport Problem
from .transforms cimport column_minima
from .tuning cimport PROBE_COLLISIONS, PROBE_LENGTH, SAMPLE_PERCENT

cdef extern from "Python.h":
    PyTypeObject* Py_TYPE(PyObject*) nogil

cdef PyTypeObject* GRID = <PyTypeObject*>GridCost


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
    """Draw origins and destinations by mass, or on a grid merge neighbouring cells."""
    cdef int rows = <int>(0.01 * SAMPLE_PERCENT * whole.m), n
    # Destinations that are few beside the origins are all kept.
    cdef int columns = min(whole.n, max(<int>(0.01 * SAMPLE_PERCENT * whole.n), rows // 2))
    if sample.sampled is not whole.cost.source:
        with gil:
            sample.cost.source = (<GridCost>whole.cost.source).coarser() if on_grid(whole) else whole.cost.source.twin()
            sample.sampled = whole.cost.source
    sample.cost.scale = whole.cost.scale
    if on_grid(whole):
        sample.reserve(2 * sample.cost.source.width)
        n = merge(whole, 0, whole.n, sample, 0)
        return sample.pose(merge(whole, whole.n, whole.m, sample, n) - n, n)
    sample.reserve(rows + whole.n)  # its rows are read at full width by extend_potentials()
    n = draw(whole, 0, whole.n, columns, rows, sample, 0)
    return sample.pose(draw(whole, whole.n, whole.m, rows, columns, sample, n) - n, n)


cdef inline bint on_grid(Problem problem) noexcept nogil:
    return Py_TYPE(<PyObject*>problem.cost.source) == GRID


cdef int merge(Problem whole, int first, int count, Problem sample, int node) except -1 nogil:
    """Add one side's masses up in the cells of the coarser grid. Returns the sample's next free node."""
    cdef int k, cells = sample.cost.source.width
    for k in range(cells):
        sample.scratch[k] = 0
    for k in range(first, first + count):
        sample.scratch[(<GridCost>whole.cost.source).merged(whole.index[k])] += whole.mass[k]
    for k in range(cells):
        if sample.scratch[k] > 0:
            sample.index[node], sample.mass[node] = k, sample.scratch[k]
            node += 1
    return node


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
    """Give every destination the largest potential that the sample's origins allow.

    On a grid that is done for the coarse cells, and interpolated.
    """
    cdef double* u = &sample.forest.price[0]
    cdef int k
    for k in range(sample.m):
        u[k] = origin_potential(sample.basis, k)
    if on_grid(whole):
        for k in range(sample.cost.source.width):
            sample.marks[k] = k
        column_minima(sample, u, &sample.marks[0], sample.cost.source.width, &sample.scratch[0])
        for k in range(whole.n):
            v[k] = (<GridCost>whole.cost.source).interpolate(whole.index[k], &sample.scratch[0])
    else:
        column_minima(sample, u, &whole.index[0], whole.n, v)
    return tame(whole, v)


cdef int tame(Problem problem, double* v) except -1 nogil:
    """Make any estimate one that scans can use. On a quantum of the costs, it keeps the proof free."""
    cdef double step = problem.cost.source.quantum * problem.cost.scale / 16
    cdef int j
    for j in range(problem.n):
        if not problem.mass[j] > 0:
            v[j] = -INFINITY
        elif not fabs(v[j]) < pow2(950):
            v[j] = 0
        elif step > 0:
            v[j] = step * floor(v[j] / step + 0.5)
    return 0
