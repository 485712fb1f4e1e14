"""Transport between sorted points on a line, without a pivot.

Every metric is convex there, so the costs form a Monge matrix, for which the northwest corner rule is optimal (Hoffman,
"On simple linear programming problems", 1963). The flows come from the exact weights. The potentials are sums along the
whole line, so they are kept in two doubles.
"""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport START, spend
from ..base.fixed_point cimport FixedPoint, add_double, add_number, lowest_bit, set_number, value
from ..base.kernels cimport SQEUCLIDEAN
from ..base.route cimport Route
from ..base.two_sum cimport Wide, two_sum
from ..costs.reader cimport Space
from ..simplex.forest cimport add_arc
from ..simplex.problem cimport BalancedProblem, take
from ..simplex.solver cimport Solver, are_oversized

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil


cdef int solve_line(Solver solver) except -1 nogil:
    """Leave the result as Solver.optimise() does; or return false, if the points are not in order."""
    cdef int n = solver.problem.n, nodes = n + solver.problem.m, node
    cdef double* potential = &solver.forest.potential[0]
    cdef double largest = 0, finest = INFINITY, sizes = 0, costs = 0
    if not (is_sorted(solver.problem, 0, n) and is_sorted(solver.problem, n, nodes)):
        return False
    solver.budget.enter(START)
    climb_staircase(solver, solver.flows.numbers, potential)
    for node in range(nodes):
        largest, sizes = max(largest, fabs(potential[node])), sizes + solver.problem.mass[node] * fabs(potential[node])
        finest = min(finest, lowest_bit(potential[node]) if potential[node] else 1)
    for node in range(solver.forest.arcs):
        costs += solver.forest.flow[node] * solver.forest.cost[node]
    if are_oversized(sizes, costs):
        solver.forest.clear(solver.problem.m, n, &solver.problem.mass[0])
        return False
    take(solver.problem, Route.LINE)
    solver.flows.drop_roundoff()
    solver.proof.potentials.clear(nodes, 2 * largest, finest)
    for node in range(nodes):
        add_double(solver.proof.potentials, node, potential[node])
    return True


cdef inline double position(BalancedProblem problem, int node) noexcept nogil:
    cdef Space space = problem.cost.reader.space
    return (space.y if node < problem.n else space.x)[problem.index[node]]


cdef bint is_sorted(BalancedProblem problem, int first, int end) noexcept nogil:
    cdef int node
    for node in range(first + 1, end):
        if position(problem, node - 1) > position(problem, node):
            return False
    return True


cdef int climb_staircase(Solver solver, FixedPoint numbers, double* potential) except -1 nogil:
    """Allocate from the exact weights. Each step adds one node, whose potential makes its pair tight."""
    cdef int n = solver.problem.n, nodes = n + solver.problem.m, i = n, j = 0
    cdef int supply = nodes, demand = nodes + 1, surplus = 2 * nodes  # in `numbers`
    cdef double flow
    cdef Wide u = Wide(0, 0), v
    cdef bint origin_is_new = False, origin_is_done
    set_number(numbers, supply, i)
    set_number(numbers, demand, j)
    while i < nodes and j < n:
        if origin_is_new:
            u = less(true_cost(solver.problem, i, j), v)
        else:
            v = less(true_cost(solver.problem, i, j), u)
        potential[i], potential[j] = u.high, v.high
        set_number(numbers, surplus, supply)
        add_number(numbers, surplus, demand, -1)
        origin_is_done = value(numbers, surplus) <= 0
        flow = value(numbers, supply if origin_is_done else demand)
        if flow > 0:
            add_arc(solver.forest, i - n, j, flow, solver.problem.cost.at(i - n, j))
        if origin_is_done:
            add_number(numbers, demand, supply, -1)
            i += 1
            set_number(numbers, supply, min(i, nodes - 1))
        else:
            j += 1
            set_number(numbers, supply, surplus)
            set_number(numbers, demand, j)
        origin_is_new = origin_is_done
        spend(solver.budget, 60)
    return 0


cdef inline Wide less(Wide x, Wide y) noexcept nogil:
    cdef Wide highs = two_sum(x.high, -y.high)
    return two_sum(highs.high, highs.low + (x.low - y.low))


cdef inline Wide true_cost(BalancedProblem problem, int origin, int destination) noexcept nogil:
    cdef Wide away = two_sum(position(problem, origin), -position(problem, destination))
    cdef double square = away.high * away.high
    if problem.cost.reader.space.metric == SQEUCLIDEAN:
        return Wide(square, fma(away.high, away.high, -square) + 2 * away.high * away.low)
    return away if away.high >= 0 else Wide(-away.high, -away.low)
