cimport cython

from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from .network cimport Network


# The supplies of a network, and the flows that they put on its basis, without rounding.
@cython.final
cdef class BoundedFlows(Storage):
    cdef Network network
    cdef Basis basis
    cdef FixedPoint supply           # by node, negative for a demand; they sum to zero
    cdef double total, finest        # of their magnitudes; and a power of two that divides them all
    cdef bint whole                  # all supplies and capacities are whole numbers, so nothing is rounding
    cdef int dummy_tail, dummy_head  # the dummies of a partial problem, or -1
    cdef FixedPoint surplus          # by node, what the flows leave there; then one spare
    cdef double[::1] room            # by node, what its tree arc lacks of its capacity
    cdef double[::1] throughput      # by node, the flow on its arcs, loops and those of dummies aside
    cdef double roundoff             # flow that rounding can explain at the heaviest nodes

    cdef int compute(self) except -1 nogil
    cdef int drop_roundoff(self) except -1 nogil
    cdef int rebuild(self) except -1 nogil
    cdef int rebuild_from_plan(self) except -1 nogil
    cdef double shortage(self) noexcept nogil

    cdef int _fill_full_arcs(self) except -1 nogil
    cdef int _fill_tree_arc(self, int node) except -1 nogil
    cdef int _measure_throughput(self) except -1 nogil
    cdef int _adopt_flow(self, int node) except -1 nogil
    cdef int _hang_from_root(self, int node, double surplus, double potential) except -1 nogil
