"""Cost scaling, which takes over where pivots have grown costly, and leaves a nearly optimal flow.

A flow is epsilon-optimal if no arc that could carry more has a reduced cost below -epsilon, and none that could carry
less has one above epsilon (Goldberg and Tarjan, 1990). Each phase makes a flow so for a smaller epsilon. Its work does
not depend on the size of any tree, as a pivot's does. A few phases leave little for the pivots, which stay the judges.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport START, spend
from ..base.common cimport indices, pow2, reals
from ..base.fixed_point cimport value
from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..routes.thresholds cimport SCALING_FROM_PIVOT_WORK
from ..simplex.basis cimport flow_noise, node_potential
from .network cimport Arc, is_free
from .push_relabel cimport Node, Residual, residual

cdef enum:
    PHASES = 3
    SHRINKAGE = 14  # of epsilon before each, from the usual cost
    PATIENCE = 3    # the phases may scan each arc so many times the work of a pivot; on long paths they would take more
    ARC_WORK = 20   # roughly the nanoseconds for an arc in a sweep
    LEFT_OUT = -1

# An arc whose reduced cost is more than so many epsilons sits a phase out, since a float could not hold its last one.
cdef double FARTHEST = pow2(20)


@cython.final
cdef class CostScaling:
    def __cinit__(self, BoundedFlows flows):
        self.flows = flows
        self.network = flows.network
        self.phase = PushRelabel(self.network.budget)
        self.price = reals(flows.basis.root)
        self.backward = indices(self.network.entries + 1)

    cdef int run(self, double usual_cost, double most_flow, double pivot_work) except -1 nogil:
        """Go on from the basis, which stays as it is. Returns whether the arcs' `flow` and `price` have a result."""
        cdef double work_left = PATIENCE * max(pivot_work, <double>SCALING_FROM_PIVOT_WORK) * self.network.entries
        cdef int node, _phase
        if not (TINY_VALUE < usual_cost < HUGE_VALUE and 0 < most_flow < HUGE_VALUE):
            return False
        self.network.budget.enter(START)
        self.epsilon = usual_cost
        self.most_flow = most_flow
        self.phase.noise = 0 if self.flows.whole else flow_noise() * most_flow
        self.network.read_flows()
        for node in range(self.flows.basis.root):
            self.price[node] = node_potential(self.flows.basis, node)
        self._negate_origins()
        for _phase in range(PHASES):
            self.epsilon /= <int>SHRINKAGE
            self._settle_arcs()
            self._make_residual_network()
            if not self.phase.run(work_left):
                return False
            work_left -= self.phase.work
            self._take_result()
        return True

    cdef const double* potentials(self) noexcept nogil:
        """After run(), and only once: v, or u at an origin."""
        self._negate_origins()
        return &self.price[0]

    cdef void _negate_origins(self) noexcept nogil:
        cdef int node
        for node in range(self.flows.basis.n, self.flows.basis.root):
            self.price[node] = -self.price[node]

    cdef int _settle_arcs(self) except -1 nogil:
        """Fill the arcs with a negative reduced cost, and empty those with a positive one. Count each node's arcs."""
        cdef int count = self.flows.basis.root
        cdef double reduced
        cdef Arc* arc
        cdef int node, k
        self.phase.make_room(count, 2 * <Py_ssize_t>self.network.entries)
        cdef Node* nodes = self.phase.nodes
        for node in range(count):
            nodes[node].excess = value(self.flows.supply, node)
            nodes[node].end = 0
        for k in range(self.network.entries):
            arc = &self.network.arcs[k]
            self.backward[k] = LEFT_OUT
            if is_free(arc):
                continue
            reduced = self._reduced_cost(arc)
            if reduced < 0:
                arc.flow = min(arc.capacity.high, self.most_flow)
            elif reduced > 0:
                arc.flow = 0
            nodes[arc.tail].excess -= arc.flow
            nodes[arc.head].excess += arc.flow
            if fabs(reduced) <= FARTHEST * self.epsilon and arc.tail != arc.head:
                self.backward[k] = 0
                nodes[arc.tail].end += 1
                nodes[arc.head].end += 1
            spend(self.network.budget, ARC_WORK)
        return 0

    cdef int _make_residual_network(self) except -1 nogil:
        cdef Node* nodes = self.phase.nodes
        cdef Residual* arcs = self.phase.arcs
        cdef int place = 0
        cdef int node, k, forward, backward
        cdef double cost, room
        cdef Arc* arc
        for node in range(self.phase.count):
            nodes[node].first = place
            place += nodes[node].end
            nodes[node].end = nodes[node].first
        for k in range(self.network.entries):
            if self.backward[k] == LEFT_OUT:
                continue
            arc = &self.network.arcs[k]
            cost = self._reduced_cost(arc) / self.epsilon
            room = max(0.0, min(arc.capacity.high, self.most_flow) - arc.flow)
            forward = nodes[arc.tail].end
            backward = nodes[arc.head].end
            nodes[arc.tail].end += 1
            nodes[arc.head].end += 1
            arcs[forward] = residual(arc.head, backward, cost, room, arc.flow)
            arcs[backward] = residual(arc.tail, forward, -cost, arc.flow, room)
            self.backward[k] = backward
            spend(self.network.budget, ARC_WORK)
        return 0

    cdef int _take_result(self) except -1 nogil:
        cdef const Residual* backward
        cdef Arc* arc
        cdef int node, k
        for k in range(self.network.entries):
            if self.backward[k] != LEFT_OUT:
                arc = &self.network.arcs[k]
                backward = &self.phase.arcs[self.backward[k]]
                arc.flow = min(backward.room, arc.capacity.high)
                if backward.back_barrier == INFINITY and arc.capacity.high <= self.most_flow:  # however it has rounded
                    arc.flow = arc.capacity.high
            spend(self.network.budget, ARC_WORK)
        for node in range(self.phase.count):
            self.price[node] += self.epsilon * self.phase.price[node]
        return 0

    cdef inline double _reduced_cost(self, const Arc* arc) noexcept nogil:
        return arc.cost + self.price[arc.tail] - self.price[arc.head]
