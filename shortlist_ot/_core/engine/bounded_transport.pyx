"""Solves a validated transport problem with bounds."""

cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.storage cimport reserve
from ..base.weights cimport Histogram
from ..bounded.network cimport Arc, is_free
from ..bounded.pairs cimport Bounds
from ..bounded.stopped cimport bound_from, complete_plan
from ..bounded.transport cimport BoundedTransport
from ..costs.reader cimport CostReader
from ..simplex.flows cimport ExactFlows
from ..simplex.forest cimport Plan, add_arc
from ..simplex.problem cimport BalancedProblem
from .frame cimport start_of_clock
from .options cimport Options
from .outcome cimport Outcome
from .transport_frame cimport TransportEngine, potentials_grace

from ..base.budget import LimitReached


def run(
    Histogram a not None, Histogram b not None, CostReader cost not None, Bounds bounds not None,
    bint smooths, Options options not None,
):
    """As transport.run(), using `cost` and `bounds` up. If it is infeasible, the outcome's cover shows why.

    `smooths` asks for an estimate by the smoothed dual, unless there is a warm start.
    """
    cdef double begun = start_of_clock(options)
    cdef BoundedEngine engine = BoundedEngine(bounds, smooths, options)
    engine.attach(a.weights, b.weights, cost)
    return engine.run(options, begun)


@cython.final
cdef class BoundedEngine(TransportEngine):
    cdef BoundedTransport transport  # `arcs`, under their own type

    def __init__(self, Bounds bounds, bint smooths, Options options):
        cdef ExactFlows flows = ExactFlows(BalancedProblem(Budget()))
        flows.always_compact = True
        self.transport = BoundedTransport(flows, bounds, options.warm, smooths)
        TransportEngine.__init__(self, self.transport, flows)
        self.bounds = self.transport.pairs

    cdef int transpose(self) except -1:
        self.transport.pairs.bounds.transpose()
        return TransportEngine.transpose(self)

    cdef Plan optimal_plan(self):
        return self._copy_flows(0)

    cdef int take_infeasible(self, Outcome outcome) except -1:
        """All of the shortage is put at the first node of each side, since the cover says where it arises."""
        cdef double[::1] residual = self.problem.forest.residual
        residual[:] = 0
        residual[0] = residual[self.problem.n] = self.transport.flows.shortage()
        self.flows.note_cover()
        return self.take_shortage(outcome)

    cdef int halt(self, double* v) except -1:
        cdef int j
        if self.arcs.started:
            return self.arcs.exact.rounded_so_far(v)
        for j in range(self.problem.n):
            v[j] = self.transport.estimate[j]
        return 0

    cdef Plan completed_plan(self):
        """Where the grace runs out, as it may if very many pairs are full, the plan is empty."""
        try:
            with nogil:
                if not self.arcs.started:
                    self.transport.start_from(&self.transport.estimate[0])
                complete_plan(self.transport, self.transport.network)
        except LimitReached:
            return Plan()
        return self._copy_flows(self.problem.m + self.problem.n)

    cdef double lower_bound(self, double* potential) except? -1:
        """If the capacities take too long to count, the bound is that of the problem without them."""
        cdef double bound
        self.budget.grace = potentials_grace()
        try:
            with nogil:
                bound = bound_from(self.transport, potential)
            return bound
        except LimitReached:
            self.budget.grace = INFINITY
        return TransportEngine.lower_bound(self, potential)

    cdef Plan _copy_flows(self, int spare):
        """The arcs that have flow, with room for so many more."""
        cdef Plan plan = Plan()
        cdef Py_ssize_t count = 0
        cdef Arc* arc
        cdef int k
        for k in range(self.transport.network.entries):
            arc = &self.transport.network.arcs[k]
            if arc.flow > 0 and not is_free(arc):
                count += 1
        reserve(plan, count + spare)
        for k in range(self.transport.network.entries):
            arc = &self.transport.network.arcs[k]
            if arc.flow > 0 and not is_free(arc):
                add_arc(plan, arc.tail - self.problem.n, arc.head, arc.flow, arc.cost)
        return plan
