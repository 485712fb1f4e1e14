"""A start for partial problems whose mass is free: ship along each origin's best pair, and leave the rest unmoved.

Arcs without flow join everything to the dummies. Pivots then move small subtrees, and never the dummies' own.
"""

from libc.math cimport INFINITY

from ..base.budget cimport START, spend
from ..base.magnitudes cimport HUGE_VALUE
from ..pricing.list_pricing cimport ListPricing
from ..scans.shortlists cimport Shortlists
from ..simplex.forest cimport add_arc, allocate
from ..simplex.problem cimport BalancedProblem, allocate_if_allowed


cdef int start_around_dummies(ListPricing pricing, double* v) except -1 nogil:
    """Fill the forest, v and the first lists."""
    cdef int dummy_origin = pricing.problem.m - 1
    cdef int i, j
    cdef double penalty
    pricing.problem.zero_potentials(v)
    for j in range(pricing.problem.n):
        penalty = pricing.problem.cost.at(dummy_origin, j)
        if penalty < HUGE_VALUE:
            v[j] += penalty
    pricing.rank(v, INFINITY)
    pricing.problem.budget.enter(START)
    pricing.calibrate(pricing.first.spread, True)
    for i in range(dummy_origin):
        ship(pricing.problem, pricing.lists, i)
        spend(pricing.problem.budget, 30)
    for j in range(pricing.problem.n):
        pricing.problem.forest.potential[j] = v[j]
        allocate_if_allowed(pricing.problem, dummy_origin, j)
    return 0


cdef inline int ship(BalancedProblem problem, Shortlists lists, int i) except -1 nogil:
    """Origin i sends what it can along its best pair, and the rest to the dummy destination."""
    cdef const double* residual = &problem.forest.residual[0]
    cdef int dummy = problem.n - 1
    cdef Py_ssize_t entry = lists.slot[i] * lists.width
    cdef int j = lists.column[entry] if lists.length[lists.slot[i]] else dummy
    if j != dummy and residual[j] > 0:
        allocate(problem.forest, i, j, lists.cost[entry])
        if residual[j] == 0 and residual[problem.n + i] == 0 and problem.cost.at(i, dummy) < INFINITY:
            add_arc(problem.forest, i, dummy, 0, problem.cost.at(i, dummy))
    return allocate_if_allowed(problem, i, dummy)
