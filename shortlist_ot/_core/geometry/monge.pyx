"""A start for costs that some order of the rows and columns makes a Monge matrix, as a convex cost on a line is.

The northwest corner rule is optimal in that order. Only a few pairs are probed; the simplex checks the rest.
"""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport spend
from ..base.common cimport CHECKED, pow2
from ..base.sorting cimport argsort
from ..scans.scanner cimport hashed_index
from ..simplex.forest cimport allocate
from ..simplex.tableau cimport Tableau
from .tuning cimport ADDITIVE_PROBES, MONGE_FROM, MONGE_PROBES


cdef int start_monge(Tableau tableau, double* v) except -1 nogil:
    """Fill the forest and v, and return true; or leave the forest empty."""
    cdef int m = tableau.m, n = tableau.n, node, j = 0
    cdef int* order = &tableau.marks[0]
    if min(m, n) < (3 if CHECKED else MONGE_FROM) or tableau.cost.reader.density < 1 or tableau.cost.reader.bordered:
        return False
    if looks_additive(tableau):  # then any order will do
        for node in range(m + n):
            order[node] = node if node < n else node - n
    elif not (looks_monge(tableau) and sort_by_keys(tableau, order)):
        return False
    for node in range(n):
        order[j], v[node] = order[node], -INFINITY
        j += tableau.mass[order[j]] > 0
    if walk(tableau, order + n, order, j, v):
        return True
    tableau.forest.clear(m, n, &tableau.mass[0])
    return False


cdef int sort_by_keys(Tableau tableau, int* order) except -1 nogil:
    """Write the order of the columns, and then that of the rows. Returns whether the keys are all finite."""
    cdef int m = tableau.m, n = tableau.n, node
    cdef double* key = &tableau.scratch[0]
    cdef double sign = 1 if twist(tableau, 0, m // 2, 0, n // 2) > 0 else -1
    for node in range(m + n):
        key[node] = column_key(tableau, node) if node < n else sign * row_key(tableau, node - n)
        if not fabs(key[node]) < pow2(900):
            return False
    argsort(key, n, order, &tableau.scanner.spare[0], tableau.budget)
    argsort(key + n, m, order + n, &tableau.scanner.spare[0], tableau.budget)
    return True


cdef int walk(Tableau tableau, const int* rows, const int* columns, int n, double* v) except -1 nogil:
    """The northwest corner rule, with its potentials. Returns whether they are all finite."""
    cdef double* potential = &tableau.forest.potential[0]
    cdef double* residual = &tableau.forest.residual[0]
    cdef int i = 0, j = 0, first = tableau.n
    cdef double u = tableau.cost.at(rows[0], columns[0]), level = 0, cost = u
    cdef bint down, right
    while fabs(u) < pow2(900) and fabs(level) < pow2(900):
        potential[first + rows[i]], potential[columns[j]], v[columns[j]] = u, level, level
        allocate(tableau.forest, rows[i], columns[j], cost)
        down = i + 1 < tableau.m and (residual[first + rows[i]] == 0 or j + 1 == n)
        right = j + 1 < n and (residual[columns[j]] == 0 or i + 1 == tableau.m)
        if not (down or right):
            return True
        i, j = i + down, j + right
        cost = tableau.cost.at(rows[i], columns[j])
        if down and right:  # halfway between the two ways round the corner, so that neither is nearly tight
            level += cost - tableau.cost.at(rows[i], columns[j - 1])
            level = 0.5 * (level + tableau.cost.at(rows[i - 1], columns[j]) - u)
        u, level = (cost - level, level) if down else (u, cost - u)
        spend(tableau.budget, 50 * tableau.cost.reader.read_work)
    return False


cdef bint looks_monge(Tableau tableau) noexcept nogil:
    """Whether the keys foretell the signs of some second differences, and those are more than rounding."""
    cdef int m = tableau.m, n = tableau.n, k, i, j, other_i, other_j
    cdef double first = twist(tableau, 0, m // 2, 0, n // 2)
    for k in range(2 if CHECKED and m < 25 else MONGE_PROBES):
        i, j = hashed_index(k + 1, m), hashed_index(k * k + 2, n)
        other_i, other_j = (i + 1 + hashed_index(3 * k + 2, m - 1)) % m, (j + 1 + hashed_index(7 * k + 4, n - 1)) % n
        if not (
            first * twist(tableau, i, other_i, j, other_j)
            * twist(tableau, i, other_i, 0, n // 2) * twist(tableau, 0, m // 2, j, other_j)
        ) > 0:
            return False
    return True


cdef int looks_additive(Tableau tableau) except -1 nogil:
    """Whether each cost seems a row's term plus a column's. Two whole rows must agree, as exceptions may be rare."""
    cdef int m = tableau.m, n = tableau.n, k
    if twist(tableau, 0, m // 2, 0, n // 2) or additive_percent(tableau) < 100:
        return False
    for k in range(n):
        if twist(tableau, 0, m // 2, 0, k):
            return False
        spend(tableau.budget, 20 * tableau.cost.reader.read_work)
    return True


cdef int additive_percent(Tableau tableau) noexcept nogil:
    """The share of a few second differences that vanish, so that plans tie; 0 if the first ones do not."""
    cdef int m = tableau.m, n = tableau.n, k, twisted = 0
    for k in range(1, ADDITIVE_PROBES + 1):
        twisted += twist(
            tableau, hashed_index(k, m), hashed_index(k * k + 20, m), hashed_index(3 * k, n), hashed_index(k + 50, n)
        ) != 0
        if twisted == k == 5:
            return 0
    return 100 - 100 * twisted // ADDITIVE_PROBES


cdef inline double twist(Tableau tableau, int i, int other_i, int j, int other_j) noexcept nogil:
    """The sign of a second difference, or 0 if rounding could explain it."""
    cdef double straight = tableau.cost.at(i, j) + tableau.cost.at(other_i, other_j)
    cdef double crossed = tableau.cost.at(i, other_j) + tableau.cost.at(other_i, j)
    return (1 if straight > crossed else -1) * (fabs(straight - crossed) > pow2(-48) * fabs(straight))


cdef inline double row_key(Tableau tableau, int i) noexcept nogil:
    return tableau.cost.at(i, 0) - tableau.cost.at(i, tableau.n // 2)


cdef inline double column_key(Tableau tableau, int j) noexcept nogil:
    return tableau.cost.at(tableau.m // 2, j) - tableau.cost.at(0, j)
