cimport cython

from .flows cimport BoundedFlows
from .network cimport Arc, Network
from .push_relabel cimport PushRelabel


# On the listed arcs, whose costs are not rebased.
@cython.final
cdef class CostScaling:
    cdef BoundedFlows flows
    cdef Network network
    cdef PushRelabel phase
    cdef double[::1] price     # by node: v, or -u at an origin
    cdef int[::1] backward     # by arc, the place of its way back in the residual network; or LEFT_OUT
    cdef double epsilon        # of the last phase
    cdef double most_flow      # stands for any larger capacity

    cdef int run(self, double usual_cost, double most_flow, double pivot_work) except -1 nogil
    cdef const double* potentials(self) noexcept nogil

    cdef void _negate_origins(self) noexcept nogil
    cdef int _settle_arcs(self) except -1 nogil
    cdef int _make_residual_network(self) except -1 nogil
    cdef int _take_result(self) except -1 nogil
    cdef inline double _reduced_cost(self, const Arc* arc) noexcept nogil
