"""What a solve with bounds returns when a limit has stopped it: a plan within the capacities, and a lower bound.

The flows of an unfinished basis may overfill a node. They are cut back, and what is then left over is placed greedily.
Tight capacities can defeat that, and the plan is then not whole.
"""

from libc.math cimport INFINITY, fabs

from ..base.budget cimport spend
from ..base.common cimport pow2
from ..scans.working cimport for_caller
from ..simplex.basis cimport node_potential
from .network cimport Arc, is_full, reduced_cost

cdef enum:
    FIRST_LISTED = 16  # pairs for an origin; each further scan of its row lists twice as many

# The shares of its terms that the bound gives up: for each addition, and for the tolerance within which pairs are best.
cdef double ROUNDING_OF_A_SUM = pow2(-50)
cdef double ROUNDING_OF_PRICES = pow2(-40)


cdef int complete_plan(BoundedTransport transport, Network network) except -1 nogil:
    """Leave the plan in the flows of the transport's network."""
    cdef int m = transport.problem.m
    cdef int n = transport.problem.n
    cdef double* left = &transport.problem.forest.residual[0]
    cdef double* v = &transport.problem.forest.open_[0]  # -inf where a destination is full
    cdef int node, i, j
    network.read_flows()
    for node in range(n + m):
        left[node] = transport.problem.mass[node]
    for node in range(n, n + m):  # the dummy origin comes last, and takes what the others leave
        cut_back(network, node, left, node != transport.flows.dummy_tail)
    for j in range(n):
        v[j] = transport.basis.potential[j] if left[j] > 0 else -INFINITY
    transport.pairs.begin(v)
    transport.pairs.searched = False  # since v changes
    for i in range(m):
        ship_greedily(transport, network, i, left, v)
    return 0


cdef int cut_back(Network network, int origin, double* left, bint keeps_flows) except -1 nogil:
    """Keep as much of the origin's flows as both ends have left."""
    cdef int k = network.first[origin]
    cdef double old
    while k >= 0:
        old = network.arcs[k].flow
        network.arcs[k].flow = 0
        if keeps_flows:
            fill(&network.arcs[k], left, old)
        k = network.arcs[k].next
        spend(network.budget, 10)
    return 0


cdef int ship_greedily(BoundedTransport transport, Network network, int i, double* left, double* v) except -1 nogil:
    """Fill origin i's listed pairs, and then its best other ones."""
    cdef int origin = transport.problem.n + i
    cdef int arc = network.first[origin]
    cdef int wanted = FIRST_LISTED
    cdef int found = 1
    cdef int k
    while arc >= 0:
        fill_and_close(&network.arcs[arc], left, v)
        arc = network.arcs[arc].next
        spend(network.budget, 10)
    transport.pairs.open(i)
    while found and left[origin] > 0:
        found = transport.pairs.best(i, INFINITY, wanted)
        for k in range(found):
            if left[origin] > 0:
                arc = transport.pairs.add(i, k)
                fill_and_close(&network.arcs[arc], left, v)
        spend(network.budget, 100 * <long long>found)
        wanted = min(2 * wanted, transport.problem.n)
    return transport.pairs.close(i)


cdef inline void fill_and_close(Arc* arc, double* left, double* v) noexcept nogil:
    fill(arc, left, INFINITY)
    if left[arc.head] <= 0:
        v[arc.head] = -INFINITY


cdef inline void fill(Arc* arc, double* left, double most) noexcept nogil:
    cdef double more = max(0.0, min(most, left[arc.tail], left[arc.head], arc.capacity.high - arc.flow))
    arc.flow = min(arc.flow + more, arc.capacity.high)
    left[arc.tail] -= more
    left[arc.head] -= more


cdef double bound_from(BoundedTransport transport, double* potential) except? -1 nogil:
    """Give the origins the best potentials under these v, and return the dual objective. The plan is lost.

    The start does just that, and a pair that it fills adds its capacity times its reduced cost to the objective.
    """
    cdef double bound = 0
    cdef double size = 0
    cdef double share = 1 / transport.problem.total
    cdef double term
    cdef int nodes = transport.problem.m + transport.problem.n
    cdef int k
    transport.start_from(potential)
    for k in range(nodes):
        potential[k] = node_potential(transport.basis, k)
        bound += share * transport.problem.mass[k] * potential[k]
    for k in range(transport.network.count):
        if is_full(&transport.network.nonbasic[k]):
            term = share * transport.network.arcs[transport.network.nonbasic[k].arc].capacity.high
            term *= reduced_cost(transport.basis, &transport.network.nonbasic[k])
            bound += term
            size += fabs(term)
    size += 4 * transport.basis.max_potential
    bound -= (ROUNDING_OF_A_SUM * (nodes + transport.network.count) + ROUNDING_OF_PRICES) * size
    return for_caller(transport.problem.cost, bound) * (transport.problem.total / transport.weights.unit)
