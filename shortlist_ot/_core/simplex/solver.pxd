cimport cython
from libc.math cimport frexp, ldexp

from ..base.budget cimport Budget
from ..base.common cimport pow2
from ..base.magnitudes cimport LARGEST_TERM
from ..base.weights cimport Weights
from .basis cimport Basis
from .flows cimport ExactFlows
from .forest cimport Forest
from .method cimport Method
from .proof cimport Proof
from .rebalancing cimport Rebalancer
from .problem cimport BalancedProblem

cdef enum:
    # Each round gains some 40 of a double's 2100 binary orders of magnitude in costs or in masses.
    MOST_ROUNDS = 10_000


@cython.final
cdef class Solver:
    cdef BalancedProblem problem
    cdef Basis basis
    cdef Forest forest
    cdef Budget budget
    cdef ExactFlows flows
    cdef Rebalancer rebalancer
    cdef Proof proof
    cdef Method method
    cdef bint started         # the basis is of this problem
    cdef double reached       # the tolerance at which improve() last ended

    cdef int load(self, Weights a, Weights b) except -1 nogil
    cdef int start(self) except -1 nogil
    cdef int optimise(self) except -1 nogil
    cdef int stop_early(self) except -1 nogil
    cdef double plan_cost(self) except? -1 nogil

    cdef int _place_all_mass(self) except -1 nogil
    cdef int _improve(self) except -1 nogil
    cdef double _cheapest_into_deficit(self) except? -1 nogil
    cdef int _unrebase(self) except -1 nogil
    cdef int _has_oversized_potentials(self) except -1 nogil
    cdef int _restart_from_plan(self) except -1 nogil


cdef inline bint may_hide_candidates(double tolerance, Basis basis) noexcept nogil:
    """Whether fresh potentials have a far finer tolerance than the one at which the pivots ended."""
    return basis.tolerance < pow2(-12) * tolerance


cdef inline bint are_oversized(double potentials, double costs) noexcept nogil:
    """Potentials so many times the costs in use have lost those costs' last digits to no purpose."""
    return potentials > 16384 * costs


cdef inline double next_raise(double wanted, Basis basis) noexcept nogil:
    """About this much, but enough to count beside the potentials. A power of two keeps whole potentials whole."""
    cdef int exponent
    frexp(min(max(wanted, pow2(-20) * basis.max_potential), LARGEST_TERM), &exponent)
    return ldexp(0.5, exponent)
