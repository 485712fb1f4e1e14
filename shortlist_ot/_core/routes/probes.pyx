"""Reads a few costs to guess the structure of a problem, for the chooser.

A second difference is c[i, j] + c[k, l] - c[i, l] - c[k, j], the cost of letting two origins exchange their
destinations. Where it is zero, plans tie; where its sign follows from an order of the rows and columns, the matrix is a
Monge matrix. A wrong guess costs time, never correctness.
"""

from libc.math cimport INFINITY, fabs, sqrt

from ..base.budget cimport spend
from ..base.common cimport pow2
from ..base.quantile cimport median
from ..costs.reader cimport Row
from ..scans.scanner cimport hashed_index
from ..simplex.problem cimport SAMPLE, BalancedProblem, is_dummy
from . cimport thresholds

cdef enum:
    MONGE_PROBES = 40     # clouds in the plane pass each with a chance of about two thirds
    ADDITIVE_PROBES = 24
    FIRST_PROBES = 5      # of those; if none of them vanishes, the rest are spared
    PROBED_FROM = 16      # nodes on a side; with fewer, most probes would name a row or a column twice
    WALL_RATIO = 100      # of a cost that stands for "forbidden" to the ordinary ones, at least
    WALL_MARGINS = 16     # the wall is put at so many times the bound on the ordinary costs
    WALLED_ONE_IN = 10    # of a row's pairs, at least, have that cost
    PROBED_ROWS = 8
    METRIC_PROBES = 3     # bins, each with its nearest neighbour
    WIDTH_PROBES = 15
    FIRST_WIDTHS = 4      # of those; if none of them is thin, the rest are spared
    WIDTH_ONE_IN = 8      # of a row's pairs lie within its width
    ALIKE = 8             # two destinations look alike to an origin if their costs are this much closer than any two

# A metric that was computed in single precision, or from inner products, is off by up to this share of its values.
cdef double METRIC_ROUNDING = pow2(-16)
# This share of a cost outweighs the rounding of a difference between costs, and hardly ever a true difference.
cdef double TIE_BREAK = pow2(-30)


cdef enum Verdict:
    REFUTED
    TIED      # a second difference vanishes
    FORETOLD


cdef int probe_costs(BalancedProblem problem, bint for_patches) except -1 nogil:
    """Begin the profile of a new problem. Patches take no notice of ties."""
    problem.profile.additive = 0 if for_patches else additive_percent(problem)
    problem.profile.equal_weights = has_equal_weights(problem)
    if not problem.cost.reader.is_distance:
        problem.profile.wall = wall_of(problem)
    if problem.role != SAMPLE:
        problem.profile.many_dimensions = False
    problem.profile.lists_collide = False
    problem.profile.tied_lists = 0
    problem.profile.tied_flows = False
    return 0


cdef int probe_lists(BalancedProblem problem, const double* v) except -1 nogil:
    """Look at a few origins' lists under v. In few dimensions, the best two of one look alike to other origins."""
    cdef double alike
    cdef double beyond_chance = collisions(problem, v, thresholds.SAMPLE_PROBE_LENGTH, &alike)
    problem.profile.lists_collide = beyond_chance > thresholds.SAMPLE_ABOVE_COLLISIONS
    problem.profile.many_dimensions = 100 * alike <= thresholds.MOST_ALIKE_PERCENT
    return 0


cdef bint looks_monge(BalancedProblem problem) noexcept nogil:
    """Whether the corners foretell the signs of some second differences. Only a stored matrix is searched for ends."""
    cdef Verdict verdict = foretell_signs(problem, any_corners(problem), False)
    if verdict == TIED and not problem.cost.reader.is_distance and problem.cost.reader.read_work == 1:
        verdict = foretell_signs(problem, outermost_corners(problem), True)
    return verdict == FORETOLD


cdef Corners corners_of(BalancedProblem problem) noexcept nogil:
    """Under a strictly convex cost any will do. Under a distance, all that lies beyond both rows ties."""
    if foretell_signs(problem, any_corners(problem), False) == TIED:
        return outermost_corners(problem)
    return any_corners(problem)


cdef inline Corners any_corners(BalancedProblem problem) noexcept nogil:
    return Corners(0, problem.m // 2, 0, problem.n // 2)


cdef Verdict foretell_signs(BalancedProblem problem, Corners corners, bint allows_ties) noexcept nogil:
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int k, i, j, other_i, other_j, sign, by_rows, by_columns
    cdef int first = second_difference(problem, corners.row, corners.other_row, corners.column, corners.other_column)
    if first == 0:
        return TIED
    for k in range(MONGE_PROBES):
        i = hashed_index(k + 1, m)
        j = hashed_index(k * k + 2, n)
        other_i = (i + 1 + hashed_index(3 * k + 2, m - 1)) % m
        other_j = (j + 1 + hashed_index(7 * k + 4, n - 1)) % n
        sign = second_difference(problem, i, other_i, j, other_j)
        if sign == 0 and allows_ties:
            continue
        by_rows = second_difference(problem, i, other_i, corners.column, corners.other_column)
        by_columns = second_difference(problem, corners.row, corners.other_row, j, other_j)
        if first * by_rows * by_columns * sign <= 0:
            return REFUTED if sign and by_rows and by_columns else TIED
    return FORETOLD


cdef Corners outermost_corners(BalancedProblem problem) noexcept nogil:
    """The ends of both sides, if the costs are distances on a line."""
    cdef Corners corners = any_corners(problem)
    cdef double lowest = INFINITY
    cdef double highest = -INFINITY
    cdef double key
    cdef int i
    find_end_columns(problem, &corners)
    for i in range(problem.m):
        key = problem.cost.at(i, corners.column) - problem.cost.at(i, corners.other_column)
        if key < lowest:
            lowest = key
            corners.row = i
        if key > highest:
            highest = key
            corners.other_row = i
    return corners


cdef void find_end_columns(BalancedProblem problem, Corners* corners) noexcept nogil:
    """One end is the farthest from a row. The other has the most different key, and of such is again the farthest.

    If all keys tie, the columns lie to one side of both rows, and the other end is the nearest.
    """
    cdef double farthest = -INFINITY
    cdef double least = INFINITY
    cdef double best = -INFINITY
    cdef int nearest = 0
    cdef double cost, score
    cdef int j
    for j in range(problem.n):
        cost = problem.cost.at(corners.row, j)
        if cost > farthest:
            farthest = cost
            corners.column = j
        if cost < least:
            least = cost
            nearest = j
    cdef double key_of_end = farthest - problem.cost.at(corners.other_row, corners.column)
    for j in range(problem.n):
        cost = problem.cost.at(corners.row, j)
        score = fabs(cost - problem.cost.at(corners.other_row, j) - key_of_end) + TIE_BREAK * cost
        if score > best:
            best = score
            corners.other_column = j
    if not second_difference(problem, corners.row, corners.other_row, corners.column, corners.other_column):
        corners.other_column = nearest


cdef int looks_additive(BalancedProblem problem) except -1 nogil:
    """Whether each cost seems a row's term plus a column's. Two whole rows must agree, as exceptions may be rare."""
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int k
    if second_difference(problem, 0, m // 2, 0, n // 2) or additive_percent(problem) < 100:
        return False
    for k in range(n):
        if second_difference(problem, 0, m // 2, 0, k):
            return False
        spend(problem.budget, 20 * problem.cost.reader.read_work)
    return True


cdef int looks_metric(BalancedProblem problem, const int* twin) except -1 nogil:
    """Whether a few bins cost nothing to stay in, and gain nothing by a detour through their nearest neighbours.

    `twin` gives by node the other node of its bin, or -1, and some node has one.
    """
    cdef int k, j
    for k in range(METRIC_PROBES):
        j = hashed_index(k + 1, problem.n)
        while twin[j] < 0:
            j = j + 1 if j + 1 < problem.n else 0
        if not is_metric_at(problem, twin, j):
            return False
    return True


cdef int is_metric_at(BalancedProblem problem, const int* twin, int own) except -1 nogil:
    """The triangle inequality from this destination's bin. A convex cost breaks it most clearly by a short step."""
    cdef int n = problem.n
    cdef int i = twin[own] - n
    cdef int nearest = own
    cdef int j
    cdef double step = INFINITY
    cdef double staying = fabs(problem.cost.at(i, own))
    cdef double* direct
    cdef Row row
    if staying > 0 and not staying < METRIC_ROUNDING * problem.cost.at(i, (own + n // 2) % n):
        return False
    direct = problem.scratch.reals(n)
    problem.cost.read(i, &row)
    if row.column != NULL:
        return False
    for j in range(n):
        direct[j] = row.cost[j]
        if staying < direct[j] < step and twin[j] >= 0:
            step = direct[j]
            nearest = j
    if nearest == own:
        return False
    problem.cost.read(twin[nearest] - n, &row)
    if row.column != NULL:
        return False
    for j in range(n):
        if problem.mass[j] > 0 and not 0 <= (1 - METRIC_ROUNDING) * direct[j] <= step + row.cost[j]:
            if not is_dummy(problem, j):
                return False
    return True


cdef int additive_percent(BalancedProblem problem) noexcept nogil:
    """The share of a few second differences that vanish, so that plans tie; 0 if the first ones do not.

    Those do not count in which a largest cost cancels itself. That is as a rule a threshold, or a forbidden pair, which
    says nothing of the pairs that a plan uses.
    """
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int unequal = 0
    cdef int k, i, other_i, j, other_j
    if min(m, n) < PROBED_FROM:
        return 0
    for k in range(1, ADDITIVE_PROBES + 1):
        i = hashed_index(k, m)
        other_i = hashed_index(k * k + 20, m)
        j = hashed_index(3 * k, n)
        other_j = hashed_index(k + 50, n)
        if second_difference(problem, i, other_i, j, other_j) != 0:
            unequal += 1
        elif i != other_i and j != other_j and cancels_itself(problem, i, other_i, j, other_j):
            unequal += 1
        if k == FIRST_PROBES and unequal == k:
            return 0
    return 100 - 100 * unequal // ADDITIVE_PROBES


cdef double wall_of(BalancedProblem problem) except? -1 nogil:
    """A number between the ordinary costs and one huge cost that stands for "forbidden"; inf if a row shows none."""
    cdef double lowest = INFINITY
    cdef double highest = -INFINITY
    cdef double ordinary
    cdef int walls = 0
    cdef int k
    cdef Row row
    if problem.n < PROBED_FROM:
        return INFINITY
    problem.cost.read(problem.m // 2, &row)
    for k in range(row.count):
        highest = max(highest, row.cost[k] if row.cost[k] < INFINITY else lowest)
        lowest = min(lowest, row.cost[k])
    cdef double margin = (highest - lowest) / WALL_RATIO
    ordinary = lowest
    for k in range(row.count):
        if row.cost[k] < highest - margin:
            ordinary = max(ordinary, row.cost[k])
            if ordinary > lowest + margin:
                return INFINITY
        else:
            walls += 1
    if lowest < ordinary and fabs(lowest) < margin and WALLED_ONE_IN * walls > row.count:
        return WALL_MARGINS * margin
    return INFINITY


cdef bint cancels_itself(BalancedProblem problem, int i, int other_i, int j, int other_j) noexcept nogil:
    cdef double first = problem.cost.at(i, j)
    cdef double second = problem.cost.at(other_i, other_j)
    cdef double third = problem.cost.at(i, other_j)
    cdef double fourth = problem.cost.at(other_i, j)
    return max(first, second) == max(third, fourth) or not first + second + third + fourth < INFINITY


cdef int second_difference(BalancedProblem problem, int i, int other_i, int j, int other_j) noexcept nogil:
    """The sign of a second difference, or 0 if rounding could explain it."""
    cdef double straight = problem.cost.at(i, j) + problem.cost.at(other_i, other_j)
    cdef double crossed = problem.cost.at(i, other_j) + problem.cost.at(other_i, j)
    if not fabs(straight - crossed) > pow2(-48) * fabs(straight):
        return 0
    return 1 if straight > crossed else -1


cdef double collisions(BalancedProblem problem, const double* v, int length, double* alike) except -1 nogil:
    """How often a few origins' lists of this length share a destination, over what chance would have.

    `alike`, if given, gets the share of other origins to which their best two destinations look alike.
    """
    cdef int m = problem.m
    cdef int n = problem.n
    cdef int rows = PROBED_ROWS + <int>sqrt(n) // 2
    cdef int votes = 0
    cdef int row, k, count
    cdef int* listed = problem.scratch.indices(n)
    cdef int* column = &problem.scanner.column[0]
    cdef double entries = 0
    cdef double shared = 0
    for k in range(n):
        listed[k] = 0
    for row in range(rows):
        count = problem.scanner.best(hashed_index(row, m), v, INFINITY, length, hashed_index(2 * row, n))
        entries += count
        for k in range(count):
            shared += listed[column[k]]
            listed[column[k]] += 1
        if alike and count > 1:
            for k in range(PROBED_ROWS):
                if look_alike(problem, column[0], column[1], rows + PROBED_ROWS * row + k):
                    votes += 1
    if alike:
        alike[0] = votes / <double>(PROBED_ROWS * rows)
    return shared / (entries * entries / (2 * n)) if shared else 0


cdef bint look_alike(BalancedProblem problem, int j, int other, int draw) noexcept nogil:
    cdef int i = hashed_index(draw, problem.m)
    cdef int any_ = hashed_index(<unsigned>draw * draw, problem.n)
    cdef double cost = problem.cost.at(i, j)
    return ALIKE * fabs(cost - problem.cost.at(i, other)) < fabs(cost - problem.cost.at(i, any_)) < problem.profile.wall


cdef int most_rows_have_candidates(BalancedProblem problem, const double* v, const double* u) except -1 nogil:
    """Whether most of a few origins have a price below their potential by more than rounding; NULL stands for zeros."""
    cdef int votes = 0
    cdef int row, i
    cdef double rounding = 0
    if u:
        for i in range(problem.m):
            rounding = max(rounding, pow2(-36) * fabs(u[i]))
    for row in range(PROBED_ROWS):
        i = hashed_index(row, problem.m)
        if problem.scanner.row_minimum(i, v) < (u[i] if u else 0) - rounding:
            votes += 1
    return 2 * votes > PROBED_ROWS


cdef bint many_tie_but_for_rounding(BalancedProblem problem, double ceiling) noexcept nogil:
    """For rebased costs, whose rounding errors are below `ceiling`."""
    cdef int near = 0
    cdef int rounded = 0
    cdef int k
    cdef double cost
    for k in range(100):  # so that the counts are percentages
        cost = problem.cost.at(hashed_index(k + 1, problem.m), hashed_index(k * k + 2, problem.n))
        if cost < ceiling:
            near += 1
            if cost != 0:
                rounded += 1
    return near >= thresholds.NEAR_TIES_PERCENT and rounded >= thresholds.ROUNDED_TIES_PERCENT


cdef int looks_thin(BalancedProblem problem, const double* v) except -1 nogil:
    """Whether an origin's good destinations lie along a line, across which its prices rise like a parabola.

    Four times as many of them then span 16 times the prices. If they fill a plane, it is 4 times.
    """
    cdef double[WIDTH_PROBES] growths
    cdef double largest = 0
    cdef double width, inner
    cdef int probe
    for probe in range(WIDTH_PROBES):
        width = row_width(problem, v, probe, &inner)
        growths[probe] = width / inner if 0 < inner < INFINITY else 0
        largest = max(largest, growths[probe])
        if probe + 1 == FIRST_WIDTHS and largest < <int>thresholds.THIN_FROM_GROWTH:
            return False
    return <int>thresholds.THIN_FROM_GROWTH <= median(growths, WIDTH_PROBES) <= <int>thresholds.THIN_UP_TO_GROWTH


cdef double typical_width(BalancedProblem problem, const double* v) except -1 nogil:
    cdef double[WIDTH_PROBES] widths
    cdef double inner
    cdef int probe
    for probe in range(WIDTH_PROBES):
        widths[probe] = row_width(problem, v, probe, &inner)
    return median(widths, WIDTH_PROBES)


cdef double row_width(BalancedProblem problem, const double* v, int probe, double* inner) except -1 nogil:
    """The span of the prices of a probed origin's best pairs; and in `inner`, that of the best quarter of those."""
    cdef int i = hashed_index(probe + 1, problem.m)
    cdef int count = problem.scanner.best(i, v, problem.profile.wall, max(2, problem.n // WIDTH_ONE_IN), 0)
    cdef const double* price = &problem.scanner.price[0]
    inner[0] = price[count // 4] - price[0] if count else 0
    return price[count - 1] - price[0] if count else 0


cdef bint has_light_origins(BalancedProblem problem) noexcept nogil:
    cdef int i
    for i in range(problem.m):
        if not problem.mass[problem.n + i] * problem.n < problem.total / <int>thresholds.LIGHT_ONE_IN:
            return False
    return True


cdef bint has_equal_weights(BalancedProblem problem) noexcept nogil:
    cdef int node
    for node in range(problem.m + problem.n):
        if problem.mass[node] != problem.mass[0]:
            return False
    return problem.m == problem.n
