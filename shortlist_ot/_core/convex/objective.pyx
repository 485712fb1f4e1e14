"""The two objectives of a problem with convex penalties. By weak duality, the optimum lies between them."""

from libc.math cimport INFINITY, fabs

from ..base.common cimport pow2
from ..base.magnitudes cimport TINY_VALUE
from ..base.two_sum cimport Wide, plus
from .penalty cimport FIXED, KL, Side, dual_term, lone_potential, primal_term
from .settling cimport side_of

# Half of what `Solution.verify` allows: of the primal's terms, of the dual's, and of the penalties' own scale.
cdef double PRIMAL_SHARE = 0.5e-12
cdef double DUAL_SHARE = 0.5e-14
cdef double PENALTY_SHARE = 0.5e-24
# The share of its terms that a bound gives up for their rounding.
cdef double ROUNDING = pow2(-50)


cdef Objective primal_objective(Settling settling, Plan plan) noexcept nogil:
    """Of a settled plan. Its least flows stand for none."""
    cdef double* moved = &settling.carried[0]
    cdef Wide total = Wide(0, 0)
    cdef double size = 0
    cdef double term
    cdef int node, arc
    for node in range(settling.nodes):
        moved[node] = 0
    for arc in range(plan.arcs):
        if plan.flow[arc] > TINY_VALUE:
            moved[plan.destination[arc]] += plan.flow[arc]
            moved[settling.n + plan.origin[arc]] += plan.flow[arc]
            term = plan.flow[arc] * plan.cost[arc]
            total = plus(total, term)
            size += fabs(term)
    for node in range(settling.nodes):
        term = primal_term(side_of(settling, node), settling.weight[node], moved[node])
        total = plus(total, term)
        size += fabs(term)
    return Objective(total.high + total.low, size)


cdef void lower_to_lone(Settling settling, double* potential, int first, int end) noexcept nogil:
    """Lower those of these nodes' potentials that are higher than is of any use."""
    cdef int node
    for node in range(first, end):
        if side_of(settling, node).kind != FIXED:
            potential[node] = min(potential[node], lone_potential(side_of(settling, node), settling.weight[node]))


cdef Objective dual_objective(Settling settling, const double* potential) noexcept nogil:
    """Of feasible potentials, which are no higher than the lone ones."""
    cdef Wide total = Wide(0, 0)
    cdef double size = 0
    cdef double term
    cdef Side side
    cdef int node
    for node in range(settling.nodes):
        side = side_of(settling, node)
        term = dual_term(side, settling.weight[node], potential[node])
        total = plus(total, term)
        size += fabs(term)
        if side.kind == KL and potential[node] < 0:  # the term is steeper than its size shows
            size += potential[node] / side.r * term
    if not size < INFINITY:
        return Objective(-INFINITY, 0)
    return Objective(total.high + total.low - ROUNDING * size, size)


cdef bint is_closed(Settling settling, Objective primal, Objective dual) noexcept nogil:
    """Whether the duality gap is as small as the manual promises."""
    cdef double allowed = PRIMAL_SHARE * primal.size + DUAL_SHARE * dual.size
    cdef int node
    for node in range(settling.nodes):
        allowed += PENALTY_SHARE * primal_term(side_of(settling, node), settling.weight[node], 0)
    return primal.value - dual.value <= allowed
