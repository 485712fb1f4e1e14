from libc.math cimport frexp, ldexp

from ..base.budget cimport Budget
from ..base.common cimport pow2
from ..base.magnitudes cimport LARGEST_TERM
from .basis cimport Basis
from .exact_potentials cimport ExactPotentials


# What the main loop needs of a problem. arcs.pyx explains each step. None is called more than once for a raise of the
# artificial costs, so the pivots themselves make no virtual calls.
cdef class Arcs:
    cdef Basis basis
    cdef Budget budget
    cdef ExactPotentials exact
    cdef bint started         # the basis is whole, and of this problem
    cdef double total         # the mass beside which an amount of flow is small or large
    cdef bint moves_roughly   # move_mass() will do between raises, where otherwise the pivots run to the end

    cdef int start(self) except -1 nogil

    cdef int pivot(self) except -1 nogil
    cdef int list_candidates(self) except -1 nogil
    cdef int move_mass(self, double last_raise) except -1 nogil

    cdef double unplaced(self) except -1 nogil
    cdef double cheapest_into_deficit(self, double last_raise) except? -1 nogil
    cdef double raise_deficits(self, double cheapest, double last_raise) except -1 nogil
    cdef int compute_flows(self) except -1 nogil
    cdef int rebuild(self) except -1 nogil
    cdef int cure_shortage(self) except -1 nogil

    cdef int tree_costs(self, double* costs) except -1 nogil
    cdef int are_optimal(self, double reached) except -1 nogil
    cdef int stop_within_gap(self) except -1 nogil
    cdef int rebase(self, bint first) except -1 nogil
    cdef int unrebase(self) except -1 nogil
    cdef const double* node_weights(self) noexcept nogil
    cdef double absolute_cost(self, double share) except -1 nogil
    cdef int restart_from_plan(self) except -1 nogil


cdef inline double next_raise(double wanted, Basis basis) noexcept nogil:
    """About this much, but enough to count beside the potentials. A power of two keeps whole potentials whole."""
    cdef int exponent
    frexp(min(max(wanted, pow2(-20) * basis.max_potential), LARGEST_TERM), &exponent)
    return ldexp(0.5, exponent)
