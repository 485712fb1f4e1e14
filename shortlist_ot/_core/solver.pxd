cimport cython

from .basis cimport Basis
from .budget cimport Budget
from .costs cimport Cost
from .forest cimport Forest
from .masses cimport Masses, Weights
from .method cimport Method
from .problem cimport Problem
from .proof cimport Proof


@cython.final
cdef class Solver:
    cdef Problem problem
    cdef Basis basis
    cdef Forest forest
    cdef Budget budget
    cdef Masses masses
    cdef Proof proof
    cdef Method method
    cdef bint started         # the basis is of this problem
    cdef double reached       # the tolerance at which the last descent ended
    cdef double rounding      # the share of the mass that may stay unplaced in a feasible problem

    cdef int start(self, Weights a, Weights b) except -1 nogil
    cdef int optimise(self) except -1 nogil
    cdef int abandon(self) except -1 nogil
    cdef double plan_cost(self) except? -1 nogil

    cdef int _place_all_mass(self) except -1 nogil
    cdef int _descend(self) except -1 nogil
    cdef double _cheapest_relief(self) except? -1 nogil
    cdef int _unrebase(self) except -1 nogil
    cdef int _drowned(self) except -1 nogil
    cdef int _restart_from_plan(self) except -1 nogil
