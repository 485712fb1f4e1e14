cimport cython
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.route cimport Route, record
from ..base.storage cimport Scratch, Storage
from ..costs.reader cimport CostReader
from ..scans.scanner cimport Scanner
from ..scans.thread_pool cimport Job, ThreadPool
from ..scans.working cimport WorkingCost
from .basis cimport Basis
from .forest cimport Forest, allocate


# What a problem is solved for.
cdef enum Role:
    MAIN    # the caller's
    SAMPLE  # some of a larger problem's nodes; only its potentials are wanted, and only roughly
    LEVEL   # a larger problem with neighbouring nodes merged, whose plan is wanted; its masses are whole numbers


# What has been found out about a problem, for the chooser.
cdef struct Profile:
    # By probe_costs(), before the start
    int additive          # the percentage of second differences that vanish
    double wall           # costs above this seem to stand for "forbidden"; as a rule inf
    bint equal_weights    # at all nodes of both sides, so that it is an assignment
    # By probe_lists(), if a sample is in doubt
    bint lists_collide    # the origins' cheapest destinations are mostly the same ones
    bint many_dimensions  # a sample has this from its problem
    # By the steps of the start
    int tied_lists        # first lists that hold nothing but ties
    bint tied_flows       # Sinkhorn's flows stayed spread over many pairs
    bint clipped          # it stands for a rebased problem, or is a sample of one: see starts/sample.pyx


# A balanced problem and the state that every method works on. It can be set up again and again, and
# allocates only when it has to grow.
@cython.final
cdef class BalancedProblem(Storage):
    cdef int m, n
    cdef int[::1] index       # by node, its row or column in the cost
    cdef double[::1] mass     # by node; positive at origins
    cdef double total         # of either side
    cdef WorkingCost cost
    cdef CostReader sampled   # if this is a sample, the cost that its own was made from
    cdef Scanner scanner
    cdef Forest forest
    cdef Basis basis
    cdef Budget budget
    cdef ThreadPool pool      # or None
    cdef Job job              # what submit() has left for complete(), unless it is `shared`
    cdef bint shared
    cdef Scratch scratch
    cdef Role role
    cdef double gap           # the share of its cost by which a plan may miss the optimum; see gap.pyx
    cdef bint transposed      # its origins are the caller's destinations
    cdef int depth            # of a level: how many finer ones there are
    cdef Profile profile

    cdef int attach(self, CostReader cost, double scale) except -1
    cdef int derive(self, BalancedProblem larger, Role role, CostReader cost) except -1
    cdef int set_up(self, int m, int n) except -1 nogil
    cdef int pivot(self, int i, int j, double cost) except -1 nogil
    cdef double row_work(self) noexcept nogil
    cdef int submit(self, Job job, int rows) except -1 nogil
    cdef int complete(self) except -1 nogil
    cdef void cancel(self) noexcept nogil
    cdef int zero_potentials(self, double* v) except -1 nogil


cdef inline void take(BalancedProblem problem, Route route) noexcept nogil:
    """Note a route for `Stats.route`, which leaves out those of samples and coarse levels."""
    if problem.role == MAIN:
        record(&problem.budget.routes, route)


cdef inline int allocate_if_allowed(BalancedProblem problem, int i, int j) except -1 nogil:
    cdef double cost = problem.cost.at(i, j)
    return allocate(problem.forest, i, j, cost) if cost < INFINITY else 0


cdef inline bint is_dummy(BalancedProblem problem, int node) noexcept nogil:
    if node < problem.n:
        return node == problem.cost.reader.dummy_column
    return node - problem.n == problem.cost.reader.dummy_row
