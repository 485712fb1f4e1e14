cimport cython
from libc.stdint cimport int16_t

from ..base.storage cimport Block
from ..simplex.problem cimport BalancedProblem
from .maximum_flow cimport MaximumFlow

ctypedef int16_t Small  # a cost or a potential, as a multiple of the unit


# No pair's slack, cost - u - v, is negative. A pair is tight if that is zero, and only those have flow.
@cython.final
cdef class PrimalDual:
    cdef BalancedProblem problem
    cdef MaximumFlow flow
    cdef double unit       # a power of two
    cdef Py_ssize_t pitch  # of a row, which is padded with pairs that are never tight
    cdef Small* cost
    cdef Small* u
    cdef Small* v

    # The last search, from the origins with mass left
    cdef Small* distance         # by destination
    cdef Small* settled          # by destination: UNREACHED once its distance is known, and else 0
    cdef Small* origin_distance  # UNREACHED if it has none yet
    cdef Block memory

    cdef int make_plan(self, double* v, double ceiling) except -1 nogil

    cdef int _choose_unit(self, double ceiling) except -1 nogil
    cdef int _copy_costs(self) except -1 nogil
    cdef int _allow_tight_pairs(self) except -1 nogil
    cdef int _search(self) except -1 nogil
    cdef int _reach_origins(self, int j, int* queue, int queued) noexcept nogil
    cdef bint _move_potentials(self, int farthest) noexcept nogil
