cimport cython

from ..base.storage cimport Storage


# A list of pairs with their flows and costs.
cdef class Plan(Storage):
    cdef int arcs
    cdef int[::1] origin, destination
    cdef double[::1] flow, cost


# A plan without cycles, whole or in the making. A start may add arcs without flow, to fix potentials. Nodes are
# numbered as in the basis: destination j is node j and origin i is node n + i.
@cython.final
cdef class Forest(Plan):
    cdef int m, n
    # By node, the mass still to be placed. At most one node in each tree has any.
    cdef double[::1] residual
    # By node, the potential that it takes if its tree hangs from the root by it.
    cdef double[::1] potential
    # By node, for a rule that fills the forest: potentials under which scans see only nodes with mass left.
    cdef double[::1] open_

    cdef int clear(self, int m, int n, const double* mass) except -1 nogil


cdef inline int add_arc(Plan plan, int i, int j, double flow, double cost) except -1 nogil:
    plan.origin[plan.arcs] = i
    plan.destination[plan.arcs] = j
    plan.flow[plan.arcs] = flow
    plan.cost[plan.arcs] = cost
    plan.arcs += 1
    return 0


cdef inline int allocate(Forest forest, int i, int j, double cost) except -1 nogil:
    """Ship all that is possible from i to j. That exhausts one of them, so no cycle can form."""
    cdef double flow = min(forest.residual[forest.n + i], forest.residual[j])
    if flow > 0:
        forest.residual[forest.n + i] -= flow
        forest.residual[j] -= flow
        add_arc(forest, i, j, flow, cost)
    return 0


cdef inline double unmet_demand(Forest forest) noexcept nogil:
    cdef double left = 0
    cdef int j
    for j in range(forest.n):
        left += forest.residual[j]
    return left


cdef inline int group_of(int* group, int node) noexcept nogil:
    while group[node] != node:
        group[node] = group[group[node]]
        node = group[node]
    return node


cdef inline bint join(int* group, int node, int other) noexcept nogil:
    """Union-find. Returns whether the two were apart."""
    node = group_of(group, node)
    other = group_of(group, other)
    group[max(node, other)] = min(node, other)
    return node != other
