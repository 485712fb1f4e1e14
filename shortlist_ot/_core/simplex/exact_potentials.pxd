from ..base.common cimport pow2
from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..scans.working cimport WorkingCost
from .basis cimport Basis


# The potentials of the basis without rounding, for costs that are scaled but not rebased.
#
# `potentials` holds one for each node: v at destinations and u at origins. In a general network a node is both, and
# its u is its v negated; all the u then follow after all the v. One spare number comes last.
cdef class ExactPotentials(Storage):
    cdef Basis basis
    cdef WorkingCost cost       # whose offsets are laid out in the same way
    cdef FixedPoint potentials
    cdef double[::1] arc_cost   # by node, of the arc to its parent
    cdef double finest          # a power of two that divides all potentials, or inf if they are zero
    cdef double error_bound     # what rounding_bound() was when they were computed

    cdef double* read_tree_costs(self) except NULL nogil
    cdef int compute(self) except -1 nogil
    cdef int rebase(self) except -1 nogil
    cdef int normalise(self, const double* weight) except -1 nogil
    cdef int zero_dummies(self) except -1 nogil
    cdef int rounded_so_far(self, double* v) except -1 nogil

    cdef int _make_room(self) except -1 nogil


cdef inline double rounding_bound(ExactPotentials exact) noexcept nogil:
    """A working reduced cost beyond this surely has the right sign."""
    if exact.cost.rebased:  # such costs are rounded, and the errors add up along the tree
        return exact.basis.tolerance + pow2(-49) * exact.basis.root * exact.basis.max_potential
    return exact.basis.tolerance


cdef inline bint are_oversized(double potentials, double costs) noexcept nogil:
    """Potentials so many times the costs in use have lost those costs' last digits to no purpose."""
    return potentials > pow2(14) * costs
