"""The paper's rules for a first plan.

Ties go to the lowest index, rows before columns. No rule uses a forbidden pair, so one may leave mass
unplaced. Nodes without mass count as exhausted from the start.
"""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs

from .budget cimport SHORTLISTS, START, spend
from .common cimport pow2, reals
from .costs cimport Row, column_of
from .least_cost cimport least_cost
from .lines cimport Lines, is_open, mark_open, ship
from .problem cimport Problem
from .shortlists cimport Shortlists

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


cdef int apply_rule(str name, Problem problem, int shortlist_length) except -1:
    """Fill the forest. This only allocates: each rule releases the GIL for its work."""
    cdef Lines rows
    cdef double[::1] offset
    mark_open(problem)
    problem.budget.enter(START)
    if name in SWEEPS:
        sweep(filled(Lines(problem, columns=SWEEPS[name][0])), SWEEPS[name][1])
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
        russell(filled(Lines(problem, dearest=True)), filled(Lines(problem, columns=True, dearest=True)))
    else:
        rows = filled(Lines(problem))
        if name == "houthakker":
            houthakker(rows, filled(Lines(problem, columns=True)))
        elif name == "vogel":
            vogel(rows, filled(Lines(problem, columns=True)))
        else:
            alternate(rows, filled(Lines(problem, columns=True)))
    return 0


cdef Lines filled(Lines lines):
    with nogil:
        lines.fill_all()
    return lines


cdef Shortlists shortlist_rule(Problem problem, int length):
    """Phases one and two of the Shortlist Method. Returns the shortlists."""
    mark_open(problem)
    problem.budget.enter(SHORTLISTS)
    cdef Lines rows = filled(Lines(problem, min(length, problem.n)))
    rows.fixed = True
    problem.budget.enter(START)
    sweep(rows, 1)
    return rows.lists


cdef int row_minimum(Problem problem) except -1:
    """Also completes a forest that is partly filled, and then reads only the rows with mass left."""
    mark_open(problem)
    return sweep(Lines(problem), INT_MAX)


cdef int sweep(Lines lines, int per_visit) except -1:
    """Visit the open lines in turn, again and again, and let each allocate so many times."""
    cdef int k, shipped, kept, waiting = lines.count
    with nogil:
        for k in range(waiting):
            lines.waiting[k] = k
        while waiting:
            kept = 0
            for k in range(waiting):
                shipped = 0
                while shipped < per_visit and lines.ship(lines.waiting[k]):
                    shipped += 1
                lines.waiting[kept] = lines.waiting[k]
                kept += shipped == per_visit
            waiting = kept
    return 0


cdef int alternate(Lines rows, Lines columns) except -1:
    cdef int row = 0, column = 0
    with nogil:
        while row >= 0 and column >= 0:
            row = ship_next(rows, row)
            column = ship_next(columns, column)
    return 0


cdef int ship_next(Lines lines, int line) except -2 nogil:
    """Allocate in the first line from `line` on that can. Returns the line after that one, or -1."""
    cdef int step, arcs = lines.forest.arcs
    for step in range(lines.count):
        lines.ship(line)
        line = line + 1 if line + 1 < lines.count else 0
        if lines.forest.arcs > arcs:
            spend(lines.problem.budget, 4 * <long long>step)
            return line
    return -1


cdef int northwest_corner(Problem problem) except -1 nogil:
    cdef int i, k, first_open = 0
    cdef Row row
    for i in range(problem.m):
        while first_open < problem.n and problem.forest.rest[first_open] == 0:
            first_open += 1
        problem.cost.read(i, &row)
        spend(problem.budget, row.count)
        k = first_open if row.column == NULL else 0
        while k < row.count and problem.forest.rest[problem.n + i] > 0:
            if fabs(row.cost[k]) < INFINITY:
                ship(problem, i, column_of(&row, k), row.cost[k])
            k += 1
    return 0


cdef int houthakker(Lines rows, Lines columns) except -1:
    cdef int i, k, mutual = 1
    with nogil:
        while mutual:
            mutual = 0
            for i in range(rows.count):
                if is_open(rows, i) and rows.best(i, False) and columns.best(rows.partner, False):
                    rows.waiting[mutual] = i
                    mutual += columns.partner == i
            spend(rows.problem.budget, rows.count)
            for k in range(mutual):
                rows.ship(rows.waiting[k])
    return 0


cdef int vogel(Lines rows, Lines columns) except -1:
    cdef int row, column
    cdef double in_row, in_column
    with nogil:
        while True:
            in_row, in_column = largest_opportunity(rows, &row), largest_opportunity(columns, &column)
            if in_row == -INFINITY:
                break
            if in_row >= in_column:
                rows.ship(row)
            else:
                columns.ship(column)
    return 0


cdef double largest_opportunity(Lines lines, int* where) except? -1 nogil:
    """The largest gap between an open line's two smallest costs; inf where one pair is all it has."""
    cdef double largest = -INFINITY
    cdef int line
    for line in range(lines.count):
        if is_open(lines, line) and lines.best(line, True) and lines.runner_up - lines.cost > largest:
            largest, where[0] = lines.runner_up - lines.cost, line
    spend(lines.problem.budget, lines.count)
    return largest


cdef int russell(Lines rows, Lines columns) except -1:
    """The maxima only fall, so a row's old lowest price is a bound, and only the leading row is rescanned."""
    cdef Problem problem = rows.problem
    cdef int m = problem.m, n = problem.n, i, leader
    cdef double[::1] highest = reals(m + n), price = reals(m)
    cdef double lowest
    price[:] = -INFINITY
    with nogil:
        find_maxima(rows, columns, &highest[0])
        while True:
            leader, lowest = -1, INFINITY
            for i in range(m):
                if is_open(rows, i) and price[i] - highest[n + i] < lowest:
                    leader, lowest = i, price[i] - highest[n + i]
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


cdef int find_maxima(Lines rows, Lines columns, double* highest) except -1 nogil:
    line_maxima(rows, highest)
    return line_maxima(columns, highest)


cdef int line_maxima(Lines lines, double* highest) except -1 nogil:
    """By node, the highest finite cost among open pairs, or -inf."""
    cdef int line
    for line in range(lines.count):
        highest[lines.base + line] = -INFINITY
        if is_open(lines, line) and lines.best(line, False):
            highest[lines.base + line] = max(-pow2(950), min(-lines.cost, pow2(950)))  # so that no price overflows
    return 0


cdef double[::1] maxima(Problem problem):
    cdef double[::1] highest = reals(problem.m + problem.n)
    cdef Lines rows = filled(Lines(problem, 1, dearest=True))
    cdef Lines columns = filled(Lines(problem, 1, columns=True, dearest=True))
    with nogil:
        find_maxima(rows, columns, &highest[0])
    return highest


cdef double[::1] means(Problem problem):
    """By node, the mean of the finite costs among open pairs."""
    cdef int n = problem.n, i, j, k
    cdef double[::1] total = reals(problem.m + n), count = reals(problem.m + n)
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
                    total[j], count[j] = total[j] + row.cost[k], count[j] + 1
                    total[n + i], count[n + i] = total[n + i] + row.cost[k], count[n + i] + 1
        for k in range(problem.m + n):
            total[k] /= max(count[k], 1.0)
    return total
