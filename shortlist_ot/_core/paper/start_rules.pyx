"""The rules for a first plan that Gottschlich and Schuhmacher (2014) compare.

Ties go to the lowest index, rows before columns. No rule uses a forbidden pair, so one may leave mass
unplaced. Nodes without mass count as exhausted from the start.
"""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs

from ..base.budget cimport SHORTLISTS, START, spend
from ..base.common cimport reals
from ..base.magnitudes cimport LARGEST_ESTIMATE
from ..costs.reader cimport Row, column_of
from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem
from .least_cost cimport least_cost
from .sorted_costs cimport SortedCosts, is_open, mark_open, ship

RULES = (
    "northwest_corner",
    "least_cost",
    "houthakker",
    "vogel",
    "russell",
    "modified_russell",
    "weighted_frequency",
    "row_minimum",
    "modified_row_minimum",
    "column_minimum",
    "modified_column_minimum",
    "alternating_row_column_minimum",
    "two_smallest_in_row",
    "shortlist",
)

# rule: (whether it visits columns, allocations in a visit)
cdef dict SWEEPS = {
    "row_minimum": (False, INT_MAX),
    "modified_row_minimum": (False, 1),
    "two_smallest_in_row": (False, 2),
    "column_minimum": (True, INT_MAX),
    "modified_column_minimum": (True, 1),
}


cdef int apply_rule(str name, BalancedProblem problem, int shortlist_length) except -1:
    """Fill the forest. This only allocates: each rule releases the GIL for its work."""
    cdef SortedCosts rows
    cdef double[::1] offset
    mark_open(problem)
    problem.budget.enter(START)
    if name in SWEEPS:
        sweep(filled(SortedCosts(problem, columns=SWEEPS[name][0])), SWEEPS[name][1])
    elif name == "shortlist":
        shortlist_rule(problem, shortlist_length)
    elif name == "northwest_corner":
        with nogil:
            northwest_corner(problem)
    elif name == "least_cost":
        offset = reals(problem.m + problem.n)
        offset[:] = 0
        least_cost(problem, offset)
    elif name == "modified_russell":
        least_cost(problem, maxima(problem))
    elif name == "weighted_frequency":
        least_cost(problem, means(problem))
    elif name == "russell":
        russell(filled(SortedCosts(problem, dearest=True)), filled(SortedCosts(problem, columns=True, dearest=True)))
    else:
        rows = filled(SortedCosts(problem))
        if name == "houthakker":
            houthakker(rows, filled(SortedCosts(problem, columns=True)))
        elif name == "vogel":
            vogel(rows, filled(SortedCosts(problem, columns=True)))
        else:
            alternate(rows, filled(SortedCosts(problem, columns=True)))
    return 0


cdef SortedCosts filled(SortedCosts side):
    with nogil:
        side.fill_all()
    return side


cdef Shortlists shortlist_rule(BalancedProblem problem, int length):
    """Phases one and two of the Shortlist Method. Returns the shortlists."""
    mark_open(problem)
    problem.budget.enter(SHORTLISTS)
    cdef SortedCosts rows = filled(SortedCosts(problem, min(length, problem.n)))
    rows.fixed = True
    problem.budget.enter(START)
    sweep(rows, 1)
    return rows.lists


cdef int row_minimum(BalancedProblem problem) except -1:
    """Also completes a forest that is partly filled, and then reads only the rows with mass left."""
    mark_open(problem)
    return sweep(SortedCosts(problem), INT_MAX)


cdef int sweep(SortedCosts side, int per_visit) except -1:
    """Visit the open rows or columns in turn, again and again, and let each allocate so many times."""
    cdef int waiting = side.count
    cdef int k, shipped, kept
    with nogil:
        for k in range(waiting):
            side.waiting[k] = k
        while waiting:
            kept = 0
            for k in range(waiting):
                shipped = 0
                while shipped < per_visit and side.ship(side.waiting[k]):
                    shipped += 1
                side.waiting[kept] = side.waiting[k]
                if shipped == per_visit:
                    kept += 1
            waiting = kept
    return 0


cdef int alternate(SortedCosts rows, SortedCosts columns) except -1:
    cdef int row = 0
    cdef int column = 0
    with nogil:
        while row >= 0 and column >= 0:
            row = ship_next(rows, row)
            column = ship_next(columns, column)
    return 0


cdef int ship_next(SortedCosts side, int index) except -2 nogil:
    """Allocate in the first row or column from `index` on that can. Returns the index after that one, or -1."""
    cdef int arcs = side.forest.arcs
    cdef int step
    for step in range(side.count):
        side.ship(index)
        index = index + 1 if index + 1 < side.count else 0
        if side.forest.arcs > arcs:
            spend(side.problem.budget, 4 * <long long>step)
            return index
    return -1


cdef int northwest_corner(BalancedProblem problem) except -1 nogil:
    """Also completes a forest that is partly filled. It reads a whole row only to get past a forbidden pair."""
    cdef const double* residual = &problem.forest.residual[0]
    cdef int n = problem.n
    cdef int first_open = 0
    cdef int i, k
    cdef double cost = 0
    cdef Row row
    for i in range(problem.m):
        while residual[n + i] > 0:
            while first_open < n and residual[first_open] == 0:
                first_open += 1
            spend(problem.budget, 20 * problem.cost.reader.read_work)
            cost = problem.cost.at(i, first_open) if first_open < n else INFINITY
            if not fabs(cost) < INFINITY:
                break
            ship(problem, i, first_open, cost)
        if residual[n + i] > 0 and first_open < n:
            problem.cost.read(i, &row)
            spend(problem.budget, row.count)
            k = first_open if row.column == NULL else 0
            while k < row.count and residual[n + i] > 0:
                if fabs(row.cost[k]) < INFINITY:
                    ship(problem, i, column_of(&row, k), row.cost[k])
                k += 1
    return 0


cdef int houthakker(SortedCosts rows, SortedCosts columns) except -1:
    cdef int mutual = 1
    cdef int i, k
    with nogil:
        while mutual:
            mutual = 0
            for i in range(rows.count):
                if is_open(rows, i) and rows.best(i, False) and columns.best(rows.partner, False):
                    rows.waiting[mutual] = i
                    if columns.partner == i:
                        mutual += 1
            spend(rows.problem.budget, rows.count)
            for k in range(mutual):
                rows.ship(rows.waiting[k])
    return 0


cdef int vogel(SortedCosts rows, SortedCosts columns) except -1:
    cdef int row, column
    cdef double in_row, in_column
    with nogil:
        while True:
            in_row = largest_opportunity(rows, &row)
            in_column = largest_opportunity(columns, &column)
            if in_row == -INFINITY:
                break
            if in_row >= in_column:
                rows.ship(row)
            else:
                columns.ship(column)
    return 0


cdef double largest_opportunity(SortedCosts side, int* where) except? -1 nogil:
    """The largest gap between the two smallest costs of an open row or column; inf where it has only one."""
    cdef double largest = -INFINITY
    cdef int index
    for index in range(side.count):
        if is_open(side, index) and side.best(index, True) and side.runner_up - side.cost > largest:
            largest = side.runner_up - side.cost
            where[0] = index
    spend(side.problem.budget, side.count)
    return largest


cdef int russell(SortedCosts rows, SortedCosts columns) except -1:
    """The maxima only fall, so a row's old lowest price is a bound, and only the leading row is rescanned."""
    cdef BalancedProblem problem = rows.problem
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int i, leader
    cdef double[::1] highest = reals(m + n)
    cdef double[::1] price = reals(m)
    cdef double lowest
    price[:] = -INFINITY
    with nogil:
        find_maxima(rows, columns, &highest[0])
        while True:
            leader = -1
            lowest = INFINITY
            for i in range(m):
                if is_open(rows, i) and price[i] - highest[n + i] < lowest:
                    leader = i
                    lowest = price[i] - highest[n + i]
            spend(problem.budget, m)
            if leader < 0:
                break
            problem.scanner.best(leader, &highest[0], INFINITY, 1, 0)
            if problem.scanner.minimum == price[leader]:
                ship(problem, leader, problem.scanner.column[0], problem.scanner.cost[0])
                find_maxima(rows, columns, &highest[0])
            else:
                price[leader] = problem.scanner.minimum
    return 0


cdef int find_maxima(SortedCosts rows, SortedCosts columns, double* highest) except -1 nogil:
    side_maxima(rows, highest)
    return side_maxima(columns, highest)


cdef int side_maxima(SortedCosts side, double* highest) except -1 nogil:
    """By node, the highest finite cost among open pairs, or -inf."""
    cdef int index
    for index in range(side.count):
        highest[side.base + index] = -INFINITY
        if is_open(side, index) and side.best(index, False):
            # Clipped, so that no price overflows.
            highest[side.base + index] = max(-LARGEST_ESTIMATE, min(-side.cost, LARGEST_ESTIMATE))
    return 0


cdef double[::1] maxima(BalancedProblem problem):
    cdef double[::1] highest = reals(problem.m + problem.n)
    cdef SortedCosts rows = filled(SortedCosts(problem, 1, dearest=True))
    cdef SortedCosts columns = filled(SortedCosts(problem, 1, columns=True, dearest=True))
    with nogil:
        find_maxima(rows, columns, &highest[0])
    return highest


cdef double[::1] means(BalancedProblem problem):
    """By node, the mean of the finite costs among open pairs."""
    cdef int n = problem.n
    cdef int i, j, k
    cdef double[::1] total = reals(problem.m + n)
    cdef double[::1] count = reals(problem.m + n)
    cdef Row row
    total[:] = 0
    count[:] = 0
    with nogil:
        for i in range(problem.m):
            problem.cost.read(i, &row)
            spend(problem.budget, 4 * <long long>row.count)
            for k in range(row.count):
                j = column_of(&row, k)
                if row.cost[k] < INFINITY and problem.mass[j] > 0:
                    total[j] += row.cost[k]
                    count[j] += 1
                    total[n + i] = total[n + i] + row.cost[k]
                    count[n + i] = count[n + i] + 1
        for k in range(problem.m + n):
            total[k] /= max(count[k], 1.0)
    return total
