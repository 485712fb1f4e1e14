from ..base.weights cimport Weights
from ..bounded.pairs cimport UnlistedPairs
from ..costs.reader cimport CostReader
from ..simplex.flows cimport ExactFlows
from ..simplex.forest cimport Plan
from ..simplex.problem cimport BalancedProblem
from .frame cimport Engine
from .options cimport Options
from .outcome cimport Outcome


cdef class TransportEngine(Engine):
    cdef BalancedProblem problem
    cdef ExactFlows flows
    cdef UnlistedPairs bounds  # or None
    cdef Weights a, b         # as the caller gave them
    cdef bint may_transpose
    cdef bint oriented        # prepare() has chosen whether to transpose

    cdef int attach(self, Weights a, Weights b, CostReader cost) except -1
    cdef double cost_of(self, Plan plan) except? -1 nogil
    cdef int take_shortage(self, Outcome outcome) except -1

    # What differs with bounds.
    cdef int transpose(self) except -1
    cdef Plan optimal_plan(self)
    cdef int halt(self, double* v) except -1
    cdef Plan completed_plan(self)
    cdef double lower_bound(self, double* potential) except? -1

    cdef int _take_plan(self, Outcome outcome, Plan plan) except -1
    cdef int _take_potentials(self, Outcome outcome, double* potential, Options options) except -1
    cdef int _spread(self, Outcome outcome, const double* potential) except -1
    cdef int _orient(self, Outcome outcome) except -1


cdef inline double plan_grace() noexcept:
    """The seconds after the time limit at which a greedy plan gives way to a cruder one, or to none."""
    return 0.2


cdef inline double potentials_grace() noexcept:
    """Likewise for the potentials."""
    return 0.6
