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
from ..simplex.exact_potentials cimport are_oversized
from ..simplex.flows cimport ExactFlows
from ..simplex.forest cimport add_arc
from ..simplex.problem cimport BalancedProblem, take

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil


cdef int solve_line(BalancedProblem problem, ExactFlows flows, FixedPoint exact) except -1 nogil:
    """Leave the plan in the forest and the potentials in `exact`; or return false, if the points are not in order."""
    cdef int n = problem.n
    cdef int nodes = n + problem.m
    cdef int node
    cdef double* potential = &problem.forest.potential[0]
    cdef double largest = 0
    cdef double finest = INFINITY
    cdef double sizes = 0
    cdef double costs = 0
    if not (is_sorted(problem, 0, n) and is_sorted(problem, n, nodes)):
        return False
    problem.budget.enter(START)
    climb_staircase(problem, flows.numbers, potential)
    for node in range(nodes):
        largest = max(largest, fabs(potential[node]))
        sizes += problem.mass[node] * fabs(potential[node])
        finest = min(finest, lowest_bit(potential[node]) if potential[node] else 1)
    for node in range(problem.forest.arcs):
        costs += problem.forest.flow[node] * problem.forest.cost[node]
    if are_oversized(sizes, costs):
        problem.forest.clear(problem.m, n, &problem.mass[0])
        return False
    take(problem, Route.LINE)
    flows.drop_roundoff()
    exact.clear(nodes, 2 * largest, finest)
    for node in range(nodes):
        add_double(exact, node, potential[node])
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


cdef int climb_staircase(BalancedProblem problem, FixedPoint numbers, double* potential) except -1 nogil:
    """Allocate from the exact weights. Each step adds one node, whose potential makes its pair tight."""
    cdef int n = problem.n
    cdef int nodes = n + problem.m
    cdef int i = n
    cdef int j = 0
    # Places in `numbers`, after the weights.
    cdef int supply = nodes
    cdef int demand = nodes + 1
    cdef int surplus = 2 * nodes
    cdef double flow
    cdef Wide u = Wide(0, 0)
    cdef Wide v
    cdef bint origin_is_new = False
    cdef bint origin_is_done
    set_number(numbers, supply, i)
    set_number(numbers, demand, j)
    while i < nodes and j < n:
        if origin_is_new:
            u = less(true_cost(problem, i, j), v)
        else:
            v = less(true_cost(problem, i, j), u)
        potential[i] = u.high
        potential[j] = v.high
        set_number(numbers, surplus, supply)
        add_number(numbers, surplus, demand, -1)
        origin_is_done = value(numbers, surplus) <= 0
        flow = value(numbers, supply if origin_is_done else demand)
        if flow > 0:
            add_arc(problem.forest, i - n, j, flow, problem.cost.at(i - n, j))
        if origin_is_done:
            add_number(numbers, demand, supply, -1)
            i += 1
            set_number(numbers, supply, min(i, nodes - 1))
        else:
            j += 1
            set_number(numbers, supply, surplus)
            set_number(numbers, demand, j)
        origin_is_new = origin_is_done
        spend(problem.budget, 60)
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
