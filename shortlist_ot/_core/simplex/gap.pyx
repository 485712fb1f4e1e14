"""Stops a solve whose plan is as close to the optimum as the caller asked for.

Under any potentials v, give each origin the least of its prices as its u. A feasible plan then costs more than the
dual objective by its *shortfall*: the sum of each flow times its reduced cost. A solve stops, as it would at a limit,
once that seems to be within the gap. The result is completed and bounded like any stopped one, and _run/gap.py checks
the claim on it, so an estimate that was too hopeful costs only time.
"""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs

from ..base.common cimport pow2
from .basis cimport node_potential, origin_potential
from .minima cimport row_minimum

from ..base.budget import LimitReached

# The share of the gap that an estimate may use.
cdef double MARGIN = 0.95
# The share of its terms that the bound gives up for their rounding, and for that of the weights.
cdef double ROUNDING = pow2(-48)


class GapReached(LimitReached):
    pass


cdef bint may_stop_early(BalancedProblem problem) noexcept nogil:
    """Whether there is a gap or a limit. If not, nothing needs to be kept for a bound."""
    return problem.gap > 0 or problem.budget.deadline < INFINITY or problem.budget.max_pivots < LLONG_MAX


cdef double beyond_gap(BalancedProblem problem, double cost, double shortfall) noexcept nogil:
    """By how much the shortfall of a plan that places all mass is too large. The amounts may be in any one unit."""
    cdef double allowed = MARGIN * problem.gap * fabs(cost)
    return shortfall - allowed if allowed < INFINITY else INFINITY


cdef int stop_if_within_gap(BalancedProblem problem, double cost, double shortfall) except -1 nogil:
    if beyond_gap(problem, cost, shortfall) <= 0:
        with gil:
            raise GapReached("gap")
    return 0


cdef double cost_of_basis(BalancedProblem problem) except? -1 nogil:
    """For each unit of the total mass, like the shortfall. The working cost is not rebased."""
    cdef double cost = 0
    cdef int node
    for node in range(problem.basis.root):
        if 0 <= problem.basis.parent[node] < problem.basis.root:
            cost += problem.basis.flow[node] / problem.total * problem.basis.cost[node]
    return cost


cdef double shortfall_of_basis(BalancedProblem problem) except? -1 nogil:
    """Under its own potentials. This reads or searches every row."""
    cdef const double* v = &problem.basis.potential[0]
    cdef double shortfall = 0
    cdef double share
    cdef int node, i
    problem.cost.reader.potentials_version = 0
    for node in range(problem.basis.root):
        if problem.mass[node] == 0:
            continue
        share = problem.mass[node] / problem.total
        shortfall += share * ROUNDING * fabs(node_potential(problem.basis, node))
        if node >= problem.n:
            i = node - problem.n
            shortfall += share * (origin_potential(problem.basis, i) - row_minimum(problem.scanner, i, v))
    problem.cost.reader.potentials_version = 0
    return shortfall
