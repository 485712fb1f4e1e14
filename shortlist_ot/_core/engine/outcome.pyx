"""What a solve found, in the caller's numbering and units, and its forms as arrays."""

cimport cython
cimport numpy as cnp
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.float cimport FLT_MAX
from libc.math cimport fabs

import numpy as np

from ..base.budget cimport SETUP, spend
from ..base.route cimport fresh_routes, names_of, record, record_all

from ..base.route import NAMES

cnp.import_array()

cdef tuple PHASE_NAMES = ("setup", "seed", "shortlists", "start", "list_pivots", "full_passes", "proof")
# In a plan of this many cells, the system takes so long to clear fresh pages that Ctrl-C has to be watched for.
cdef Py_ssize_t LARGE_PLAN = 1 << 20
cdef int PAGE_WORK = 50_000


cdef object zeros(Py_ssize_t length):
    cdef cnp.npy_intp size = length
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_DOUBLE, False)


cdef double* data_of(object array) noexcept:
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef Entries entries_of(Outcome outcome) noexcept:
    cdef double* flow = <double*>PyBytes_AS_STRING(outcome.plan)
    cdef int* origin = <int*>(flow + outcome.arcs)
    return Entries(flow, origin, origin + outcome.arcs)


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
    flows = np.zeros((len(outcomes), length))
    ends = np.zeros((2, len(outcomes), length), np.intc)
    cdef double[:, ::1] flow = flows
    cdef int[:, :, ::1] end = ends
    cdef Outcome outcome
    cdef Entries own
    cdef int k, arc
    for k, outcome in enumerate(outcomes):
        if not outcome.arcs:
            continue
        own = entries_of(outcome)
        for arc in range(length):
            flow[k, arc] = own.flow[arc] if arc < outcome.arcs else 0
            end[0, k, arc] = own.origin[min(arc, outcome.arcs - 1)]
            end[1, k, arc] = own.destination[min(arc, outcome.arcs - 1)]
    return flows, ends[0], ends[1]


class ResultOverflow(Exception):
    """The cost or a potential is beyond float64."""


@cython.final
cdef class Outcome:
    """`status` is "optimal", "gap", "max_pivots", "time_limit" or "infeasible".

    If it is "infeasible", `u` and `v` hold the mass that a fullest plan leaves at each node.
    """

    cdef Entries new_plan(self, int arcs) except *:
        """The caller fills it."""
        self.arcs = arcs
        self.plan = PyBytes_FromStringAndSize(NULL, arcs * (sizeof(double) + 2 * sizeof(int)))
        return entries_of(self)

    cdef int take_work(self, Budget budget) except -1:
        budget.enter(SETUP)
        self.pivots = budget.pivots
        self.cells = budget.cells
        self.passes = budget.passes
        self.phase_seconds = budget.seconds
        self.routes = budget.routes
        return 0

    def __reduce__(self):
        """To return from a worker process; not a format to store."""
        counts = self.pivots, self.cells, self.passes, self.phase_seconds, self.cover, self.route
        return Outcome, (), (self.status, self.cost, self.lower_bound, self.u, self.v, self.arcs, self.plan, counts)

    def __setstate__(self, state):
        self.status, self.cost, self.lower_bound, self.u, self.v, self.arcs, self.plan, counts = state
        self.height = len(self.u)
        self.width = len(self.v)
        self.pivots, self.cells, self.passes = counts[:3]
        self.phase_seconds = counts[3]
        self.cover = counts[4]
        for name in counts[5]:
            record(&self.routes, NAMES.index(name))

    @property
    def shape(self):
        return self.height, self.width

    @property
    def route(self):
        return names_of(&self.routes)

    def reached_by(self, str route):
        """Note a route of the Python layer, which came before all others."""
        cdef Routes first = fresh_routes()
        record(&first, NAMES.index(route))
        self.routes = record_all(first, &self.routes)

    def restate(self, double cost, flows, origins, destinations, u, v):
        """Turn the outcome of an equivalent problem into that of the caller's. Its bound must hold for both."""
        ends = np.concatenate([origins, destinations]).astype(np.intc)
        self.arcs = len(flows)
        self.plan = flows.tobytes() + ends.tobytes()
        self.u = u
        self.v = v
        self.height = len(u)
        self.width = len(v)
        self.cost = cost
        self.lower_bound = cost if self.status == "optimal" else min(cost, self.lower_bound)

    def add_counts(self, Outcome earlier not None):
        """Count the work of a solve that led up to this one."""
        cdef int phase
        self.pivots += earlier.pivots
        self.cells += earlier.cells
        self.passes += earlier.passes
        self.routes = record_all(earlier.routes, &self.routes)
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
        cdef Py_ssize_t width = self.width
        cdef Py_ssize_t arc, cell
        cdef Entries own = entries_of(self)
        cdef cnp.npy_intp[2] shape = [self.height, width]
        cdef Budget budget = None
        if single:
            for arc in range(self.arcs):
                if own.flow[arc] > FLT_MAX:
                    single = False
        plan = cnp.PyArray_ZEROS(2, shape, cnp.NPY_FLOAT if single else cnp.NPY_DOUBLE, False)
        cdef double* cells = data_of(plan)
        if self.height * width >= LARGE_PLAN:
            budget = Budget()
            budget.open(None, None, None)
        for arc in range(self.arcs):
            cell = own.origin[arc] * width + own.destination[arc]
            if single:
                (<float*>cells)[cell] = <float>own.flow[arc]
            else:
                cells[cell] = own.flow[arc]
            if budget is not None and arc % 64 == 0:
                with nogil:  # which lets other threads run
                    spend(budget, 64 * PAGE_WORK)
        return plan
