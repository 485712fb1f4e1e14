"""What a solve with bounds returns when a limit has stopped it: a plan within the capacities, and a lower bound.

The flows of an unfinished basis may overfill a node. They are cut back, and what is then left over is placed greedily.
Tight capacities can defeat that, and the plan is then not whole.
"""

from libc.math cimport INFINITY, fabs

from ..base.common cimport pow2
from ..scans.working cimport for_caller
from ..simplex.basis cimport node_potential
from .network cimport Arc, reduced_cost

cdef enum:
    LISTED_AT_ONCE = 16


cdef double complete_plan(BoundedTransport transport, Network network) except -1 nogil:
    """Leave the plan in the flows of the transport's network, and return the demand that it does not meet."""
    cdef int m = transport.problem.m, n = transport.problem.n, node, k, found, added
    cdef double* left = &transport.problem.forest.residual[0]
    cdef double* v = &transport.problem.forest.open_[0]  # -inf where a destination is full
    cdef double unmet = 0, old
    cdef Arc* arc
    network.read_flows()
    for node in range(n + m):
        left[node] = transport.problem.mass[node]
    for node in range(n, n + m):  # the dummy origin comes last, and takes what the others leave
        k = network.first[node]
        while k >= 0:
            arc, k = &network.arcs[k], network.arcs[k].next
            arc.flow, old = 0, arc.flow
            fill(arc, left, 0 if node == transport.exact.dummy_tail else old)
    for node in range(n):
        v[node] = transport.basis.potential[node] if left[node] > 0 else -INFINITY
    transport.pairs.begin(v)
    transport.pairs.searched = False  # since v changes
    for node in range(n, n + m):
        k = network.first[node]
        while k >= 0:
            fill(&network.arcs[k], left, INFINITY)
            if left[network.arcs[k].head] <= 0:
                v[network.arcs[k].head] = -INFINITY
            k = network.arcs[k].next
        transport.pairs.open(node - n)
        found = 1
        while found and left[node] > 0:
            found = transport.pairs.best(node - n, INFINITY, LISTED_AT_ONCE)
            for k in range(found):
                if left[node] > 0:
                    added = transport.pairs.add(node - n, k)
                    arc = &network.arcs[added]
                    fill(arc, left, INFINITY)
                    v[arc.head] = v[arc.head] if left[arc.head] > 0 else -INFINITY
        transport.pairs.close(node - n)
    for node in range(n):
        unmet += left[node]
    return unmet


cdef inline void fill(Arc* arc, double* left, double most) noexcept nogil:
    cdef double more = max(0.0, min(most, left[arc.tail], left[arc.head], arc.capacity.high - arc.flow))
    arc.flow = min(arc.flow + more, arc.capacity.high)
    left[arc.tail] -= more
    left[arc.head] -= more


cdef double bound_from(BoundedTransport transport, double* potential) except? -1 nogil:
    """Give the origins the best potentials under these v, and return the dual objective. The plan is lost.

    The start does just that, and a pair that it fills adds its capacity times its reduced cost to the objective.
    """
    cdef double bound = 0, size = 0, term, share = 1 / transport.problem.total
    cdef int k, nodes = transport.problem.m + transport.problem.n
    transport.start(potential)
    for k in range(nodes):
        potential[k] = node_potential(transport.basis, k)
        bound += share * transport.problem.mass[k] * potential[k]
    for k in range(transport.network.count):
        if transport.network.nonbasic[k].sign < 0:
            term = share * transport.network.arcs[transport.network.nonbasic[k].arc].capacity.high
            term *= reduced_cost(transport.basis, &transport.network.nonbasic[k])
            bound, size = bound + term, size + fabs(term)
    size += 4 * transport.basis.max_potential
    bound -= (pow2(-50) * (nodes + transport.network.count) + pow2(-40)) * size
    return for_caller(transport.problem.cost, bound) * (transport.problem.total / transport.flows.unit)
