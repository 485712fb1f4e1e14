"""A start for costs that some order of the rows and columns makes a Monge matrix, as a convex cost on a line is.

The northwest corner rule is optimal in that order (Hoffman, 1963), which sorting by the differences between two rows,
and two columns, finds. Only a few pairs and rows are probed, so the simplex checks the rest.
"""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport spend
from ..base.magnitudes cimport HUGE_VALUE
from ..base.sorting cimport argsort
from ..routes.chooser cimport monge_plan_holds
from ..routes.probes cimport Corners, corners_of, looks_additive, second_difference
from ..simplex.forest cimport allocate
from ..simplex.problem cimport BalancedProblem


cdef int start_monge(BalancedProblem problem, double* v) except -1 nogil:
    """Fill the forest and v, and return true; or leave the forest empty."""
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int j = 0
    cdef int node
    cdef int* order = problem.scratch.indices(m + n + max(m, n))
    if looks_additive(problem):  # then any order will do
        for node in range(m + n):
            order[node] = node if node < n else node - n
    elif not sort_by_keys(problem, order):
        return False
    for node in range(n):
        v[node] = -INFINITY
        if problem.mass[order[node]] > 0:
            order[j] = order[node]
            j += 1
    if walk(problem, order + n, order, j, v) and monge_plan_holds(problem, v):
        return True
    problem.forest.clear(m, n, &problem.mass[0])
    return False


cdef int sort_by_keys(BalancedProblem problem, int* order) except -1 nogil:
    """Write the order of the columns, and then that of the rows. Returns whether the keys are all finite."""
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int node
    cdef double* key = problem.scratch.reals(m + n)
    cdef Corners corners = corners_of(problem)
    cdef int turn = second_difference(problem, corners.row, corners.other_row, corners.column, corners.other_column)
    cdef double sign = 1 if turn > 0 else -1
    for node in range(m + n):
        key[node] = column_key(problem, corners, node) if node < n else sign * row_key(problem, corners, node - n)
        if not fabs(key[node]) < HUGE_VALUE:
            return False
        spend(problem.budget, 20 * problem.cost.reader.read_work)
    argsort(key, n, order, order + m + n, problem.budget)
    argsort(key + n, m, order + n, order + m + n, problem.budget)
    return True


cdef int walk(BalancedProblem problem, const int* rows, const int* columns, int n, double* v) except -1 nogil:
    """The northwest corner rule, with its potentials. Returns whether they are all finite."""
    cdef double* potential = &problem.forest.potential[0]
    cdef double* residual = &problem.forest.residual[0]
    cdef int i = 0
    cdef int j = 0
    cdef int first = problem.n
    cdef double u = problem.cost.at(rows[0], columns[0])
    cdef double level = 0
    cdef double cost = u
    cdef bint down, right
    while fabs(u) < HUGE_VALUE and fabs(level) < HUGE_VALUE:
        potential[first + rows[i]] = u
        potential[columns[j]] = level
        v[columns[j]] = level
        allocate(problem.forest, rows[i], columns[j], cost)
        down = i + 1 < problem.m and (residual[first + rows[i]] == 0 or j + 1 == n)
        right = j + 1 < n and (residual[columns[j]] == 0 or i + 1 == problem.m)
        if not (down or right):
            return True
        if down:
            i += 1
        if right:
            j += 1
        cost = problem.cost.at(rows[i], columns[j])
        if down and right:  # halfway between the two ways round the corner, so that neither is nearly tight
            level += cost - problem.cost.at(rows[i], columns[j - 1])
            level = 0.5 * (level + problem.cost.at(rows[i - 1], columns[j]) - u)
        if down:
            u = cost - level
        else:
            level = cost - u
        spend(problem.budget, 50 * problem.cost.reader.read_work)
    return False


cdef inline double row_key(BalancedProblem problem, Corners corners, int i) noexcept nogil:
    return problem.cost.at(i, corners.column) - problem.cost.at(i, corners.other_column)


cdef inline double column_key(BalancedProblem problem, Corners corners, int j) noexcept nogil:
    return problem.cost.at(corners.other_row, j) - problem.cost.at(corners.row, j)
