"""What a solve found, in the caller's numbering and units.

The solver may have swapped the two sides, dropped nodes without mass, and scaled the weights or the costs; all of that
is undone here. After a limit, the plan so far is completed greedily and its potentials are lowered until they are
feasible, so that they give a lower bound on the optimum.
"""

cimport cython
cimport numpy as cnp
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.float cimport FLT_MAX
from libc.math cimport INFINITY, fabs

import numpy as np

from ..matching.augmenting_paths cimport AugmentingPaths
from ..base.budget cimport PHASES, PROOF, SETUP, Budget, heed_ctrl_c, spend
from ..base.common cimport pow2
from ..base.fixed_point cimport value
from ..base.route cimport Route, Routes, fresh_routes, names_of, record, record_all
from ..base.two_sum cimport Wide, plus
from .options cimport Options
from ..paper.start_rules cimport northwest_corner, row_minimum
from ..simplex.forest cimport Forest, unmet_demand
from ..simplex.potentials cimport centre_potentials, dual_bound, spread_potentials
from ..simplex.solver cimport Solver, are_oversized

from ..base.budget import LimitReached
from ..base import route as _route
from ..costs.reader import InvalidCost

cnp.import_array()

cdef tuple PHASE_NAMES = ("setup", "seed", "shortlists", "start", "list_pivots", "full_passes", "proof")
# In a plan of this many cells, the system takes so long to clear fresh pages that Ctrl-C has to be watched for.
cdef Py_ssize_t LARGE_PLAN = 1 << 20
cdef int PAGE_WORK = 50_000
# Seconds after the time limit at which a greedy plan, and then potentials from computed costs, give way to cruder ones.
cdef double PLAN_GRACE = 0.2, POTENTIALS_GRACE = 0.4


cdef object zeros(cnp.npy_intp length):
    return cnp.PyArray_ZEROS(1, &length, cnp.NPY_DOUBLE, False)


cdef double* data_of(object array) noexcept:
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef double leftover() noexcept:
    """Rounded flows may leave this share of the mass over in a plan that is whole."""
    return pow2(-42)


cdef double potentials_grace(Solver solver) noexcept:
    """Only a distance has feasible potentials that are known without reading it."""
    return POTENTIALS_GRACE if solver.problem.cost.reader.is_distance else INFINITY


def narrowed(cnp.ndarray values not None):
    """A contiguous float64 array in float32; or itself, if a value would overflow."""
    cdef const double* wide = data_of(values)
    result = cnp.PyArray_EMPTY(cnp.PyArray_NDIM(values), cnp.PyArray_DIMS(values), cnp.NPY_FLOAT, False)
    cdef float* narrow = <float*>cnp.PyArray_DATA(<cnp.ndarray>result)
    cdef Py_ssize_t k
    for k in range(cnp.PyArray_SIZE(values)):
        if fabs(wide[k]) > FLT_MAX:
            return values
        narrow[k] = <float>wide[k]
    return result


def stacked_entries(list outcomes, int length):
    """The flows, origins and destinations of each plan in a row of this length, which repeats a pair without flow."""
    flows, ends = np.zeros((len(outcomes), length)), np.zeros((2, len(outcomes), length), np.intc)
    cdef double[:, ::1] flow = flows
    cdef int[:, :, ::1] end = ends
    cdef Outcome outcome
    cdef const double* own
    cdef int k, arc, side
    for k, outcome in enumerate(outcomes):
        own = <const double*>PyBytes_AS_STRING(outcome.plan)
        for arc in range(length if outcome.arcs else 0):
            flow[k, arc] = own[arc] if arc < outcome.arcs else 0
            for side in range(2):
                end[side, k, arc] = (<const int*>(own + outcome.arcs))[side * outcome.arcs + min(arc, outcome.arcs - 1)]
    return flows, ends[0], ends[1]


class ResultOverflow(Exception):
    """The cost or a potential is beyond float64."""


@cython.final
cdef class Outcome:
    """`status` is "optimal", "max_pivots", "time_limit" or "infeasible".

    If it is "infeasible", `u` and `v` hold the mass that a fullest plan leaves at each node.
    """

    cdef int take_optimum(self, Solver solver, Options options) except -1:
        cdef int node
        self.status = "optimal"
        self.cost = self.lower_bound = solver.plan_cost()
        if not -INFINITY < self.cost < INFINITY:
            raise ResultOverflow
        self._take_plan(solver)
        if not options.potentials:
            return 0
        if solver.problem.cost.reader.mass_is_free and not solver.problem.cost.reader.rewarded:
            solver.proof.zero_dummies()
        for node in range(solver.problem.m + solver.problem.n):
            solver.forest.potential[node] = value(solver.proof.potentials, node)
        return self._take_potentials(solver, options)

    cdef int take_assignment(self, AugmentingPaths solved, double mass, Options options) except -1:
        """For a square problem whose nodes all have this mass. Returns false if the potentials will not do."""
        cdef int n = solved.n, i
        cdef double costs = 0, sizes = 0, shift = 0, u, unit = solved.cost.unit
        cdef Wide total = Wide(0, 0)
        for i in range(n):
            total = plus(total, solved.matched_cost[i])
            u = solved.matched_cost[i] - solved.v[solved.destination_of[i]]
            costs, sizes = costs + fabs(solved.matched_cost[i]), sizes + fabs(u) + fabs(solved.v[i])
            shift += (solved.v[i] - u) / (2 * n) * options.centre
        self.cost = self.lower_bound = (total.high + total.low) * mass * unit
        if not (fabs(self.cost) < INFINITY and sizes * unit < INFINITY) or are_oversized(sizes, costs):
            return False
        self.status, self.height, self.width, self.arcs = "optimal", n, n, n
        self.plan = PyBytes_FromStringAndSize(NULL, n * (sizeof(double) + 2 * sizeof(int)))
        cdef double* flow = <double*>PyBytes_AS_STRING(self.plan)
        cdef int* ends = <int*>(flow + n)
        for i in range(n):
            flow[i], ends[i], ends[n + i] = mass, i, solved.destination_of[i]
        if options.potentials:
            self.u, self.v = zeros(n), zeros(n)
            for i in range(n):
                data_of(self.u)[i] = (solved.matched_cost[i] - solved.v[solved.destination_of[i]] + shift) * unit
                data_of(self.v)[i] = (solved.v[i] - shift) * unit
        solved.budget.enter(SETUP)
        record(&self.routes, Route.AUGMENTING_PATHS)
        self.cells, self.phase_seconds = solved.budget.cells, solved.budget.seconds
        return True

    cdef int take_unfinished(self, Solver solver, str limit, Options options) except -1:
        """Complete the plan that the solver had reached, and make its potentials feasible."""
        cdef double bound
        self.status = limit
        with nogil:
            solver.budget.grace = INFINITY
            solver.budget.phase_held = False
            solver.budget.enter(PROOF)
            solver.stop_early()
        solver.budget.grace = PLAN_GRACE
        try:
            row_minimum(solver.problem)
        except LimitReached:
            solver.budget.grace = INFINITY
            with nogil:
                northwest_corner(solver.problem)
        solver.budget.grace = potentials_grace(solver)
        try:
            with nogil:
                bound = dual_bound(solver.problem, &solver.forest.potential[0])
        except LimitReached:
            solver.forest.potential[:] = 0
            bound = 0
        self.cost = solver.plan_cost() if unmet_demand(solver.forest) <= leftover() * solver.problem.total else INFINITY
        self.lower_bound = min(self.cost, bound * (solver.problem.total / solver.flows.unit))
        self._take_plan(solver)
        return self._take_potentials(solver, options)

    cdef int take_infeasible(self, Solver solver) except -1:
        cdef int node, n = solver.problem.n
        self.status = "infeasible"
        self.cost = self.lower_bound = INFINITY
        self.plan = b""
        self.u, self.v = zeros(solver.problem.cost.reader.height), zeros(solver.problem.cost.reader.width)
        for node in range(solver.basis.root):
            if solver.forest.residual[node] > 0:
                side = self.v if node < n else self.u
                side[solver.problem.index[node]] = solver.forest.residual[node] / solver.flows.unit
        if solver.method.transposed:
            self.u, self.v = self.v, self.u
        return 0

    cdef int take_counts(self, Solver solver) except -1:
        self.height, self.width = solver.problem.cost.reader.height, solver.problem.cost.reader.width
        self.cover = solver.flows.dummies.cover
        if solver.method.transposed:
            self.height, self.width, self.cover = self.width, self.height, self.cover and self.cover[::-1]
        return self.take_work(solver.budget)

    cdef int take_work(self, Budget budget) except -1:
        budget.enter(SETUP)
        self.pivots, self.cells, self.passes = budget.pivots, budget.cells, budget.passes
        self.phase_seconds, self.routes = budget.seconds, budget.routes
        return 0

    cdef int _take_plan(self, Solver solver) except -1:
        cdef Forest forest = solver.forest
        cdef int arc
        self.arcs = forest.arcs
        self.plan = PyBytes_FromStringAndSize(NULL, self.arcs * (sizeof(double) + 2 * sizeof(int)))
        cdef double* flow = <double*>PyBytes_AS_STRING(self.plan)
        cdef int* origin = <int*>(flow + self.arcs)
        cdef int* destination = origin + self.arcs
        if solver.method.transposed:
            origin, destination = destination, origin
        for arc in range(self.arcs):
            flow[arc] = forest.flow[arc] / solver.flows.unit
            origin[arc] = solver.problem.index[forest.n + forest.origin[arc]]
            destination[arc] = solver.problem.index[forest.destination[arc]]
        return heed_ctrl_c(self.arcs)

    cdef int _take_potentials(self, Solver solver, Options options) except -1:
        """From the forest's potentials."""
        self.u, self.v = zeros(solver.problem.cost.reader.height), zeros(solver.problem.cost.reader.width)
        if options.centre:
            centre_potentials(solver.problem, &solver.forest.potential[0])
        solver.budget.grace = potentials_grace(solver)
        try:
            self._spread(solver)
        except InvalidCost:
            solver.problem.cost.lenient = True
            self._spread(solver)
        if solver.method.transposed:
            self.u, self.v = self.v, self.u
        return 0

    cdef int _spread(self, Solver solver) except -1:
        cdef double* u = data_of(self.u)
        cdef double* v = data_of(self.v)
        cdef bint finite
        try:
            with nogil:
                finite = spread_potentials(solver.problem, &solver.forest.potential[0], u, v, True)
        except LimitReached:
            finite = spread_potentials(solver.problem, &solver.forest.potential[0], u, v, False)
        if not finite:
            raise ResultOverflow
        return 0

    def __reduce__(self):
        """To return from a worker process; not a format to store."""
        counts = self.pivots, self.cells, self.passes, self.phase_seconds, self.cover, self.route
        return Outcome, (), (self.status, self.cost, self.lower_bound, self.u, self.v, self.arcs, self.plan, counts)

    def __setstate__(self, state):
        self.status, self.cost, self.lower_bound, self.u, self.v, self.arcs, self.plan, counts = state
        self.height, self.width = len(self.u), len(self.v)
        self.pivots, self.cells, self.passes = counts[:3]
        self.phase_seconds, self.cover = counts[3], counts[4]
        for name in counts[5]:
            record(&self.routes, _route.NAMES.index(name))

    @property
    def shape(self):
        return self.height, self.width

    @property
    def route(self):
        return names_of(&self.routes)

    def reached_by(self, str route):
        """Note a route of the Python layer, which came before all others."""
        cdef Routes first = fresh_routes()
        record(&first, _route.NAMES.index(route))
        self.routes = record_all(first, &self.routes)

    def restate(self, double cost, flows, origins, destinations, u, v):
        """Turn the outcome of an equivalent problem into that of the caller's. Its bound must hold for both."""
        ends = np.concatenate([origins, destinations]).astype(np.intc)
        self.arcs, self.plan, self.u, self.v = len(flows), flows.tobytes() + ends.tobytes(), u, v
        self.height, self.width, self.cost = len(u), len(v), cost
        self.lower_bound = cost if self.status == "optimal" else min(cost, self.lower_bound)

    def add_counts(self, Outcome earlier not None):
        """Count the work of a solve that led up to this one."""
        cdef int phase
        self.pivots, self.cells = self.pivots + earlier.pivots, self.cells + earlier.cells
        self.passes, self.routes = self.passes + earlier.passes, record_all(earlier.routes, &self.routes)
        for phase in range(<int>PHASES):
            self.phase_seconds[phase] += earlier.phase_seconds[phase]

    def seconds(self):
        """The time spent in each phase."""
        return {PHASE_NAMES[phase]: self.phase_seconds[phase] for phase in range(<int>PHASES)}

    def entries(self):
        """The plan's flows, origins and destinations, as read-only arrays."""
        ends = np.frombuffer(self.plan, np.intc, offset=self.arcs * sizeof(double))
        return np.frombuffer(self.plan, np.float64, self.arcs), ends[:self.arcs], ends[self.arcs:]

    def dense_plan(self, bint single=False):
        """The plan as a float64 matrix; or if `single`, and no flow overflows that, in float32."""
        cdef Py_ssize_t arc, cell, width = self.width
        cdef const double* flow = <const double*>PyBytes_AS_STRING(self.plan)
        cdef const int* ends = <const int*>(flow + self.arcs)
        cdef cnp.npy_intp[2] shape = [self.height, width]
        cdef Budget budget = None
        for arc in range(self.arcs if single else 0):
            single &= flow[arc] <= FLT_MAX
        plan = cnp.PyArray_ZEROS(2, shape, cnp.NPY_FLOAT if single else cnp.NPY_DOUBLE, False)
        cdef double* cells = data_of(plan)
        if self.height * width >= LARGE_PLAN:
            budget = Budget()
            budget.open(None, None, None)
        for arc in range(self.arcs):
            cell = ends[arc] * width + ends[self.arcs + arc]
            if single:
                (<float*>cells)[cell] = <float>flow[arc]
            else:
                cells[cell] = flow[arc]
            if budget is not None and arc % 64 == 0:
                with nogil:  # which lets other threads run
                    spend(budget, 64 * PAGE_WORK)
        return plan
