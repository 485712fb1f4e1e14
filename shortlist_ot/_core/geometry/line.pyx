"""Sorted points on a line. Every metric is convex there, so the northwest corner rule is optimal (Monge)."""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport START, spend
from ..base.fixed_point cimport FixedPoint, add_double, add_number, lowest_bit, set_number, value
from ..base.kernels cimport SQEUCLIDEAN
from ..costs.reader cimport Space
from ..simplex.forest cimport add_arc
from ..simplex.solver cimport Solver, are_oversized
from ..simplex.tableau cimport Tableau

cdef extern from "math.h":
    double fma(double, double, double) noexcept nogil


# A number in two doubles. The potentials are sums along the whole line, and one double would let their errors show.
cdef struct Wide:
    double high, low


cdef int solve_line(Solver solver) except -1 nogil:
    """Leave the result as Solver.optimise() does; or return false, if the loaded problem is not for this."""
    cdef int n = solver.tableau.n, nodes = n + solver.tableau.m, node
    cdef double* potential = &solver.forest.potential[0]
    cdef double largest = 0, finest = INFINITY, sizes = 0, costs = 0
    if solver.tableau.cost.reader.space.d != 1 or solver.tableau.cost.reader.bordered or solver.tableau.cost.scale != 1:
        return False
    if not (is_sorted(solver.tableau, 0, n) and is_sorted(solver.tableau, n, nodes)):
        return False
    solver.budget.enter(START)
    climb_staircase(solver, solver.flows.numbers, potential)
    for node in range(nodes):
        largest, sizes = max(largest, fabs(potential[node])), sizes + solver.tableau.mass[node] * fabs(potential[node])
        finest = min(finest, lowest_bit(potential[node]) if potential[node] else 1)
    for node in range(solver.forest.arcs):
        costs += solver.forest.flow[node] * solver.forest.cost[node]
    if are_oversized(sizes, costs):
        solver.forest.clear(solver.tableau.m, n, &solver.tableau.mass[0])
        return False
    solver.flows.drop_roundoff()
    solver.proof.potentials.clear(nodes, 2 * largest, finest)
    for node in range(nodes):
        add_double(solver.proof.potentials, node, potential[node])
    return True


cdef inline double position(Tableau tableau, int node) noexcept nogil:
    cdef Space space = tableau.cost.reader.space
    return (space.y if node < tableau.n else space.x)[tableau.index[node]]


cdef bint is_sorted(Tableau tableau, int first, int end) noexcept nogil:
    cdef int node
    for node in range(first + 1, end):
        if position(tableau, node - 1) > position(tableau, node):
            return False
    return True


cdef int climb_staircase(Solver solver, FixedPoint numbers, double* potential) except -1 nogil:
    """Allocate from the exact weights. Each step adds one node, whose potential makes its pair tight."""
    cdef int n = solver.tableau.n, nodes = n + solver.tableau.m, i = n, j = 0
    cdef int supply = nodes, demand = nodes + 1, surplus = 2 * nodes  # in `numbers`
    cdef double flow
    cdef Wide u = Wide(0, 0), v
    cdef bint origin_is_new = False, origin_is_done
    set_number(numbers, supply, i)
    set_number(numbers, demand, j)
    while i < nodes and j < n:
        if origin_is_new:
            u = less(true_cost(solver.tableau, i, j), v)
        else:
            v = less(true_cost(solver.tableau, i, j), u)
        potential[i], potential[j] = u.high, v.high
        set_number(numbers, surplus, supply)
        add_number(numbers, surplus, demand, -1)
        origin_is_done = value(numbers, surplus) <= 0
        flow = value(numbers, supply if origin_is_done else demand)
        if flow > 0:
            add_arc(solver.forest, i - n, j, flow, solver.tableau.cost.at(i - n, j))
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


cdef inline Wide exact_sum(double x, double y) noexcept nogil:
    cdef double high = x + y, part = high - x
    return Wide(high, (x - (high - part)) + (y - part))


cdef inline Wide less(Wide x, Wide y) noexcept nogil:
    cdef Wide highs = exact_sum(x.high, -y.high)
    return exact_sum(highs.high, highs.low + (x.low - y.low))


cdef inline Wide true_cost(Tableau tableau, int origin, int destination) noexcept nogil:
    cdef Wide away = exact_sum(position(tableau, origin), -position(tableau, destination))
    cdef double square = away.high * away.high
    if tableau.cost.reader.space.metric == SQEUCLIDEAN:
        return Wide(square, fma(away.high, away.high, -square) + 2 * away.high * away.low)
    return away if away.high >= 0 else Wide(-away.high, -away.low)
