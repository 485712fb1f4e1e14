cimport cython

from ..base.common cimport pow2
from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from .network cimport Network


# The flows and the potentials that a network's basis determines, without rounding.
#
# Potentials are laid out as in the proof of the simplex without bounds: v at destinations and u at origins. In a
# general network each node has both, since its u is its v negated, and all the u follow after all the v.
@cython.final
cdef class ExactNetwork(Storage):
    cdef Network network
    cdef Basis basis
    cdef FixedPoint supply        # by node, negative for a demand; they sum to zero
    cdef double total, finest     # of their magnitudes; and a power of two that divides them all
    cdef bint whole               # all supplies and capacities are whole numbers, so nothing is rounding
    cdef int dummy_tail, dummy_head  # the dummies of a partial problem, or -1
    cdef FixedPoint surplus       # by node, what the flows leave there; then one spare
    cdef double[::1] room         # by node, what its tree arc lacks of its capacity
    cdef double[::1] throughput   # by node, the flow on its arcs, loops and those of dummies aside
    cdef double roundoff          # flow that rounding can explain at the heaviest nodes

    cdef FixedPoint potentials, offsets
    cdef bint rebased             # the working costs are the arcs' own less `offsets`

    cdef int compute_flows(self) except -1 nogil
    cdef int rebuild(self, bint from_plan) except -1 nogil
    cdef int drop_roundoff(self) except -1 nogil
    cdef double shortage(self) noexcept nogil
    cdef int compute_potentials(self) except -1 nogil
    cdef int nonbasic_arcs_hold(self) except -1 nogil
    cdef int rebase(self, bint rebased) except -1 nogil
    cdef int has_oversized_potentials(self) except -1 nogil

    cdef int _fill_full_arcs(self) except -1 nogil
    cdef int _fill_tree_arc(self, int node) except -1 nogil
    cdef int _measure_throughput(self) except -1 nogil
    cdef bint _is_roundoff(self, double amount, int node) noexcept nogil
    cdef double _reduced_cost(self, FixedPoint potentials, int arc) noexcept nogil


cdef inline double error_bound(ExactNetwork exact) noexcept nogil:
    """A working reduced cost beyond this surely has the right sign. Errors of rebased costs add up along the tree."""
    return exact.basis.tolerance + exact.rebased * pow2(-49) * exact.basis.root * exact.basis.max_potential
