"""Runs the simplex with bounds on a validated transport problem.

A plain solver lends its parts: it weighs the nodes and the dummies exactly, reads the cost, and carries the result to
the outcome. Only the pivots and the proof are those of bounded/.
"""

from libc.math cimport INFINITY

import numpy as np

from ..base.budget cimport PROOF
from ..base.fixed_point cimport value
from ..base.magnitudes cimport SMALLER_SCALE
from ..base.route cimport Route
from ..base.storage cimport reserve
from ..base.weights cimport Histogram
from ..bounded.network cimport Arc
from ..bounded.pairs cimport Bounds
from ..bounded.stopped cimport bound_from, complete_plan
from ..bounded.transport cimport BoundedTransport
from ..costs.reader cimport CostReader
from .options cimport Options
from .outcome cimport Outcome, leftover, potentials_grace
from ..routes cimport chooser
from ..simplex.forest cimport add_arc
from ..simplex.method cimport Method
from ..simplex.problem cimport take
from ..simplex.solver cimport Solver
from ..starts.start cimport round_estimate

from ..base.budget import LimitReached
from ..simplex.basis import PotentialsOverflow
from ..simplex.solver import Infeasible


def run(
    Histogram a not None, Histogram b not None, CostReader cost not None, Bounds bounds not None,
    Options options not None,
):
    """As engine.run(), using `cost` and `bounds` up. If it is infeasible, the outcome's cover shows why."""
    cdef Solver solver = Solver(Method())
    cdef BoundedTransport transport = BoundedTransport(solver.flows, bounds)
    cdef Outcome outcome = Outcome.__new__(Outcome)
    solver.budget.open(options.max_pivots, options.time_limit, options.watcher)
    solver.flows.always_compact, transport.exact.potentials = True, solver.proof.potentials
    solver.problem.cost.search_from = chooser.searched_from(cost, solver.budget)
    solver.method.transposed = chooser.suits_transposing(cost, solver.budget)
    if solver.method.transposed:
        take(solver.problem, Route.TRANSPOSED)
        cost.transpose()
        bounds.transpose()
    for scale in (1, SMALLER_SCALE):
        solver.problem.attach(cost, scale)
        solver.flows.dummies.mass, solver.flows.dummies.cover = cost.mass, None
        solver.load(a.weights, b.weights)
        try:
            attempt(solver, transport, options, outcome)
            break
        except PotentialsOverflow:
            if scale != 1:
                raise
    outcome.take_counts(solver)
    return outcome


cdef int attempt(Solver solver, BoundedTransport transport, Options options, Outcome outcome) except -1:
    cdef double[::1] potential
    while True:
        potential = estimate(solver, options)
        try:
            with nogil:
                transport.start(&potential[0])
                transport.optimise()
        except Infeasible:
            if not solver.flows.move_less(transport.exact.surplus, transport.basis.root):
                return take_infeasible(solver, transport, outcome)
        except LimitReached as stop:
            outcome.status = stop.args[0]
            return take_unfinished(solver, transport, potential, options, outcome)
        else:
            solver.problem.cost.rebased = False
            copy_plan(solver, transport)
            return outcome.take_optimum(solver, options)


cdef object estimate(Solver solver, Options options):
    """By node: the warm start's v, or zeros."""
    cdef double[::1] potential = np.zeros(solver.problem.m + solver.problem.n)
    if options.warm is not None:
        options.warm.estimate(solver.problem, solver.method.transposed, &potential[0])
        round_estimate(solver.problem, &potential[0])
    return potential


cdef int copy_plan(Solver solver, BoundedTransport transport) except -1:
    """Into the solver's forest, where an outcome looks for it. With full arcs it may have cycles."""
    cdef int k, count = 0
    cdef Arc* arc
    for k in range(transport.network.entries):
        count += transport.network.arcs[k].tail >= 0 and transport.network.arcs[k].flow > 0
    reserve(solver.forest, count)
    solver.forest.arcs = 0
    for k in range(transport.network.entries):
        arc = &transport.network.arcs[k]
        if arc.tail >= 0 and arc.flow > 0:
            add_arc(solver.forest, arc.tail - solver.problem.n, arc.head, arc.flow, arc.cost)
    return 0


cdef int take_infeasible(Solver solver, BoundedTransport transport, Outcome outcome) except -1:
    """All of the shortage is put at the first origin, since the cover says where it arises."""
    solver.forest.residual[:] = 0
    solver.forest.residual[solver.problem.n] = transport.exact.shortage()
    solver.forest.residual[0] = transport.exact.shortage()
    solver.flows.note_cover()
    return outcome.take_infeasible(solver)


cdef int take_unfinished(
    Solver solver, BoundedTransport transport, double[::1] potential, Options options, Outcome outcome
) except -1:
    """Where even the grace runs out, the plan is empty, and the potentials and the bound of a distance are zero."""
    cdef double unmet = INFINITY
    cdef int node
    for node in range(solver.problem.n if transport.started else 0):
        potential[node] = transport.basis.potential[node]
        if solver.problem.cost.rebased:
            potential[node] += value(transport.exact.offsets, node)
    solver.budget.enter(PROOF)
    solver.budget.grace, solver.budget.phase_held = potentials_grace(solver), True
    outcome.cost, outcome.lower_bound, outcome.plan = INFINITY, 0, b""
    try:
        with nogil:
            if not transport.started:
                transport.start(&potential[0])
            unmet = complete_plan(transport, transport.network)
        copy_plan(solver, transport)
        outcome.cost = solver.plan_cost() if unmet <= leftover() * solver.problem.total else INFINITY
        outcome._take_plan(solver)
        outcome.lower_bound = min(outcome.cost, bound_from(transport, &potential[0]))
    except LimitReached:
        potential[:] = 0
    solver.problem.cost.rebased = solver.budget.phase_held = False
    solver.forest.potential[:potential.shape[0]] = potential
    return outcome._take_potentials(solver, options)
