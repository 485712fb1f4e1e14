cimport cython

from ..simplex.method cimport Method
from ..simplex.problem cimport BalancedProblem
from .level cimport Level


@cython.final
cdef class CoarseToFine:
    cdef BalancedProblem problem
    cdef object method_class
    cdef Level level   # while patches improve its plan
    cdef bint checked  # the last plan has been priced against all pairs
    cdef bint rushed   # the coarser level has stopped at its gap

    cdef int start(self, double* v) except -1 with gil
    cdef int salvage(self) except -1 nogil

    cdef int _open_level(self, bint in_hops, double coarse_gap) except -1
    cdef int _plan_from_coarser(self, Level level, bint in_hops, double gap) except -1
    cdef int _keep(self, Level level, BalancedProblem coarse, Level unfinished, bint in_hops) except -1


# A method that may start from a coarser problem. When a limit stops it, the finer level looks here for its plan so far.
cdef class CoarseningMethod(Method):
    cdef CoarseToFine coarse_to_fine
