"""Solves a validated minimum-cost flow problem."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from ..base.fixed_point cimport value
from ..bounded.graph cimport GraphArcs
from .frame cimport Engine, start_of_clock
from .options cimport Options
from .outcome cimport Outcome


def run(supply, tails, heads, cost, capacity, bint whole, Options options not None, warm=None):
    """Returns an outcome without a plan, whose `v` are the potentials; and each arc's flow.

    There is a node, and capacities are positive. `whole` says that they and the supplies are whole numbers. If the
    problem is infeasible, `v` is what the fullest flow leaves at each node, and `cover` marks the nodes that cannot get
    what they need. After a limit, the cost is inf unless the flow is feasible. Raises Unbounded, or FlowsOverflow.
    `warm` is a flow that is not negative and a `v`, from which to start.
    """
    cdef double begun = start_of_clock(options)
    cdef NetworkEngine engine = NetworkEngine(GraphArcs(supply, tails, heads, cost, capacity, whole, warm))
    cdef Outcome outcome = engine.run(options, begun)
    outcome.v = np.asarray(engine.v)
    return outcome, np.asarray(engine.flow)


@cython.final
cdef class NetworkEngine(Engine):
    cdef GraphArcs graph  # `arcs`, under their own type
    cdef double[::1] v, flow

    def __init__(self, GraphArcs graph):
        Engine.__init__(self, graph)
        self.graph = graph
        self.v = np.zeros(graph.supply.shape[0])
        self.flow = np.zeros(graph.cost.shape[0])

    cdef int take_optimum(self, Outcome outcome, Options options) except -1:
        cdef int node
        for node in range(self.v.shape[0]):
            self.v[node] = value(self.arcs.exact.potentials, node) / self.arcs.exact.cost.scale
        return self._take_flows()

    cdef int take_infeasible(self, Outcome outcome) except -1:
        cdef int node
        outcome.cover = np.asarray(self.arcs.basis.in_deficit[:self.v.shape[0]]) != 0
        for node in range(self.v.shape[0]):
            self.v[node] = value(self.graph.flows.surplus, node)
        return self._take_flows()

    cdef int take_stopped(self, Outcome outcome, Options options) except -1:
        """A limit that comes in the start leaves no flow, which is feasible only without supplies."""
        cdef bint feasible
        cdef int node
        if not self.arcs.started:
            outcome.cost = INFINITY if np.any(self.graph.supply) else 0
            return 0
        with nogil:
            feasible = self.solver.only_rounding_is_left()
            if not feasible:
                self.graph.network.read_flows()
        outcome.cost = 0 if feasible else INFINITY
        self.arcs.exact.rounded_so_far(&self.v[0])
        for node in range(self.v.shape[0]):
            self.v[node] /= self.arcs.exact.cost.scale
        return self._take_flows()

    cdef int _take_flows(self) except -1:
        cdef int arc
        for arc in range(self.flow.shape[0]):
            self.flow[arc] = self.graph.network.arcs[arc].flow
        return 0
