cimport cython

from ..base.budget cimport Budget
from .arcs cimport Arcs
from .basis cimport Basis
from .exact_potentials cimport ExactPotentials


@cython.final
cdef class Solver:
    cdef Arcs arcs
    cdef Basis basis
    cdef Budget budget
    cdef ExactPotentials exact
    cdef double reached       # the tolerance at which the pivots last ended

    cdef int optimise(self) except -1 nogil
    cdef int only_rounding_is_left(self) except -1 nogil

    cdef int _place_all_mass(self) except -1 nogil
    cdef int _move_mass(self, double last_raise) except -1 nogil
    cdef int _improve(self) except -1 nogil
    cdef int _compute_potentials(self) except -1 nogil
    cdef int _has_oversized_potentials(self) except -1 nogil
