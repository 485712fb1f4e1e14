"""Runs the simplex with bounds on a validated network.

All arcs are listed from the beginning, so there are no passes. If the potentials overflow, the costs are scaled down.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from ..base.budget cimport START, Budget, heed_ctrl_c_at
from ..base.common cimport reals
from ..base.fixed_point cimport add_double, add_number, carry, finer, value
from ..base.magnitudes cimport SMALLER_SCALE
from ..base.route cimport Route, record
from ..base.two_sum cimport Wide
from ..bounded.shortest_paths cimport start_from_paths
from ..bounded.simplex cimport PROBED, BoundedSimplex, median
from .options cimport Options
from .outcome cimport Outcome, leftover
from ..simplex.basis cimport Basis

from ..base.budget import LimitReached
from ..simplex.basis import PotentialsOverflow
from ..simplex.solver import Infeasible


@cython.final
cdef class FlowProblem:
    """There is a node, and capacities are positive. What rounding leaves of the supplies' sum goes to the largest."""

    cdef const double[::1] supply, cost, capacity
    cdef const int[::1] tails, heads
    cdef bint whole  # all supplies and capacities are whole numbers

    def __cinit__(self, supply, tails, heads, cost, capacity, bint whole):
        self.supply, self.tails, self.heads, self.cost, self.capacity = supply, tails, heads, cost, capacity
        self.whole = whole

    def solve(self, Options options not None):
        """Returns an outcome without a plan, whose `v` are the potentials; and each arc's flow.

        If it is infeasible, `v` is what the fullest flow leaves at each node, and `cover` marks the nodes that cannot
        get what they need. Raises Unbounded, or FlowsOverflow.
        """
        cdef BoundedSimplex simplex = BoundedSimplex(Basis(), Budget())
        cdef Outcome outcome = Outcome.__new__(Outcome)
        cdef double scale = 1
        simplex.budget.open(options.max_pivots, options.time_limit, options.watcher)
        outcome.status = "optimal"
        while True:
            try:
                with nogil:
                    self._load(simplex, scale)
                start_from_paths(simplex)
                with nogil:
                    simplex.optimise()
            except Infeasible:
                outcome.status = "infeasible"
            except LimitReached as stop:
                outcome.status = stop.args[0]
            except PotentialsOverflow:
                if scale != 1:
                    raise
                scale = SMALLER_SCALE
                continue
            outcome.take_work(simplex.budget)
            return outcome, self._take(simplex, scale, outcome)

    cdef int _load(self, BoundedSimplex simplex, double scale) except -1 nogil:
        cdef int k, nodes = self.supply.shape[0], arcs = self.cost.shape[0]
        cdef double[PROBED] sizes
        cdef int probes = 0
        record(&simplex.budget.routes, Route.BOUNDED_SIMPLEX)
        simplex.budget.enter(START)
        simplex.network.clear(0, nodes)
        simplex.network.expect(arcs)
        for k in range(arcs):
            simplex.network.add_arc(self.tails[k], self.heads[k], self.cost[k] * scale, Wide(self.capacity[k], 0))
            if self.cost[k] != 0 and probes * <long long>arcs <= k * <long long>PROBED:
                sizes[probes], probes = fabs(self.cost[k]) * scale, probes + 1
            heed_ctrl_c_at(k)
        simplex.first_raise = 0.5 * median(sizes, probes)
        return self._take_supplies(simplex)

    cdef int _take_supplies(self, BoundedSimplex simplex) except -1 nogil:
        cdef int node, nodes = self.supply.shape[0], heaviest = 0
        simplex.exact.total, simplex.exact.finest = 0, 1
        simplex.exact.whole, simplex.exact.rebased = self.whole, False
        for node in range(nodes):
            simplex.exact.total += fabs(self.supply[node])
            simplex.exact.finest = finer(simplex.exact.finest, self.supply[node])
            heaviest = node if fabs(self.supply[node]) > fabs(self.supply[heaviest]) else heaviest
        simplex.exact.supply.clear(nodes + 1, 2 * simplex.exact.total + 1, simplex.exact.finest)
        for node in range(nodes):
            add_double(simplex.exact.supply, node, self.supply[node])
            carry(simplex.exact.supply, node)
            add_number(simplex.exact.supply, nodes, node, 1)
        add_number(simplex.exact.supply, heaviest, nodes, -1)
        return 0

    cdef object _take(self, BoundedSimplex simplex, double scale, Outcome outcome):
        cdef int k, nodes = self.supply.shape[0]
        cdef double[::1] flow = reals(self.cost.shape[0]), v = reals(nodes)
        if outcome.status == "infeasible":
            outcome.cover = np.asarray(simplex.basis.in_deficit[:nodes]) != 0
            for k in range(nodes):
                v[k] = value(simplex.exact.surplus, k)
        elif outcome.status == "optimal":
            for k in range(nodes):
                v[k] = value(simplex.exact.potentials, k) / scale
        else:
            simplex.network.read_flows()
            outcome.cost = 0 if simplex.network.unplaced() <= leftover() * simplex.exact.total else INFINITY
            for k in range(nodes):
                v[k] = value(simplex.exact.offsets, k) if simplex.exact.rebased else 0
                v[k] = (v[k] + simplex.basis.potential[k]) / scale
        for k in range(flow.shape[0]):
            flow[k] = simplex.network.arcs[k].flow
        outcome.v = np.asarray(v)
        return np.asarray(flow)
